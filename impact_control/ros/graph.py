"""The one description of the node graph, which launch files and `impact-control run` share."""

import sys
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from impact_control.common.errors import InputError
from impact_control.configuration.loading import Configuration, dump_parameters
from impact_control.configuration.schema import RecorderParameters
from impact_control.control.parameters import ProcessParameters
from impact_control.drivers.franka_loop import FrankaParameters
from impact_control.drivers.parameters import DriverParameters
from impact_control.sim.parameters import RunParameters

SUITE = ("contact_estimator", "impact_detector", "reference_generator", "qp_controller", "watchdog")
_PER_ARM = ("contact_estimator", "impact_detector", "watchdog")
PARAMETER_FILE = "parameters.yaml"
RECORDING = "recording"
"""What the recorder reports once it hears all nodes."""


def suite_nodes(configuration: Configuration) -> list[tuple[str, str]]:
    """Return the relative namespace and the name of the nodes that every graph has.

    Each arm has its own sensing and watchdog. Composed, the controller does the detector's work.
    """
    absent = {
        "impact_detector": configuration.settings[ProcessParameters].composed,
        "reference_generator": configuration.is_cell,
    }
    return [
        (arm, name)
        for name in SUITE
        if not absent.get(name)
        for arm in (configuration.arm_names if name in _PER_ARM else [""])
    ]


class NodeSpec(NamedTuple):
    """One process of the graph."""

    name: str
    namespace: str
    parameters: dict[str, Any]

    @property
    def program(self) -> list[str]:
        """The command without its ROS arguments. It works however the package was installed."""
        return [sys.executable, "-m", "impact_control.nodes", self.name]

    @property
    def options(self) -> list[str]:
        """Its parameters, as they follow `--ros-args`."""
        options = []
        for name, value in self.parameters.items():
            text = yaml.safe_dump([value], default_flow_style=True, width=10_000).strip()[1:-1]
            options += ["-p", f"{name}:={text}"]
        return options

    @property
    def ros_arguments(self) -> list[str]:
        """What `launch_ros` would add to the program."""
        return ["--ros-args", "-r", f"__ns:=/{self.namespace.strip('/')}", *self.options]


def describe_graph(
    configuration: Configuration,
    folder: Path,
    simulated: bool,
    namespace: str = "",
    on_mock: bool | str = False,
) -> list[NodeSpec]:
    """Write the values in force to a file in a folder, and return the nodes to start.

    With `on_mock` they add a mock's settings, and the profile that it names, if it names one.
    """
    settings, values = configuration.settings, configuration.values()
    nodes: list[tuple[str, str, dict[str, Any]]]
    nodes = [(arm, name, {}) for arm, name in suite_nodes(configuration)]
    if simulated:
        nodes.append(("", "simulator", {}))
        values["driver.description_topic"] = ""
    elif settings[DriverParameters].name == "franka_direct" and not on_mock:
        addresses = zip(configuration.arm_names, _franka_addresses(configuration), strict=True)
        nodes += [(arm, "franka", {"robot_ip": address}) for arm, address in addresses]
    if settings[RecorderParameters].output:
        nodes.append(("", "recorder", {}))
    file = folder.resolve() / PARAMETER_FILE
    shared = {"config": [str(file)], "in_lockstep": simulated and settings[RunParameters].lockstep}
    if values.pop("driver.mock"):  # A file that says so is not believed.
        shared["driver.mock"] = True
    if on_mock:
        shared["on_mock"] = on_mock
    file.write_text(dump_parameters(values), encoding="utf-8")
    return [
        NodeSpec(name, f"{namespace}/{arm}".strip("/"), shared | own) for arm, name, own in nodes
    ]


def _franka_addresses(configuration: Configuration) -> tuple[str, ...]:
    franka, names = configuration.settings[FrankaParameters], configuration.arm_names
    if not configuration.is_cell:
        if not franka.robot_ip:
            raise InputError("franka_direct needs robot_ip:=ADDRESS; there is no default")
        return (franka.robot_ip,)
    addresses = tuple(address.strip() for address in franka.robot_ips)
    if len(addresses) != len(names) or not all(addresses):
        raise InputError(
            f"franka.robot_ips: franka_direct needs an address for each of {', '.join(names)}; "
            "there is no default"
        )
    if len(set(addresses)) < len(addresses):
        raise InputError("franka.robot_ips: each arm needs an address of its own")
    return addresses
