"""Contact- and impact-aware control for KUKA iiwa, LWR and Franka arms.

`import impact_control as ic` is all that a program needs. Each name is loaded when first used.
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

_HOMES = {
    "common.errors": "ImpactControlError InputError RunError",
    "common.parameters": "Array",
    "configuration.layers": "make_layer",
    "configuration.loading": "Configuration configure load_configuration",
    "control.controller": "Controller",
    "control.goals": "Goal",
    "control.loop": "ControlLoop",
    "control.modes.base": "Mode",
    "control.modes.torque_mode": "Demand TorqueMode",
    "control.situation": "Situation",
    "control.transitions": "make_table",
    "model.dynamics": "Dynamics",
    "model.records": "Command Intent JointState POSITION_INTERFACE TORQUE_INTERFACE",
    "qp.problem": "Objective",
    "qp.tasks.position": "position_task",
    "reference.generator": "ReferenceGenerator",
    "reference.waypoints": "JointWaypoints PoseWaypoints",
    "scenarios.kinds": "load_scenario run_scenario",
    "sensing.particle_filter": "ContactFilter",
    "sensing.residual": "ResidualEstimator",
    "sensing.suite": "Sensing",
    "sim.simulator": "Simulator",
}
_MODULES = {name: module for module, names in _HOMES.items() for name in names.split()}
__all__ = sorted(_MODULES)


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
