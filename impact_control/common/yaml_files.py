"""Strict, bounded YAML reading."""

import re
from pathlib import Path
from typing import Any

import yaml

from impact_control.common.errors import InputError, blame
from impact_control.common.parameters import finite_number
from impact_control.common.text import MEBIBYTE, read_text

YAML_SIZE_LIMIT = MEBIBYTE
_VALUE_LIMIT = 500_000  # Counted with aliases expanded.
_DEPTH_LIMIT = 20


class _Loader(yaml.SafeLoader):
    """Reads `1e1` as a number and `010` as ten, and refuses a key given twice."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    problem = f"'{key.value}' is given twice"
                    raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
                seen.add(key.value)
        return super().construct_mapping(node, deep)

    def construct_decimal(self, node: yaml.ScalarNode) -> int | str:
        return int(node.value) if re.fullmatch(r"[-+]?\d{1,30}", node.value) else node.value


_Loader.add_constructor("tag:yaml.org,2002:int", _Loader.construct_decimal)
_Loader.add_implicit_resolver(
    "tag:yaml.org,2002:float",
    re.compile(r"^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$"),
    list("-+0123456789."),
)


def _check_extent(document: Any) -> None:
    pending, count = [(document, 0)], 0
    while pending:
        value, depth = pending.pop()
        count += 1
        if count > _VALUE_LIMIT or depth > _DEPTH_LIMIT:
            raise InputError(f"more than {_VALUE_LIMIT} values or {_DEPTH_LIMIT} levels")
        if isinstance(value, dict | list):
            children = value.values() if isinstance(value, dict) else value
            pending.extend((child, depth + 1) for child in children)


def parse_yaml(text: str) -> Any:
    """Parse one YAML document into plain Python values."""
    try:
        document = yaml.load(text.replace("\xa0", " "), _Loader)
    except yaml.MarkedYAMLError as error:
        line = f"line {error.problem_mark.line + 1}: " if error.problem_mark else ""
        hint = " (YAML takes spaces, not tabs)" if "'\\t'" in str(error.problem) else ""
        raise InputError(f"{line}invalid YAML: {error.problem}{hint}") from None
    except RecursionError:
        raise InputError(f"more than {_DEPTH_LIMIT} levels") from None
    except (yaml.YAMLError, ValueError) as error:
        raise InputError(f"invalid YAML: {str(error).splitlines()[0]}") from None
    _check_extent(document)
    return document


def read_yaml(path: Path) -> Any:
    """Read a YAML file. Errors name the file and the line."""
    with blame(path):
        return parse_yaml(read_text(path, YAML_SIZE_LIMIT))


def check_format_version(version: Any, newest: int, key: str = "format_version") -> None:
    """Refuse a file that a later release wrote."""
    with blame(key):
        number = finite_number(version)
        if number < 1 or not number.is_integer():
            raise InputError(f"expected a whole number from 1, got {number:g}")
    if number > newest:
        raise InputError(
            f"{key} is {number:g}, but this release reads up to {newest}; upgrade impact_control"
        )
