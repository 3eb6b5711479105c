"""The hardware limits of the joints."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from impact_control.common.parameters import Array


@dataclass(frozen=True)
class JointLimits:
    """Limits of each joint, in SI units. All but the positions are symmetric."""

    lower: Array
    upper: Array
    velocity: Array
    acceleration: Array
    torque: Array
    torque_rate: Array
    envelope_gain: Array
    envelope_offset: Array
    margin: float

    @cached_property
    def soft_lower(self) -> Array:
        """The lowest position that a plan or set-point may take."""
        return self.lower + self.margin

    @cached_property
    def soft_upper(self) -> Array:
        """The highest position that a plan or set-point may take."""
        return self.upper - self.margin

    def velocity_range(self, position: Array) -> tuple[Array, Array]:
        """Return the lowest and highest velocity allowed at a position, or at rows of them.

        Towards a stop at distance d the speed is at most `min(v_max, max(0, sqrt(k d) - c))`,
        which is the form of the FR3's limit.
        """
        return -self._speed(position - self.lower), self._speed(self.upper - position)

    def _speed(self, distance: Array) -> Array:
        envelope = np.sqrt(self.envelope_gain * np.maximum(distance, 0.0)) - self.envelope_offset
        return np.minimum(np.maximum(envelope, 0.0), self.velocity)
