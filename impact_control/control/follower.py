"""Follow a moving target as quickly as an acceleration limit allows."""

import math

import numpy as np

from impact_control.common.kernels import Vector, VectorOut, kernel
from impact_control.common.parameters import Array
from impact_control.common.small_matrices import clamp

_BRAKING_SHARE = 0.7
_CLOSING_TIME = 0.012  # s


@kernel
def _follow(
    target: Vector,
    drift: Vector,
    limit: Vector,
    period: float,
    position: VectorOut,
    velocity: VectorOut,
) -> None:
    closing = max(_CLOSING_TIME, 2 * period)
    for joint in range(len(target)):
        gap = target[joint] - position[joint] - period * drift[joint]
        speed = min(math.sqrt(2 * _BRAKING_SHARE * limit[joint] * abs(gap)), abs(gap) / closing)
        change = period * limit[joint]
        wanted = drift[joint] + math.copysign(speed, gap)
        velocity[joint] = clamp(wanted, velocity[joint] - change, velocity[joint] + change)
        position[joint] += period * velocity[joint]


class Follower:
    """Closes a gap e at the speed `sqrt(2 a e)`, on top of the target's own, joint by joint."""

    def __init__(self, position: Array, velocity: Array) -> None:
        self.position, self.velocity = np.array(position, float), np.array(velocity, float)

    def step(self, target: Array, drift: Array, limit: Array, period: float) -> Array:
        """Return the next position, given where the target will be then, and its velocity."""
        self.position = self.position.copy()
        _follow(target, drift, limit, period, self.position, self.velocity)
        return self.position
