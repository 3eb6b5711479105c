"""The numbers that pose one halting problem, and where they start if it begins in contact."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from impact_control.common.parameters import Array
from impact_control.reference.halting.estimator import GRAVITY, ObjectState
from impact_control.reference.halting.outline import SPOT_LIMIT, Side, facing_side, side_axes
from impact_control.reference.halting.parameters import ObjectParameters
from impact_control.reference.halting.plan import HandSample
from impact_control.reference.halting.stages import Stage

_DEFLECTION, _DEFLECTION_RATE = 0.02, 0.05  # m and m/s that are left to the impedance.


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
        closing_speed: In m/s, if it is higher than the parameter.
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
    closing_speed: float = 0.0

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


class Touch:
    """Where the hand's reference meets the estimated outline, and how far the two disagree.

    A small disagreement is noise, or the impedance's spring at work against a wrong mass. Moving
    the reference onto the estimate would pass on the noise and relax that spring at each replan.
    So the estimate gives way up to `_DEFLECTION`, and only the rest moves the reference.
    """

    def __init__(
        self, body: ObjectParameters, radius: float, state: ObjectState, hand: HandSample
    ) -> None:
        offset = hand.position - state.pose[:2]
        self.side = facing_side(body, state.pose[2], offset)
        axes = side_axes(self.side, state.pose[2])
        depth, across = axes @ offset
        self.gap = float(depth - self.side.depth - radius)
        self.spot = float(np.clip(across / self.side.half_width, -SPOT_LIMIT, SPOT_LIMIT))
        self._state, self._normal = state, np.append(axes[0], 0.0)
        self._jacobian = np.column_stack([axes, [-across, depth]])
        self._mobility = (self._jacobian / [1, 1, body.gyration_squared]).T
        self._slip = axes @ hand.velocity - self._jacobian @ state.velocity

    @property
    def is_on_plan(self) -> bool:
        """Whether the impedance can take up the whole disagreement along the normal."""
        return bool(abs(self.gap) <= _DEFLECTION and abs(self._slip[0]) <= _DEFLECTION_RATE)

    def settle(self, gap: float = 0.0, closing_speed: float = 0.0) -> ObjectState:
        """Move the estimate to this gap and speed, by the change of least kinetic energy."""
        shift = np.clip(self.gap - gap, -_DEFLECTION, _DEFLECTION)
        slip = self._slip + np.array([closing_speed, 0.0])
        slip = np.clip(slip, -_DEFLECTION_RATE, _DEFLECTION_RATE)
        change = self._mobility @ np.linalg.solve(self._jacobian @ self._mobility, slip)
        pose = self._state.pose + shift * self._normal
        return replace(self._state, pose=pose, velocity=self._state.velocity + change)
