"""How hard the tool struck a surface, and how well it then kept its force."""

from typing import Any

import numpy as np

from impact_control.analysis.metrics import reduce
from impact_control.analysis.signals import Signals, sensor_mean
from impact_control.common.parameters import Array, Settings, unit_vector
from impact_control.control.guards import GuardParameters
from impact_control.control.pressing import ForceParameters
from impact_control.model.dynamics import Dynamics

_SETTLING_TIME = 0.5  # s after the first touch.
_BAND = 0.1


def external_torque(signals: Signals) -> Array:
    """Return the true contact torque on each joint, in Nm, as 10 ms means."""
    arm, torques = signals.arm, np.zeros_like(signals.position)
    for row, truth in zip(torques, signals.trace.truth, strict=True):
        for contact in truth.contacts:
            row += contact.force @ arm.point_jacobian(truth.position, contact.link, contact.point)
    return np.column_stack([sensor_mean(signals.time, column) for column in torques.T])


def static_force_limit(dynamics: Dynamics, normal: Array) -> float:
    """Return the largest force in N that the torque limits can hold at the tool, with gravity."""
    row, limit = normal @ dynamics.tool.jacobian[:3], dynamics.arm.limits.torque
    return float(((limit + np.sign(row) * dynamics.gravity) / np.maximum(np.abs(row), 1e-9)).min())


def impact_figures(signals: Signals, settings: Settings) -> dict[str, Any]:
    """Return the first impact's speed and load, and the run's highest force and torque."""
    parameters, arm = settings[GuardParameters], signals.arm
    limit = parameters.impact_limit(arm)
    loads = np.abs(external_torque(signals) / limit.torque_bound)
    figures = {"impulsive_torque_ratio": float(loads.max())}
    if not signals.contacts or signals.first_touch is None:
        return figures
    before = signals.first_touch - 1
    dynamics = Dynamics(arm).update(signals.position[before], signals.velocity[before])
    velocity, is_anywhere = dynamics.tool.twist[:3], parameters.impact_guard == "always"
    normal = unit_vector(-velocity if is_anywhere else parameters.surface_normal)
    speed = float(-normal @ velocity)
    return figures | {
        "impact_speed_mps": speed,
        "predicted_torque_ratio": speed * limit.load_per_speed(dynamics, dynamics.tool, normal),
        "impulsive_force_n": float(signals.force.max()),
        "static_force_limit_n": static_force_limit(dynamics, normal),
    }


def farthest(values: Array, goal: float) -> float | None:
    """Return the value that is farthest from a goal."""
    return reduce(lambda found: found[np.abs(found - goal).argmax()], values)


def pressing_figures(signals: Signals, settings: Settings) -> dict[str, Any]:
    """Return the worst force from 0.5 s after the first touch to the end of the pressing."""
    goal = settings[ForceParameters].desired_force
    spans = signals.spans("press") + signals.spans("hybrid")
    if not (signals.contacts and spans):
        return {"settled_force_n": None}
    touch, end = signals.contacts[0][0], spans[-1][1]
    settled = signals.during(touch + _SETTLING_TIME, end)
    outside = signals.during(touch, end) & (np.abs(signals.force - goal) > _BAND * goal)
    figures = {
        "settled_force_n": farthest(signals.force[settled], goal),
        "settled_force_mean_n": reduce(np.mean, signals.force[settled]),
        "settling_time_s": float(signals.time[outside].max(initial=touch) - touch),
    }
    if signals.spans("hybrid"):
        normal = unit_vector(settings[GuardParameters].surface_normal)
        offset = signals.tracking_offset[settled]
        across = offset - np.outer(offset @ normal, normal)
        figures["path_error_m"] = reduce(np.max, np.linalg.norm(across, axis=1))
    return figures
