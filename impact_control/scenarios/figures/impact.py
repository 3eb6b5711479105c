"""How hard the tool struck, against the bounds."""

from typing import Any

import numpy as np

from impact_control.analysis.signals import Signals, sensor_mean
from impact_control.common.parameters import Array, Settings, unit_vector
from impact_control.control.guards import GuardParameters
from impact_control.model.dynamics import Dynamics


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
    """Return the figures of the first impact, and the worst impulsive torque of the run."""
    parameters, arm = settings[GuardParameters], signals.arm
    limit = parameters.impact_limit(arm)
    figures = {
        "impulsive_torque_ratio": float(np.abs(external_torque(signals) / limit.torque_bound).max())
    }
    if not signals.contacts or signals.first_touch is None:
        return figures
    before = signals.first_touch - 1
    dynamics = Dynamics(arm).update(signals.position[before], signals.velocity[before])
    velocity = dynamics.tool.twist[:3]
    normal = unit_vector(
        -velocity if parameters.impact_guard == "always" else parameters.surface_normal
    )
    speed = float(-normal @ velocity)
    return figures | {
        "impact_speed_mps": speed,
        "predicted_torque_ratio": speed * limit.load_per_speed(dynamics, dynamics.tool, normal),
        "impulsive_force_n": float(signals.force.max()),
        "static_force_limit_n": static_force_limit(dynamics, normal),
    }
