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

    def room(self, position: Array) -> Array:
        """Return the distances to the lower stops, stacked on those to the upper stops."""
        return np.array([position - self.lower, self.upper - position])

    def speed_towards(self, room: Array) -> Array:
        """Return the highest speed towards a stop at distance d, in the form of the FR3's limit.

        That is `min(v_max, max(0, sqrt(k d) - c))`.
        """
        envelope = np.sqrt(self.envelope_gain * np.maximum(room, 0.0)) - self.envelope_offset
        return np.minimum(np.maximum(envelope, 0.0), self.velocity)

    def velocity_range(self, position: Array) -> tuple[Array, Array]:
        """Return the lowest and highest velocity allowed at a position, or at rows of them."""
        down, up = self.speed_towards(self.room(position))
        return -down, up
