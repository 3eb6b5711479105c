"""The kinds of launch: in simulation, on mock hardware, and beside one real driver or two."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from impact_control.common.errors import InputError
from impact_control.common.extras import require
from impact_control.common.spelling import command_line
from impact_control.configuration.layers import Layer
from impact_control.configuration.loading import (
    Configuration,
    load_configuration,
    mock_layer,
    stock_profile,
    with_a_driver,
)
from impact_control.configuration.schema import RecorderParameters
from impact_control.control.controller import Controller
from impact_control.drivers.hazards import hazards
from impact_control.drivers.parameters import DriverParameters
from impact_control.drivers.reflexes import FRANKAS, IIWAS
from impact_control.drivers.registry import ADAPTERS
from impact_control.drivers.ros2_control_files import mock_description
from impact_control.ros.driver_types import check_driver_types
from impact_control.ros.graph import describe_graph
from impact_control.ros.isolation import LEAKS, claim_domain, loopback_variables
from impact_control.ros.launching import programs
from impact_control.ros.launching.arguments import Arguments
from impact_control.ros.launching.plan import Plan, Program
from impact_control.sim.parameters import SceneParameters

# Active before its first message, this one would pull the arm upright; that one is switched by
# the driver's own manager.
_LOADED_INACTIVE = ("lwr_impedance", "kroshu_position")
_SPAWNED_BY_DRIVER = ("icube_position", "icube_effort")
_IN_REAL_TIME = {"scene.endless": True, "scene.paced": True}


def simulation(arguments: Arguments, folder: Path) -> Plan:
    """The suite and the simulator, which keeps real time and runs until it is stopped."""
    require("mujoco")
    from impact_control.scenarios.kinds import load_scenario
    from impact_control.scenarios.setup import SimulatedRobot

    layers = arguments.layers({"scene.autostart": arguments.flag("start"), **_IN_REAL_TIME})
    if scenario := arguments["scenario"]:
        configuration = load_scenario(layers, scenario, arguments["variant"] or "default")
    else:
        configuration = load_configuration(with_a_driver(layers))
    SimulatedRobot(configuration)  # Refuses a bad scene before any process starts.
    check_driver_types(configuration.settings)
    started = _suite(arguments, configuration, folder, simulated=True)
    if arguments.flag("rviz"):
        started += programs.description(configuration.arm.description, folder, arguments.namespace)
    return _isolated(started, arguments["domain"])


def mock(arguments: Arguments, folder: Path) -> Plan:
    """The suite and the real controller manager, on hardware that echoes its commands."""
    layers, namespace = with_a_driver(arguments.layers({})), arguments.namespace
    users = load_configuration(layers)
    stand_in, named = stock_profile(users), users.settings[DriverParameters].name
    mocked = load_configuration([*layers, mock_layer(stand_in)])
    start = mocked.settings[SceneParameters].start_posture(mocked.arm)
    is_active = not mocked.settings[DriverParameters].activate_at_start
    started = [
        programs.mock_manager(namespace),
        *programs.description(mock_description(mocked.arm, start), folder, namespace),
        programs.spawner(namespace, "joint_state_broadcaster"),
        *programs.controllers(mocked, folder, namespace, is_active),
        *_suite(arguments, users, folder, on_mock=stand_in),
    ]
    plan = _isolated(started, arguments["domain"])
    plan.notes.append("The mock has no physics, so contact sensing is off.")
    plan.notes += [f"On the mock, {stand_in} stands in for {named}."] * (named != stand_in)
    return plan


def real_arm(
    arguments: Arguments, folder: Path, driver: str = "", robots: Sequence[str] = ()
) -> Plan:
    """The suite, beside a driver that the user has launched. `driver` is the default profile."""
    defaults = {"driver.name": driver} if driver else {}
    layers = arguments.layers(defaults | ({"arm.robot": robots[0]} if len(robots) == 1 else {}))
    if not _gives(layers, "arm.robot", "arm.urdf"):
        advice = f"robot:={' or robot:='.join(robots)}" if robots else "--robot, or a file"
        raise InputError(f"say which arm it is: {advice}")
    if not _gives(layers, "driver.name"):
        raise InputError("say which driver runs, with --driver; 'init --live' finds that out")
    configuration = load_configuration(layers)
    if robots and configuration.arm.parameters.robot not in ("", *robots):
        raise InputError(f"robot: this launch file serves {', '.join(robots)}")
    return _beside_drivers(arguments, configuration, folder)


def dual_arm(arguments: Arguments, folder: Path) -> Plan:
    """One controller for the arms of a cell, beside the drivers in their namespaces."""
    if arguments.flag("rviz") or arguments["trajectory"]:
        raise InputError("a cell takes neither rviz:= nor trajectory:=")
    layers = arguments.layers({})
    if not _gives(layers, "arm.robot", "arm.urdf"):
        raise InputError("say which arms they are, such as robot:=fr3")
    if not _gives(layers, "qp_controller.arm_bases"):
        raise InputError("measure where the arms stand: config:=FILE must set arm_bases")
    configuration = load_configuration(layers, arguments["scenario"], arguments["variant"])
    return _beside_drivers(arguments, configuration, folder)


def _gives(layers: Sequence[Layer], *keys: str) -> bool:
    return any(layer.values.get(key) for layer in layers for key in keys)


def _beside_drivers(arguments: Arguments, configuration: Configuration, folder: Path) -> Plan:
    """Return the suite, and what each arm's driver needs of us."""
    arm, settings, namespace = configuration.arm, configuration.settings, arguments.namespace
    driver, is_mock = settings[DriverParameters], arguments.flag("mock")
    if is_mock and driver.name == "franka_direct":
        raise InputError("mock:=true: franka_direct has no fake hardware; use mock.launch.py")
    if not is_mock and (found := hazards(arm, settings)):
        raise InputError(found[0])
    Controller(arm, settings, ADAPTERS[driver.adapter].interface, whole_cell=True)  # Checks all.
    check_driver_types(settings)
    plan = Plan(_suite(arguments, configuration, folder, on_mock=is_mock))
    if driver.name == "franka_direct" and arguments.flag("rviz"):
        plan.programs += programs.description(arm.description, folder, namespace)
    elif arguments.flag("spawn") and driver.name not in _SPAWNED_BY_DRIVER:
        is_active = not (driver.activate_at_start or driver.name in _LOADED_INACTIVE)
        for name in configuration.arm_names:
            own = f"{namespace}/{name}".strip("/")
            plan.programs += programs.controllers(configuration, folder, own, is_active)
    if any(own.package == programs.MANAGER for own in plan.programs):
        _check_spawner(driver)
    plan.notes.append(f"To see what runs and what is next: {command_line('status', namespace)}")
    return plan


def _check_spawner(driver: DriverParameters) -> None:
    if programs.executable(programs.MANAGER, "spawner") is None:
        raise InputError(
            f"{driver.name} needs ros2_control to load {', '.join(driver.controllers)}; source "
            "the driver's workspace, or load and activate that yourself and turn 'spawn' off"
        )


def _suite(
    arguments: Arguments,
    configuration: Configuration,
    folder: Path,
    simulated: bool = False,
    on_mock: bool | str = False,
) -> list[Program]:
    if (output := configuration.settings[RecorderParameters].output) and Path(output).exists():
        raise InputError(f"{output} exists; a recording needs a new folder")
    if output:
        require("rosbags")
    nodes = describe_graph(configuration, folder, simulated, arguments.namespace, on_mock)
    viewer = programs.viewer(configuration, arguments.namespace) if arguments.flag("rviz") else []
    return [*programs.of_nodes(nodes), *viewer]


def _isolated(started: list[Program], domain: str) -> Plan:
    """Confine the programs to loopback, and to a domain of their own."""
    if domain and not (domain.isdigit() and int(domain) <= 232):
        raise InputError(f"domain:={domain}: expected a number from 0 to 232")
    variables = loopback_variables(int(domain) if domain else claim_domain())
    exports = " ".join(f"{name}={value}" for name, value in variables.items())
    note = f"To reach these nodes: export {exports}"
    return Plan(started, {**dict.fromkeys(LEAKS), **variables}, [note])


SETUPS: dict[str, Callable[[Arguments, Path], Plan]] = {
    "sim": simulation,
    "mock": mock,
    "arm": real_arm,
    "iiwa": partial(real_arm, driver="lbr_fri_position", robots=IIWAS),
    "lwr": partial(real_arm, driver="lwr_impedance", robots=("lwr4",)),
    "franka": partial(real_arm, driver="franka_ros2_impedance", robots=FRANKAS),
    "dual_arm": dual_arm,
}
