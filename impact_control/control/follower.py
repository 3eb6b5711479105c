"""Follow a moving target as quickly as an acceleration limit allows."""

import numpy as np

from impact_control.common.kernels import kernel
from impact_control.common.parameters import Array
from impact_control.common.small_matrices import clipped

_BRAKING_SHARE = 0.7
_CLOSING_TIME = 0.012  # s


class Follower:
    """Closes a gap e at the speed `sqrt(2 a e)`, on top of the target's own, joint by joint."""

    position: Array
    velocity: Array

    def __init__(self, position: Array, velocity: Array) -> None:
        self.position, self.velocity = np.array(position, float), np.array(velocity, float)

    @kernel
    def step(self, target: Array, drift: Array, limit: Array, period: float) -> Array:
        """Return the next position, given where the target will be then, and its velocity."""
        gap, closing = target - self.position - period * drift, max(_CLOSING_TIME, 2 * period)
        speed = np.minimum(np.sqrt(2 * _BRAKING_SHARE * limit * np.abs(gap)), np.abs(gap) / closing)
        before, change = self.velocity, period * limit
        self.velocity = clipped(drift + np.copysign(speed, gap), before - change, before + change)
        self.position = self.position + period * self.velocity
        return self.position
