"""Reconcile the object's estimate with the hand's reference, for a replan at the contact."""

from dataclasses import replace

import numpy as np

from impact_control.reference.halting.estimator import ObjectState
from impact_control.reference.halting.outline import SPOT_LIMIT, facing_side, side_axes
from impact_control.reference.halting.parameters import ObjectParameters
from impact_control.reference.halting.plan import HandSample

_DEFLECTION, _DEFLECTION_RATE = 0.01, 0.05  # m and m/s that are left to the impedance.


class Touch:
    """Where the hand's reference meets the outline, and how far the two disagree.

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
        slip = np.clip(
            self._slip + np.array([closing_speed, 0.0]), -_DEFLECTION_RATE, _DEFLECTION_RATE
        )
        change = self._mobility @ np.linalg.solve(self._jacobian @ self._mobility, slip)
        state = self._state
        return replace(
            state, pose=state.pose + shift * self._normal, velocity=state.velocity + change
        )
