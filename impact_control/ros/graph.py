"""The one description of the node graph, which launch files and `impact-control run` share."""

import sys
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from impact_control.common.parameters import Settings
from impact_control.configuration.loading import Configuration, dump_parameters
from impact_control.configuration.schema import RecorderParameters
from impact_control.control.parameters import ProcessParameters
from impact_control.drivers.parameters import DriverParameters
from impact_control.sim.parameters import RunParameters

SUITE = ("contact_estimator", "impact_detector", "reference_generator", "qp_controller", "watchdog")
RECORDING = "recording"
"""What the recorder reports once it hears all nodes."""


def suite_nodes(settings: Settings) -> list[str]:
    """Return the nodes that every graph has. Composed, the controller does the detector's work."""
    is_composed = settings[ProcessParameters].composed
    return [name for name in SUITE if not (is_composed and name == "impact_detector")]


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
    def ros_arguments(self) -> list[str]:
        """What `launch_ros` would add to the program."""
        arguments = ["--ros-args", "-r", f"__ns:=/{self.namespace.strip('/')}"]
        for name, value in self.parameters.items():
            text = yaml.safe_dump([value], default_flow_style=True, width=10_000).strip()[1:-1]
            arguments += ["-p", f"{name}:={text}"]
        return arguments


def describe_graph(
    configuration: Configuration, folder: Path, simulated: bool, namespace: str = ""
) -> list[NodeSpec]:
    """Write the values in force to `parameters.yaml` in a folder, and return the nodes to start."""
    settings, values = configuration.settings, configuration.values()
    names = suite_nodes(settings)
    if simulated:
        names.append("simulator")
        values["driver.description_topic"] = ""
    elif settings[DriverParameters].name == "franka_direct":
        names.append("franka")
    if settings[RecorderParameters].output:
        names.append("recorder")
    file = folder.resolve() / "parameters.yaml"
    file.write_text(dump_parameters(values), encoding="utf-8")
    parameters = {
        "config": [str(file)],
        "in_lockstep": simulated and settings[RunParameters].lockstep,
    }
    return [NodeSpec(name, namespace, parameters) for name in names]
