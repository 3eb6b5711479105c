"""Our parameter definitions as ROS parameters."""

from pathlib import Path
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node

from impact_control.configuration.layers import (
    Layer,
    make_layer,
    node_keys,
    read_layer,
    set_mock_aside,
)
from impact_control.configuration.loading import Configuration, mock_layer
from impact_control.configuration.mock import was_saved_on_a_mock
from impact_control.configuration.schema import DEFINITIONS, SHARED_SECTIONS
from impact_control.control.tuning import LIVE_KEYS
from impact_control.ros.graph import PARAMETER_FILE


def given(node: Node, name: str, default: Any) -> Any:
    """Return a parameter that was passed to the node, or else the default."""
    return node.get_parameter(name).value if node.has_parameter(name) else default


def given_once(node: Node, name: str, default: Any) -> Any:
    """Return a parameter that only this launch may set, and keep it out of any dump."""
    value = given(node, name, default)
    if node.has_parameter(name):
        node.undeclare_parameter(name)
    return value


def read_layers(node: Node, section: str) -> list[Layer]:
    """Return the files in the parameter `config`, the node's own parameters, and the mock's.

    Only a launch knows that the hardware is a mock. It says so in `on_mock`, which may also name
    the profile that stands in for the user's.
    """
    on_mock, files = given_once(node, "on_mock", False), given(node, "config", [])
    paths = [Path(file) for file in ([files] if isinstance(files, str) else files)]
    if node.has_parameter("driver.adapter"):  # A dump names the file of a launch that has ended.
        paths = [path for path in paths if path.exists() or path.name != PARAMETER_FILE]
    values = {
        key: value.value
        for name, value in node.get_parameters_by_prefix("").items()
        if name != "format_version"
        for key in node_keys(section, name)
    }
    layers = [read_layer(path, node.get_namespace()) for path in paths]
    own = make_layer(f"parameters of {node.get_name()}", values)
    if was_saved_on_a_mock(own.values) or node.has_parameter("format_version"):  # From a file.
        own = set_mock_aside(own)
    mocked = mock_layer("" if on_mock is True else on_mock) if on_mock else Layer("", {})
    return [*layers, own, mocked]


def _descriptor(key: str) -> ParameterDescriptor:
    definition = DEFINITIONS[key]
    return ParameterDescriptor(
        description=definition.description,
        additional_constraints=definition.allowed,
        dynamic_typing=True,  # Whole numbers stand for floats, and one number for a list.
        read_only=key not in LIVE_KEYS,
    )


def declare(node: Node, section: str, configuration: Configuration) -> None:
    """Show the values in force of the node's own section, and of the shared ones."""
    for key, value in configuration.values().items():
        owner = key.partition(".")[0]
        is_shared = owner in SHARED_SECTIONS and (owner != "scene" or section == "simulator")
        if (owner == section or is_shared) and value != ():
            name = key.removeprefix(f"{section}.")
            if not node.has_parameter(name):
                plain = list(value) if isinstance(value, tuple) else value
                node.declare_parameter(name, plain, _descriptor(key))
            elif not node.describe_parameter(name).read_only:
                node.set_descriptor(name, _descriptor(key))
