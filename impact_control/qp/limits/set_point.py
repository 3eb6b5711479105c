"""How fast the set-point may move in the next step."""

import math

import numpy as np

from impact_control.common.kernels import Vector, helper, kernel
from impact_control.common.parameters import Array
from impact_control.common.small_matrices import clamp
from impact_control.model.arm import JointLimits
from impact_control.qp.problem import Bounds, narrowed

RETURN_SPEED = 0.1
"""The speed in rad/s at which a joint beyond its limit is led back."""

_BRAKING_SHARE = 0.5  # Of the acceleration limit. The rest is reserve for uneven periods.
_SPEED_SHARE = 0.9  # Of the velocity limit. The arm overshoots the speed of its set-point.


@helper
def braking_speed(distance: float, deceleration: float, period: float) -> float:
    """Return the highest speed v for the next step that can still stop within a distance.

    It solves `v period + v^2 / (2 deceleration) = distance`. At a negative distance it is
    negative, and leads back.
    """
    reach = deceleration * period
    speed = math.sqrt(reach * reach + 2.0 * deceleration * abs(distance)) - reach
    return max(math.copysign(speed, distance), -RETURN_SPEED)


@helper
def top_speed(limits: Vector, room: float) -> float:
    """Return a joint's speed limit at a distance in rad from its stop, by its row of limits."""
    _, _, _, speed, _, gain, offset = limits
    return clamp(math.sqrt(gain * max(room, 0.0)) - offset, 0.0, speed)


@helper
def _speed_range(limits: Vector, position: float, period: float) -> tuple[float, float]:
    """Return the velocities that respect the speed limit and can stop before each stop.

    `limits` is one joint's row of `JointLimits.table`.
    """
    lower, upper, margin, _, acceleration, _, _ = limits

    def towards(room: float) -> float:
        braking = braking_speed(room - margin, _BRAKING_SHARE * acceleration, period)
        return min(_SPEED_SHARE * top_speed(limits, room), braking)

    down, up = towards(position - lower), towards(upper - position)
    return min(-down, up), up


@kernel
def speed_ranges(limits: JointLimits, position: Vector, period: float) -> Bounds:
    """Return that range for each joint."""
    table, lower, upper = limits.table, np.empty(len(position)), np.empty(len(position))
    for joint in range(len(position)):
        lower[joint], upper[joint] = _speed_range(table[joint], position[joint], period)
    return Bounds(lower, upper)


@helper
def set_point_bounds(
    limits: JointLimits, set_point: Array, velocity: Array, period: float
) -> Bounds:
    """Bound the set-point's next velocity: (22e), with acceleration and position limits.

    The bounds are never empty. Acceleration comes first, then speed, then position.
    """
    change = period * limits.acceleration
    reachable = Bounds(velocity - change, velocity + change)
    return narrowed(reachable, speed_ranges(limits, set_point, period))
