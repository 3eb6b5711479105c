"""How fast the set-point may move in the next step."""

import numpy as np

from impact_control.common.parameters import Array
from impact_control.model.limits import JointLimits
from impact_control.qp.problem import Bounds, Constraint

RETURN_SPEED = 0.1
"""The speed in rad/s at which a joint beyond its limit is led back."""

_BRAKING_SHARE = 0.5  # Of the acceleration limit. The rest is reserve for uneven periods.
_SPEED_SHARE = 0.9  # Of the velocity limit. The arm overshoots the speed of its set-point.


def braking_speed(distance: Array, deceleration: Array, period: float) -> Array:
    """Return the highest speed v for the next step that can still stop within a distance.

    It solves `v period + v^2 / (2 deceleration) = distance`. At a negative distance it is
    negative, and leads back.
    """
    reach = deceleration * period
    speed = np.sqrt(reach * reach + 2.0 * deceleration * np.abs(distance)) - reach
    return np.maximum(np.copysign(speed, distance), -RETURN_SPEED)


def speed_bounds(limits: JointLimits, position: Array, period: float) -> Bounds:
    """Return the velocities that respect the speed limit and can stop before each stop."""
    room = limits.room(position)
    braking = braking_speed(room - limits.margin, _BRAKING_SHARE * limits.acceleration, period)
    down, up = np.minimum(_SPEED_SHARE * limits.speed_towards(room), braking)
    return Bounds(np.minimum(-down, up), up)


def set_point_bounds(
    limits: JointLimits, set_point: Array, velocity: Array, period: float
) -> Bounds:
    """Bound the set-point's next velocity: (22e), with acceleration and position limits.

    The bounds are never empty. Acceleration comes first, then speed, then position.
    """
    change = limits.acceleration * period
    return Bounds(velocity - change, velocity + change).narrowed(
        *speed_bounds(limits, set_point, period)
    )


def set_point_limit(bounds: Bounds) -> Constraint:
    """Return those bounds as a hard constraint."""
    return bounds.on_variables("set-point limit")
