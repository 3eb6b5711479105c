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

    @cached_property
    def table(self) -> Array:
        """What limits the motion, with a row for each joint, as kernels take it."""
        stops = self.lower, self.upper, np.full_like(self.lower, self.margin)
        envelope = self.envelope_gain, self.envelope_offset
        return np.column_stack([*stops, self.velocity, self.acceleration, *envelope])

    def velocity_range(self, position: Array) -> tuple[Array, Array]:
        """Return the lowest and highest velocity allowed at a position, or at rows of them.

        Towards a stop at distance d that is `min(v_max, max(0, sqrt(k d) - c))`, as on the FR3.
        """
        room = np.maximum([position - self.lower, self.upper - position], 0.0)
        envelope = np.sqrt(self.envelope_gain * room) - self.envelope_offset
        down, up = np.clip(envelope, 0.0, self.velocity)
        return -down, up
