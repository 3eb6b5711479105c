"""The numbers that pose one halting problem."""

import math
from dataclasses import dataclass, field

import numpy as np

from impact_control.common.parameters import Array
from impact_control.reference.halting.estimator import GRAVITY, ObjectState
from impact_control.reference.halting.outline import Side
from impact_control.reference.halting.stages import Stage


@dataclass(frozen=True)
class Problem:
    """The modes still ahead, and the state at the time when the plan starts.

    Attributes:
        hand: Position, velocity and acceleration, as rows.
        time_to_touch: A guess, like `braking_distance`; only a start without a plan uses them.
        force: On the hand, along the normal and the tangent, followed by the rates of the two.
        spot: The contact point's coordinate on the side, if the plan starts in contact.
        alpha: The rate of a contact stage that has begun, and must keep it.
        longest: A bound on the first stage's duration, so that replans do not put its end off.
            A CLOSE that has begun lasts exactly this long.
    """

    stages: tuple[Stage, ...]
    state: ObjectState
    side: Side
    hand: Array
    time_to_touch: float = 0.0
    braking_distance: float = 0.2
    force: Array = field(default_factory=lambda: np.zeros(4))
    spot: float = 0.0
    alpha: float | None = None
    longest: float = math.inf

    @property
    def time(self) -> float:
        """The robot time at which the plan starts."""
        return self.state.time

    @property
    def first_knot(self) -> Array:
        """The state in the order of `dynamics.Knot`. The opening step sets the constants."""
        pose = self.state.pose + np.array([0.0, 0.0, self.side.angle])
        constants = (self.spot, 1.0, 1.0, 0.0, 0.0)
        return np.concatenate([pose, self.state.velocity, *self.hand, self.force, constants])

    @property
    def symbols(self) -> Array:
        """The values of `Dynamics.symbols`."""
        state, side = self.state, self.side
        return np.array([state.mass, state.friction * GRAVITY, side.depth, side.half_width])
