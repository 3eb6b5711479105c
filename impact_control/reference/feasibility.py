"""Check a plan against the joint limits before anything moves."""

import math

import numpy as np

from impact_control.common.errors import InputError
from impact_control.common.parameters import Array
from impact_control.model.arm import Arm
from impact_control.reference.trajectory import Trajectory

_FRACTIONS = np.linspace(0.0, 1.0 - 1e-9, 13)  # Of each segment. A cubic's peak speed is at 1/2.


def _sample_times(plan: Trajectory) -> Array:
    return (plan.times[:-1, None] + np.diff(plan.times)[:, None] * _FRACTIONS).ravel()


def check_positions(arm: Arm, times: Array, positions: Array, start: Array) -> None:
    """Refuse positions beyond the limits. An arm that starts beyond one may come back."""
    lower = np.minimum(arm.limits.soft_lower, start) - 1e-9
    upper = np.maximum(arm.limits.soft_upper, start) + 1e-9
    outside = np.argwhere((positions < lower) | (positions > upper))
    if len(outside):
        row, joint = outside[0]
        hint = "; are these degrees?" if np.abs(positions).max() > math.tau else ""
        raise InputError(
            f"out of reach at {times[row]:.2f} s: {arm.joint_names[joint]} would be at "
            f"{positions[row, joint]:.3f} rad, outside {lower[joint]:.3f} to {upper[joint]:.3f}"
            + hint
        )


def check_plan(arm: Arm, plan: Trajectory, speed_fraction: float) -> None:
    """Refuse a plan that is out of range or too fast, and say where and by how much."""
    times = _sample_times(plan)
    positions, velocities, accelerations = (plan.spline(times, order) for order in range(3))
    check_positions(arm, times, positions, plan.positions[0])
    lowest, highest = arm.limits.velocity_range(positions)
    allowed = speed_fraction * np.where(velocities < 0, -lowest, highest)
    demands = (
        (np.abs(velocities), allowed, "rad/s", 1.0),
        (
            np.abs(accelerations),
            np.broadcast_to(arm.limits.acceleration, allowed.shape),
            "rad/s^2",
            0.5,
        ),
    )
    for needed, limit, unit, exponent in demands:
        ratio = needed / np.maximum(limit, 1e-6)
        if ratio.max() > 1.0:
            row, joint = np.unravel_index(ratio.argmax(), ratio.shape)
            raise InputError(
                f"too fast at {times[row]:.2f} s: {arm.joint_names[joint]} would need "
                f"{needed[row, joint]:.2f} {unit}, and {limit[row, joint]:.2f} is allowed; "
                f"give it {math.ceil(10 * ratio.max() ** exponent) / 10:g} times as long"
            )
