"""Refuse a plan that the arm cannot follow."""

import math

import numpy as np

from impact_control.common.errors import InputError
from impact_control.common.parameters import Array
from impact_control.model.arm import Arm
from impact_control.reference.trajectory import Trajectory

_FRACTIONS = np.linspace(0.0, 1.0 - 1e-9, 13)  # Of each segment. A cubic's peak speed is at 1/2.


class TooFastError(InputError):
    """A plan is beyond a limit of speed or acceleration.

    Attributes:
        factor: How many times as long it needs, at a first estimate.
    """

    def __init__(self, message: str, factor: float) -> None:
        super().__init__(message)
        self.factor = factor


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
    times = (plan.times[:-1, None] + np.diff(plan.times)[:, None] * _FRACTIONS).ravel()
    positions, velocities, accelerations = (plan.spline(times, order) for order in range(3))
    check_positions(arm, times, positions, plan.positions[0])
    lowest, highest = arm.limits.velocity_range(positions)
    allowed = speed_fraction * np.where(velocities < 0, -lowest, highest)
    quickest = np.broadcast_to(arm.limits.acceleration, allowed.shape)
    for needed, limit, unit, exponent in (
        (np.abs(velocities), allowed, "rad/s", 1.0),
        (np.abs(accelerations), quickest, "rad/s^2", 0.5),
    ):
        ratio = needed / np.maximum(limit, 1e-6)
        if ratio.max() > 1.0:
            row, joint = np.unravel_index(ratio.argmax(), ratio.shape)
            raise TooFastError(
                f"too fast at {times[row]:.2f} s: {arm.joint_names[joint]} would need "
                f"{needed[row, joint]:.2f} {unit}, and {limit[row, joint]:.2f} is allowed",
                float(ratio.max() ** exponent),
            )
