"""One layer of settings: a parameter file, or values from the command line."""

import logging
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any, NamedTuple

from impact_control.common.errors import InputError, blame, unknown
from impact_control.common.yaml_files import check_format_version, parse_yaml, read_yaml
from impact_control.configuration.mock import without_mock
from impact_control.configuration.schema import (
    DEFINITIONS,
    NODE_SECTIONS,
    PATH_KEYS,
    SHARED_SECTIONS,
    canonical_key,
)

FORMAT_VERSION = 1
# Parameters of every node that are no settings. `ros2 param dump` writes them too.
_OF_ROS = ("use_sim_time", "qos_overrides", "start_type_description_service")
_NOT_SETTINGS = (*_OF_ROS, "config", "auto_activate", "in_lockstep", "on_mock")

_SHORTHANDS = {  # Options of the commands, and arguments of the launch files.
    "robot": "arm.robot",
    "urdf": "arm.urdf",
    "driver": "driver.name",
    "trajectory": "reference_generator.trajectory",
    "seed": "scene.seed",
    "record": "recorder.output",
    "robot_ip": "franka.robot_ip",
}
_MAP_KEY = "reference_generator.impact_map"  # A path, or else the name of a shipped map.
_log = logging.getLogger(__name__)


class Layer(NamedTuple):
    """Checked values by key, and what to call their source in an error."""

    source: str
    values: dict[str, Any]


def make_layer(source: str, values: Mapping[str, Any], folder: Path | None = None) -> Layer:
    """Check keys and values. Relative paths start from `folder`, or from the working directory."""
    checked = {}
    with blame(source):
        for given, value in values.items():
            key = canonical_key(given)
            with blame(given):
                checked[key] = DEFINITIONS[key].convert(value)
            if key in (*PATH_KEYS, _MAP_KEY) and checked[key]:
                path = (folder or Path()) / Path(checked[key]).expanduser()
                if key in PATH_KEYS or path.is_file():
                    checked[key] = str(path.resolve())
    return Layer(source, checked)


def merged(layers: Iterable[Layer]) -> dict[str, Any]:
    """Return the values that layers give, by key. Later layers win."""
    return {key: value for layer in layers for key, value in layer.values.items()}


def shorthand_layers(given: Mapping[str, Any], spelling: str) -> list[Layer]:
    """Return a layer for each option that stands for one key. `spelling` formats its source."""
    return [
        make_layer(spelling.format(name=name, value=given[name]), {key: given[name]})
        for name, key in _SHORTHANDS.items()
        if given.get(name) is not None
    ]


def parse_assignment(text: str) -> Layer:
    """Read one `KEY=VALUE`, whose value is YAML."""
    key, equals, value = text.partition("=")
    with blame(f"--set {text}"):
        if not equals:
            raise InputError("expected KEY=VALUE, such as qp_controller.force_limit=20")
        return make_layer(f"--set {text}", {key.strip(): parse_yaml(value) if value else ""})


def node_keys(node: str, name: str) -> list[str]:
    """Return the keys that a ROS parameter of a node stands for. `**` is every node."""
    if name.partition(".")[0] in _NOT_SETTINGS:
        return []
    if name.partition(".")[0] in SHARED_SECTIONS:
        return [name]
    if node == "**":
        keys = [f"{section}.{name}" for section in NODE_SECTIONS]
        return [key for key in keys if key in DEFINITIONS] or [name]
    return [f"{'scene' if node == 'simulator' else node}.{name}"]


def read_layer(path: Path, namespace: str | None = None) -> Layer:
    """Read a ROS 2 parameter file. Given a namespace, skip the blocks for other namespaces."""
    values: dict[str, Any] = {}
    with blame(path):
        blocks = list(_blocks(read_yaml(path) or {}, ""))
        for name, parameters in sorted(blocks, key=lambda block: not block[0].endswith("*")):
            node = _node_of(name, namespace)
            for parameter, value in _flatten(parameters, "") if node else ():
                if parameter == "format_version":
                    check_format_version(value, FORMAT_VERSION)
                elif not (parameter in SHARED_SECTIONS and value is None):  # An emptied group.
                    values.update(dict.fromkeys(node_keys(node, parameter), value))
    if not blocks:
        _log.warning("%s: the file is empty, so it changes nothing", path)
    elif not any(_node_of(name, namespace) for name, _ in blocks):
        text = "%s: the file is for %s, so it changes nothing in the namespace /%s"
        _log.warning(text, path, blocks[0][0].rpartition("/")[0], (namespace or "").strip("/"))
    return set_mock_aside(make_layer(str(path), values, path.parent))


def namespace_in(paths: Iterable[Path]) -> str | None:
    """Return the `driver.namespace` that the last of these files gives, or None."""
    given = (read_yaml(path) or {} for path in paths if path.is_file())
    with suppress(InputError):  # Reading the file as a whole will say what is wrong with it.
        blocks = [dict(_flatten(own, "")) for text in given for _, own in _blocks(text, "")]
        found = [str(own["driver.namespace"]) for own in blocks if own.get("driver.namespace")]
        return found[-1] if found else None
    return None


def set_mock_aside(layer: Layer) -> Layer:
    """Return a file's layer without the settings of a mock, and warn if it had any."""
    if layer.values.get("driver.mock"):
        _log.warning(
            "%s: made for a mock, whose driver and lack of sensing are set aside; the rest applies",
            layer.source,
        )
    return Layer(layer.source, without_mock(layer.values))


def _blocks(document: Any, prefix: str) -> Iterator[tuple[str, Any]]:
    """Yield each node's full name with its parameters. Namespaces may be nested keys."""
    if not isinstance(document, dict):
        raise InputError(
            f"'{prefix.strip('/') or 'the top level'}': expected 'NODE:', then 'ros__parameters:' "
            "below it, then the parameters"
        )
    for key, child in document.items():
        if key == "ros__parameters" and prefix:
            if not isinstance(child, dict | None):
                raise InputError(f"'{prefix}': ros__parameters must hold 'name: value' lines")
            yield prefix, child or {}
        elif str(key).startswith("ros_") and prefix:
            raise unknown("key", str(key), ["ros__parameters"])
        else:
            yield from _blocks(child, f"{prefix}/{str(key).strip('/')}")


def _node_of(full_name: str, namespace: str | None) -> str:
    """Return the node that a block is for, or '' if it is for another namespace."""
    pattern, _, node = full_name.rpartition("/")
    known = ("*", "**", "simulator", *NODE_SECTIONS, *SHARED_SECTIONS)
    if node not in known:
        raise unknown("node", node, known[1:])
    here = f"/{(namespace or '').strip('/')}"
    if namespace is not None and pattern and not fnmatchcase(here, pattern):
        return ""
    return "**" if node == "*" else node


def _flatten(mapping: dict[Any, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for key, value in mapping.items():
        if isinstance(value, dict):
            yield from _flatten(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value
