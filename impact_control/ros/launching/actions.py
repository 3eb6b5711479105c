"""The node graph and its helpers as launch actions."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import yaml
from ament_index_python.packages import PackageNotFoundError, get_package_prefix
from launch.actions import LogInfo, SetEnvironmentVariable, Shutdown, UnsetEnvironmentVariable
from launch_ros.actions import Node

from impact_control.common.errors import InputError
from impact_control.common.parameters import per_joint
from impact_control.common.resources import share_directory
from impact_control.configuration.loading import Configuration
from impact_control.control.parameters import ControllerParameters
from impact_control.drivers.parameters import DriverParameters
from impact_control.drivers.ros2_control_files import controller_parameters
from impact_control.ros.graph import NodeSpec
from impact_control.ros.isolation import LEAKS, claim_domain, loopback_variables
from impact_control.ros.launching.arguments import Arguments
from impact_control.sim.parameters import DialectParameters


def graph_actions(nodes: Sequence[NodeSpec]) -> list[Any]:
    """Start each node. None is restarted, and the others outlive it: the watchdog must go on."""
    return [
        Node(
            executable=node.program[0],
            arguments=node.program[1:],
            exec_name=node.name,
            namespace=node.namespace,
            parameters=[node.parameters],
            output="screen",
            on_exit=[Shutdown(reason="the simulator ended")] if node.name == "simulator" else None,
        )
        for node in nodes
    ]


def isolation_actions(domain: str) -> list[Any]:
    """Confine all that follows to loopback and to a domain of its own."""
    if domain and not (domain.isdigit() and int(domain) <= 232):
        raise InputError(f"domain:={domain}: expected a number from 0 to 232")
    variables = loopback_variables(int(domain) if domain else claim_domain())
    exports = " ".join(f"{name}={value}" for name, value in variables.items())
    return [
        *(SetEnvironmentVariable(name, "") for name in LEAKS),  # Unsetting an unset one fails.
        *(UnsetEnvironmentVariable(name) for name in LEAKS),
        *(SetEnvironmentVariable(name, value) for name, value in variables.items()),
        LogInfo(msg=f"To reach these nodes: export {exports}"),
    ]


def spawner(namespace: str, *arguments: str) -> Any:
    """Load controllers, with options that Humble, Jazzy and Kilted all accept."""
    manager = f"/{namespace.strip('/')}".rstrip("/") + "/controller_manager"
    return Node(
        package="controller_manager",
        executable="spawner",
        namespace=namespace,
        arguments=[*arguments, "-c", manager, "--controller-manager-timeout", "60"],
        output="screen",
    )


def controller_actions(
    configuration: Configuration, folder: Path, namespace: str, active: bool
) -> list[Any]:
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


def description_actions(description: str, folder: Path, namespace: str) -> list[Any]:
    """Publish a URDF, with its transforms if robot_state_publisher is installed."""
    name = "robot_state_publisher"
    try:
        get_package_prefix(name)
    except (PackageNotFoundError, OSError):
        file = folder / "robot.urdf"
        file.write_text(description, encoding="utf-8")
        return graph_actions([NodeSpec("description", namespace, {"arm.urdf": str(file)})])
    file = folder / "robot_description.yaml"  # launch would try to read the text itself as YAML.
    document = {"/**": {"ros__parameters": {"robot_description": description}}}
    file.write_text(yaml.safe_dump(document, default_style='"'), encoding="utf-8")
    return [Node(package=name, executable=name, namespace=namespace, parameters=[str(file)])]


def viewer_actions(arguments: Arguments, configuration: Configuration) -> list[Any]:
    """Open RViz on the arm, its contacts and its mode, if that is asked for."""
    if not arguments.flag("rviz"):
        return []
    if configuration.is_cell:
        raise InputError("rviz: there is no layout for a cell; the report has a playback")
    layout, namespace = share_directory() / "config" / "impact_control.rviz", arguments["namespace"]
    options = ["-d", str(layout), "-f", configuration.arm.link_names[0]]
    return [Node(package="rviz2", executable="rviz2", namespace=namespace, arguments=options)]
