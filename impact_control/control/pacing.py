"""How fast an arm may be commanded to move, and how stiffly, through its interface."""

import numpy as np

from impact_control.common.parameters import Array, Settings
from impact_control.control.parameters import ControllerParameters
from impact_control.control.peak_bound import PeakBound
from impact_control.model.arm import Arm
from impact_control.model.dynamics import Dynamics
from impact_control.model.records import Interface
from impact_control.qp.acceleration import HORIZON

_SLACK = 1.05  # A plan is slowed to a load of 1, and its errors must still be made up.
_SOFT = 0.7  # Of the configured gains.


class Pacing:
    """Applies the peak bound to single commands, with the gains that the arm really has.

    Attributes:
        is_on: Whether there is a peak bound.
    """

    def __init__(self, arm: Arm, settings: Settings, interface: Interface) -> None:
        self._settings, self._bound = settings, PeakBound(arm, settings)
        self._closes_loop, self.is_on = not interface.has_spring, self._bound.is_on

    def gain_shares(self, stiffness: Array, period: float) -> Array | float:
        """Return the share of the gains that is stable at a period. The softest joint keeps all."""
        share = self._gain_share(period)
        return share if share == 1 else np.maximum(share, stiffness.min() / stiffness)

    def pace(self, position: Array, velocity: Array, period: float) -> float:
        """Return the share of a joint velocity that is allowed, at most 1."""
        if not self.is_on:
            return 1.0
        return _SLACK / max(self._bound.load(position, velocity, self._gain_share(period)), _SLACK)

    def braking(self, dynamics: Dynamics, torque: Array) -> Array | None:
        """Return what to add to a whole torque in Nm, so that `v + HORIZON a` is slow enough."""
        ahead = dynamics.velocity + HORIZON * dynamics.mobility @ (torque - dynamics.coriolis)
        pace = self.pace(dynamics.position, ahead, 0.0)  # A torque has no gains to lower.
        return (pace - 1) / HORIZON * dynamics.inertia @ ahead if pace < 1 else None

    def is_softened(self, period: float) -> bool:
        """Say whether the springs are so soft that an arm would snap off an obstacle."""
        return self._gain_share(period) < _SOFT

    def _gain_share(self, period: float) -> float:
        longest = self._settings[ControllerParameters].full_gain_period
        return longest / period if self._closes_loop and 0 < longest < period else 1.0
