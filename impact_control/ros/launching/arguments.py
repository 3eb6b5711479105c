"""The arguments of the launch files, and the configuration that they stand for."""

import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction

from impact_control.common.errors import InputError
from impact_control.common.threads import use_one_thread
from impact_control.configuration.layers import Layer, make_layer, read_layer, shorthand_layers
from impact_control.configuration.mock import MOCKED

_DESCRIPTIONS = {
    "robot": "iiwa7, iiwa14, lwr4, panda or fr3",
    "driver": "A profile in config/drivers",
    "namespace": "The namespace of the arm's driver and of our nodes",
    "config": "Your parameter files, separated by commas; later ones win",
    "urdf": "A description to use in place of the live or shipped one",
    "trajectory": "A waypoint file to follow after the first start",
    "record": "A new folder for a recording",
    "rviz": "Whether to open RViz",
    "composed": "Whether residual, detection and control share one process, for 1 kHz",
    "scenario": "A task in config/tasks",
    "variant": "A variant of that task",
    "start": "Whether the simulator starts the controller by itself",
    "domain": "The ROS domain, on loopback only. Empty: a free one",
    "spawn": "Whether to load our controllers into the driver's controller manager",
    "mock": "Whether the driver runs on its own fake hardware. Contact sensing is then off",
    "robot_ip": "The robot's address, for the driver franka_direct",
}
_COMMON = ("robot", "driver", "namespace", "config", "urdf", "trajectory", "record", "composed")


class Arguments(dict[str, str]):
    """The values that a launch file was given."""

    def flag(self, name: str) -> bool:
        """Read `true` or `false`."""
        if self[name].lower() not in ("true", "false"):
            raise InputError(f"{name}:={self[name]}: expected true or false")
        return self[name].lower() == "true"

    def layers(self, defaults: Mapping[str, Any]) -> list[Layer]:
        """Return the launch file's defaults, then the user's files, then the arguments."""
        files = filter(None, map(str.strip, self["config"].split(",")))
        composed = {"qp_controller.composed": self.flag("composed")} if self["composed"] else {}
        return [
            make_layer("the launch file", defaults),
            *(read_layer(Path(file).expanduser(), self["namespace"]) for file in files),
            *shorthand_layers(
                {name: text for name, text in self.items() if text}, "{name}:={value}"
            ),
            make_layer("composed", composed),
            make_layer("mock:=true", MOCKED if "mock" in self and self.flag("mock") else {}),
        ]


def scratch_folder() -> Path:
    """Return a new folder for the files that the processes of one launch read."""
    return Path(tempfile.mkdtemp(prefix="impact_control_"))


def declare(actions: Callable[[Arguments], list[Any]], **defaults: str) -> LaunchDescription:
    """Declare the common arguments and these, and build the actions once their values are known."""
    use_one_thread()
    defaults = {**dict.fromkeys(_COMMON, ""), "rviz": "false", **defaults}

    def build(context: Any) -> list[Any]:
        return actions(Arguments({name: context.launch_configurations[name] for name in defaults}))

    declarations = [
        DeclareLaunchArgument(name, default_value=default, description=_DESCRIPTIONS[name])
        for name, default in defaults.items()
    ]
    return LaunchDescription([*declarations, OpaqueFunction(function=build)])
