"""The node graph and its helpers as programs."""

from collections.abc import Sequence
from pathlib import Path

import yaml
from ament_index_python.packages import PackageNotFoundError, get_package_prefix

from impact_control.common.errors import InputError
from impact_control.common.parameters import per_joint
from impact_control.common.resources import share_directory
from impact_control.configuration.loading import Configuration
from impact_control.control.parameters import ControllerParameters
from impact_control.drivers.parameters import DriverParameters
from impact_control.drivers.ros2_control_files import controller_parameters
from impact_control.ros.graph import NodeSpec
from impact_control.ros.launching.plan import Program
from impact_control.sim.parameters import DialectParameters

MANAGER = "controller_manager"


def executable(package: str, name: str) -> Path | None:
    """Return where a ROS package has an executable, or None if it is not installed."""
    try:
        return Path(get_package_prefix(package), "lib", package, name)
    except (PackageNotFoundError, OSError):
        return None


def command_of(program: Program) -> list[str]:
    """Return the whole command line, as `launch_ros` would."""
    first, *rest = program.command
    path = executable(program.package, first) if program.package else first
    options = ["-r", f"__ns:=/{program.namespace}", *program.ros_arguments]
    return [str(path), *rest, "--ros-args", *options]


def of_nodes(nodes: Sequence[NodeSpec]) -> list[Program]:
    """Start each of our nodes. None is restarted."""
    return [
        Program(own.name, own.namespace, own.program, own.options, ends_all=own.name == "simulator")
        for own in nodes
    ]


def spawner(namespace: str, *arguments: str) -> Program:
    """Load controllers, with options that Humble, Jazzy and Kilted all accept."""
    manager = f"/{namespace}".rstrip("/") + f"/{MANAGER}"
    options = ["-c", manager, "--controller-manager-timeout", "600"]  # A pendant takes its time.
    return Program(
        f"spawner_{arguments[0]}", namespace, ["spawner", *arguments, *options], [], MANAGER
    )


def controllers(
    configuration: Configuration, folder: Path, namespace: str, active: bool
) -> list[Program]:
    """Write the parameters of the controllers that the profile commands, and load them."""
    arm, settings = configuration.arm, configuration.settings
    stiffness = per_joint(settings[ControllerParameters].stiffness, arm.dof)
    damping = per_joint(settings[DialectParameters].damping, arm.dof)
    parameters = controller_parameters(arm, settings[DriverParameters], stiffness, damping)
    if not parameters:
        return []
    file = folder / "controllers.yaml"
    file.write_text(yaml.safe_dump(parameters), encoding="utf-8")
    names = [key.rpartition("/")[2] for key in parameters]
    return [spawner(namespace, *names, "-p", str(file), *([] if active else ["--inactive"]))]


def description(text: str, folder: Path, namespace: str) -> list[Program]:
    """Publish a URDF, with its transforms if robot_state_publisher is installed."""
    name = "robot_state_publisher"
    if executable(name, name) is None:
        file = folder / "robot.urdf"
        file.write_text(text, encoding="utf-8")
        own = {"arm.urdf": str(file), "driver.description_topic": ""}
        return of_nodes([NodeSpec("description", namespace, own)])
    file = folder / "robot_description.yaml"
    document = {"/**": {"ros__parameters": {"robot_description": text}}}
    file.write_text(yaml.safe_dump(document, default_style='"'), encoding="utf-8")
    return [Program(name, namespace, [name], ["--params-file", str(file)], name)]


def mock_manager(namespace: str) -> Program:
    """Run the real controller manager, on the description that is published."""
    if executable(MANAGER, "ros2_control_node") is None:
        raise InputError("the mock needs ros2_control; source a ROS 2 that has it, or simulate")
    file = share_directory() / "config" / "controllers" / "mock.yaml"
    remapping = "~/robot_description:=robot_description"  # Humble listens there.
    options = ["--params-file", str(file), "-r", remapping]
    return Program(MANAGER, namespace, ["ros2_control_node"], options, MANAGER)


def viewer(configuration: Configuration, namespace: str) -> list[Program]:
    """Open RViz on the arm, its contacts and its mode."""
    if configuration.is_cell:
        raise InputError("rviz: there is no layout for a cell; the report has a playback")
    layout = share_directory() / "config" / "impact_control.rviz"
    command = ["rviz2", "-d", str(layout), "-f", configuration.arm.link_names[0]]
    return [Program("rviz2", namespace, command, [], "rviz2")]
