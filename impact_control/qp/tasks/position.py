"""Bring a point of the arm to a place."""

import math

from impact_control.common.parameters import Array
from impact_control.model.dynamics import Motion
from impact_control.qp.problem import Objective


def acceleration_task(point: Motion, acceleration: Array, axes: Array | None = None) -> Objective:
    """Ask for a point's acceleration in m/s^2, along the rows of `axes` or else in full."""
    matrix, target = point.jacobian[:3], acceleration - point.drift[:3]
    return Objective(matrix, target) if axes is None else Objective(axes @ matrix, axes @ target)


def position_task(
    point: Motion,
    target: Array,
    stiffness: float,
    velocity: Array | float = 0.0,
    acceleration: Array | float = 0.0,
    axes: Array | None = None,
) -> Objective:
    """Ask for `x'' = acceleration + 2 sqrt(k) (velocity - x') + k (target - x)`."""
    feedback = 2.0 * math.sqrt(stiffness) * (velocity - point.twist[:3])
    feedback += stiffness * (target - point.position)
    return acceleration_task(point, acceleration + feedback, axes)
