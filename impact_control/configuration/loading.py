"""Stack the layers (defaults, robot, driver, task, user) into checked settings for one arm."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import yaml

from impact_control.common.errors import InputError, blame, unknown
from impact_control.common.parameters import Settings, per_joint
from impact_control.common.resources import shipped_config
from impact_control.configuration.layers import (
    FORMAT_VERSION,
    Layer,
    make_layer,
    merged,
    read_layer,
)
from impact_control.configuration.mock import MOCKED
from impact_control.configuration.schema import DEFINITIONS, GROUPS, SHARED_SECTIONS
from impact_control.control.parameters import ControllerParameters
from impact_control.control.peak_bound import PeakParameters
from impact_control.control.transitions import configured_table
from impact_control.drivers.parameters import DriverParameters
from impact_control.drivers.registry import ADAPTERS
from impact_control.messages.factory import Factory
from impact_control.model.arm import Arm
from impact_control.model.cell import CellParameters
from impact_control.model.parameters import ArmParameters
from impact_control.qp.solver import check_solver

DEFAULT_ROBOT = "iiwa14"
DEFAULT_VARIANT = "default"


@dataclass(frozen=True)
class Configuration:
    """Checked settings, and the arm that they describe."""

    settings: Settings
    arm: Arm

    @property
    def is_cell(self) -> bool:
        """Whether the arms are named, and handle a box."""
        return bool(self.settings[CellParameters].arm_names)

    @property
    def arm_names(self) -> tuple[str, ...]:
        """Each arm's namespace, relative to the controller's. That of a lone arm is ''."""
        return self.settings[CellParameters].arm_names or ("",)

    def values(self) -> dict[str, Any]:
        """Return the value in force of every key."""
        return {
            f"{group.section}.{name}": getattr(self.settings[group], name)
            for group in GROUPS
            for name in group.definitions()
        }

    def to_yaml(self) -> str:
        """Return a parameter file that reproduces these settings."""
        return dump_parameters(self.values())


def dump_parameters(values: dict[str, Any]) -> str:
    """Write values by key as a ROS 2 parameter file, less the empty lists that ROS refuses."""
    shared: dict[str, Any] = {"format_version": FORMAT_VERSION}
    document = {"/**": {"ros__parameters": shared}}
    for key, value in values.items():
        section, _, name = key.partition(".")
        if value == ():
            continue
        if section in SHARED_SECTIONS:
            block = shared.setdefault(section, {})
        else:
            block = document.setdefault(f"/**/{section}", {}).setdefault("ros__parameters", {})
        block[name] = list(value) if isinstance(value, tuple) else value

    class Dumper(yaml.SafeDumper):
        """Writes lists in brackets, and mappings a line for each key."""

    Dumper.add_representer(
        list, lambda dumper, items: dumper.represent_sequence("tag:yaml.org,2002:seq", items, True)
    )
    return yaml.dump(document, Dumper=Dumper, sort_keys=False, width=100)


def task_variants(task: str) -> list[str]:
    """List the variants of a shipped task."""
    files = shipped_config("task", task).with_suffix("").glob("variant-*.yaml")
    return [DEFAULT_VARIANT, *sorted(path.stem.removeprefix("variant-") for path in files)]


def load_configuration(
    layers: Sequence[Layer] = (),
    task: str = "",
    variant: str = DEFAULT_VARIANT,
    description: str = "",
) -> Configuration:
    """Put the user's layers on top of the shipped ones that they name, and check the whole.

    Args:
        task: A shipped task, or the parameter file of a scenario of your own.
        description: The text of a live URDF, which takes the place of any file.
    """
    if task.endswith((".yaml", ".yml")):
        if variant != DEFAULT_VARIANT:
            raise InputError(f"{task}: a scenario of your own has no variants; use --config")
        layers, task = [read_layer(Path(task)), *layers], ""
    robot = _choose_robot(layers)
    task_layers = _task_layers(task, variant, robot)
    shipped = [read_layer(shipped_config("robot", robot))] if robot else []
    source, driver = _last([*shipped, *task_layers, *layers], "driver.name")
    with blame(source):
        shipped.append(read_layer(shipped_config("driver", driver)))
    stack = [*shipped, *task_layers, *layers, make_layer("robot", {"arm.robot": robot})]

    values = _changed_values(stack)
    arm = _load_arm(stack, values, robot, description)
    names = values.get("driver.joint_names", ())
    is_renamed = description and not set(names) & set(arm.urdf.joints)
    if is_renamed and names == shipped[-1].values.get("driver.joint_names"):
        del values["driver.joint_names"]  # The driver was given a prefix, or is of another release.
    settings = Settings(*(_build(group, values, stack) for group in GROUPS))
    _check_together(stack, settings, arm)
    return Configuration(settings, arm)


def configure(
    robot: str, settings: Mapping[str, Any] | None = None, task: str = ""
) -> Configuration:
    """Load a shipped robot, with settings by key on top of a task's, if one is named."""
    values = {"arm.robot": robot, **(settings or {})}
    return load_configuration([make_layer("settings", values)], task)


def with_a_driver(layers: Sequence[Layer], task: str = "") -> list[Layer]:
    """Where nothing names a driver and a mode needs torques, add the stock effort one."""
    stack = [read_layer(task_file(task)), *layers] if task else layers
    is_open = not any("driver.name" in layer.values for layer in stack)
    stock = {"driver.name": "ros2_control_effort"} if is_open and needs_torque(stack) else {}
    return [make_layer("defaults", stock), *layers]


def task_file(task: str) -> Path:
    """Return the parameter file of a shipped task, or of a scenario of your own."""
    return Path(task) if task.endswith((".yaml", ".yml")) else shipped_config("task", task)


def needs_torque(layers: Sequence[Layer]) -> bool:
    """Say whether the behaviour, the transitions or the reaction lead to a mode on torques."""
    values = _changed_values(layers)
    groups = [_build(group, values, layers) for group in (ControllerParameters, CellParameters)]
    with blame(_last(layers, "qp_controller.transitions")[0]):
        table = configured_table(Settings(*groups))
    return any(kind.needs_torque for kind in table.modes.values())


def mock_layer(stand_in: str = "") -> Layer:
    """Return the settings of mock hardware. The profile `stand_in` replaces all of the user's."""
    values = {}
    if stand_in:
        keys = [key for key in DEFINITIONS if key.startswith(("driver.", "watchdog.stop_"))]
        values = {key: DEFINITIONS[key].default for key in keys} | {"driver.name": stand_in}
        values |= read_layer(shipped_config("driver", stand_in)).values
    return make_layer("the mock", values | MOCKED)


def stock_profile(configuration: Configuration) -> str:
    """Return the forward controller's profile that can stand in for the configured one."""
    interface = ADAPTERS[configuration.settings[DriverParameters].adapter].interface
    return "ros2_control_effort" if interface.takes_torque else "ros2_control_position"


def _changed_values(stack: Sequence[Layer]) -> dict[str, Any]:
    """Merge the layers. To restate a default, as saved files do, is the same as to omit it."""
    values = merged(stack)
    return {key: value for key, value in values.items() if value != DEFINITIONS[key].default}


def _last(stack: Sequence[Layer], key: str) -> tuple[str, Any]:
    """Return the source and the value that count for a key."""
    found = [(layer.source, layer.values[key]) for layer in stack if key in layer.values]
    return found[-1] if found else ("defaults", DEFINITIONS[key].default)


def _build(group: Any, values: dict[str, Any], stack: Sequence[Layer]) -> Any:
    """A group's own checks begin their message with the key. Put the key's source before it."""
    keys = {name: f"{group.section}.{name}" for name in group.definitions()}
    try:
        return group(**{name: values[key] for name, key in keys.items() if key in values})
    except InputError as error:
        key = str(error).partition(":")[0]
        is_given = any(key in layer.values for layer in stack)
        raise InputError(f"{_last(stack, key)[0]}: {error}" if is_given else str(error)) from None


def _geometry(stack: Sequence[Layer], robot: str) -> ArmParameters:
    names = "urdf", "xacro_arguments", "joints", "flange"
    return ArmParameters(robot=robot, **{name: _last(stack, f"arm.{name}")[1] for name in names})


def _choose_robot(layers: Sequence[Layer]) -> str:
    source, robot = _last(layers, "arm.robot")
    if robot:
        with blame(source):
            shipped_config("robot", robot)
        return str(robot)
    geometry = _geometry(layers, "")
    return recognise(geometry) if geometry.urdf else DEFAULT_ROBOT


def _task_layers(task: str, variant: str, robot: str) -> list[Layer]:
    if not task:
        return []
    path = shipped_config("task", task)
    if variant not in task_variants(task):
        raise unknown(f"variant of {task}", variant, task_variants(task))
    folder = path.with_suffix("")
    extras = folder / f"robot-{robot}.yaml", folder / f"variant-{variant}.yaml"
    return [read_layer(file) for file in (path, *extras) if file.is_file()]


def _load_arm(stack: Sequence[Layer], values: dict[str, Any], robot: str, description: str) -> Arm:
    """Load the arm, once the lengths of all per-joint lists are known to fit it."""
    bare = Arm(_geometry(stack, robot), description)
    if robot and (description or bare.parameters.urdf) and bare.donor is None:
        likely = recognise(bare.parameters, description)
        hint = f"they are those of the {likely}" if likely else "name no robot for another arm"
        raise InputError(f"{bare.path}: the joint axes are not those of the {robot}; {hint}")
    for key, value in values.items():
        if DEFINITIONS[key].shape == "per_joint" or key == "driver.joint_names":
            with blame(f"{_last(stack, key)[0]}: {key}"):
                per_joint((0.0,) * len(value) if isinstance(value, tuple) else value, bare.dof)
    return Arm(_build(ArmParameters, values, stack), description)


def _check_together(stack: Sequence[Layer], settings: Settings, arm: Arm) -> None:
    driver, robot = settings[DriverParameters], arm.parameters.robot
    with blame(_last(stack, "qp_controller.solver")[0]):
        check_solver(settings[ControllerParameters].solver)
    with blame(_last(stack, "qp_controller.peak_force_limit")[0]):
        settings[PeakParameters].check_headroom(settings[ControllerParameters].force_limit)
    with blame(_last(stack, "qp_controller.transitions")[0]):
        table = configured_table(settings)
    with blame(_last(stack, "driver.name")[0]):
        if robot and driver.robots and robot not in driver.robots:
            raise InputError(
                f"the driver {driver.name} serves {', '.join(driver.robots)}, not {robot}"
            )
        if not settings[CellParameters].arm_names:  # A cell's file may leave the driver open.
            table.check(ADAPTERS[driver.adapter].interface)
    with blame(_last(stack, "driver.command_topics")[0]):
        ADAPTERS[driver.adapter](arm, driver, Factory())


def recognise(geometry: ArmParameters, description: str = "") -> str:
    """Return the shipped robot that a description is of, or ''."""
    donor = Arm(replace(geometry, robot=""), description).donor
    return donor.name if donor else ""
