"""The kinds of launch: in simulation, on mock hardware, and beside one real driver or two."""

from typing import Any

from launch.actions import LogInfo
from launch_ros.actions import Node

from impact_control.common.errors import InputError
from impact_control.common.extras import require
from impact_control.common.resources import share_directory
from impact_control.configuration.layers import make_layer
from impact_control.configuration.loading import Configuration, load_configuration, with_a_driver
from impact_control.configuration.mock import MOCKED
from impact_control.control.controller import Controller
from impact_control.drivers.hazards import hazards
from impact_control.drivers.parameters import DriverParameters
from impact_control.drivers.registry import ADAPTERS
from impact_control.drivers.ros2_control_files import mock_description
from impact_control.ros.graph import describe_graph
from impact_control.ros.launching import actions
from impact_control.ros.launching.arguments import Arguments, scratch_folder
from impact_control.ros.transport import check_driver_types
from impact_control.sim.parameters import SceneParameters

# Active before its first message, this one would pull the arm upright; that one is switched by
# the driver's own manager.
_LOADED_INACTIVE = ("lwr_impedance", "kroshu_position")
_SPAWNED_BY_DRIVER = ("icube_position", "icube_effort")
_IN_REAL_TIME = {"scene.endless": True, "scene.paced": True}


def simulation(arguments: Arguments) -> list[Any]:
    """The suite and the simulator, which keeps real time and runs until it is stopped."""
    require("mujoco")
    from impact_control.scenarios.kinds import load_scenario
    from impact_control.scenarios.setup import SimulatedRobot

    layers = arguments.layers({"scene.autostart": arguments.flag("start"), **_IN_REAL_TIME})
    configuration = load_scenario(layers, arguments["scenario"], arguments["variant"])
    SimulatedRobot(configuration)  # Refuses a bad scene before any process starts.
    check_driver_types(configuration.settings)
    folder, namespace = scratch_folder(), arguments["namespace"]
    viewer = actions.viewer_actions(arguments, configuration)
    if viewer:
        viewer += actions.description_actions(configuration.arm.description, folder, namespace)
    nodes = describe_graph(configuration, folder, True, namespace)
    return [*actions.isolation_actions(arguments["domain"]), *actions.graph_actions(nodes), *viewer]


def mock(arguments: Arguments) -> list[Any]:
    """The suite and the real controller manager, on hardware that echoes its commands."""
    layers = [*with_a_driver(arguments.layers({})), make_layer("the mock", MOCKED)]
    configuration = load_configuration(layers)
    arm, settings = configuration.arm, configuration.settings
    if not settings[DriverParameters].name.startswith("ros2_control_"):
        raise InputError("driver: the mock serves ros2_control_position and ros2_control_effort")
    folder, namespace = scratch_folder(), arguments["namespace"]
    description = mock_description(arm, settings[SceneParameters].start_posture(arm))
    manager = Node(
        package="controller_manager",
        executable="ros2_control_node",
        namespace=namespace,
        parameters=[str(share_directory() / "config" / "controllers" / "mock.yaml")],
        remappings=[("~/robot_description", "robot_description")],  # Humble listens there.
        output="screen",
    )
    return [
        LogInfo(msg="The mock has no physics, so contact sensing is off."),
        *actions.isolation_actions(arguments["domain"]),
        *actions.description_actions(description, folder, namespace),
        manager,
        actions.spawner(namespace, "joint_state_broadcaster"),
        *actions.controller_actions(configuration, folder, namespace, active=True),
        *actions.graph_actions(describe_graph(configuration, folder, False, namespace)),
        *actions.viewer_actions(arguments, configuration),
    ]


def real_arm(arguments: Arguments, driver: str, robots: tuple[str, ...]) -> list[Any]:
    """The suite, beside a driver that the user has launched. `driver` is the default profile."""
    only_robot = {"arm.robot": robots[0]} if len(robots) == 1 else {}
    layers = arguments.layers({"driver.name": driver, **only_robot})
    if not any(layer.values.get(key) for layer in layers for key in ("arm.robot", "arm.urdf")):
        raise InputError(f"say which arm it is: robot:={' or robot:='.join(robots)}")
    configuration = load_configuration(layers)
    if configuration.arm.parameters.robot not in ("", *robots):
        raise InputError(f"robot: this launch file serves {', '.join(robots)}")
    return _beside_drivers(arguments, configuration)


def dual_arm(arguments: Arguments) -> list[Any]:
    """One controller for the arms of a cell, beside the drivers in their namespaces."""
    if arguments.flag("rviz") or arguments["trajectory"]:
        raise InputError("a cell takes neither rviz:= nor trajectory:=")
    layers = arguments.layers({})
    given = {key for layer in layers for key, value in layer.values.items() if value}
    if not given & {"arm.robot", "arm.urdf"}:
        raise InputError("say which arms they are, such as robot:=fr3")
    if "qp_controller.arm_bases" not in given:
        raise InputError("measure where the arms stand: config:=FILE must set arm_bases")
    configuration = load_configuration(layers, arguments["scenario"], arguments["variant"])
    interface = ADAPTERS[configuration.settings[DriverParameters].adapter].interface
    Controller(configuration.arm, configuration.settings, interface, whole_cell=True)  # Checks all.
    return _beside_drivers(arguments, configuration)


def _beside_drivers(arguments: Arguments, configuration: Configuration) -> list[Any]:
    """Return the suite, and what each arm's driver needs of us."""
    if found := hazards(configuration.arm, configuration.settings):
        raise InputError(found[0])
    check_driver_types(configuration.settings)
    folder, namespace = scratch_folder(), arguments["namespace"]
    profile = configuration.settings[DriverParameters].name
    nodes = describe_graph(configuration, folder, False, namespace)
    helpers = actions.viewer_actions(arguments, configuration)
    if profile == "franka_direct":
        if helpers:
            helpers += actions.description_actions(configuration.arm.description, folder, namespace)
    elif arguments.flag("spawn") and profile not in _SPAWNED_BY_DRIVER:
        for name in configuration.arm_names:
            own, active = f"{namespace}/{name}".strip("/"), profile not in _LOADED_INACTIVE
            helpers += actions.controller_actions(configuration, folder, own, active)
    service = f"/{namespace.strip('/')}".rstrip("/") + "/qp_controller/start"
    advice = LogInfo(msg=f"Nothing moves until: ros2 service call {service} std_srvs/srv/Trigger")
    return [*actions.graph_actions(nodes), *helpers, advice]
