"""Come to rest and stay there."""

import numpy as np

from impact_control.common.parameters import Settings
from impact_control.control.bounded_tracking import BoundedTracking
from impact_control.control.modes.base import Mode
from impact_control.control.situation import Situation
from impact_control.model.arm import Arm
from impact_control.model.records import Command
from impact_control.qp.tasks.tracking import Reference


class Hold(Mode):
    """Brakes, then keeps the place where it stopped, and yields to forces above the bound.

    After a fault it needs neither the contact estimate nor the QP: the set-point just stops.
    """

    def __init__(self, arm: Arm, settings: Settings) -> None:
        super().__init__(arm, settings)
        self._tracking = BoundedTracking(arm, settings)

    def enter(self, situation: Situation) -> None:
        """Choose the place at which full braking ends."""
        velocity, limits = situation.set_point_velocity, self.arm.limits
        braking = velocity * np.abs(velocity) / (2.0 * limits.acceleration)
        self.reference = np.clip(
            situation.previous.set_point + braking, limits.soft_lower, limits.soft_upper
        )

    def step(self, situation: Situation) -> Command:
        """Return the command that holds."""
        if situation.faulted or self.reference is None:
            self.reference = None
            return self.spring_to(situation.previous.set_point, situation)
        reference = Reference(self.reference, self.reference, situation.period)
        return self.spring_to(self._tracking.step(situation, reference, for_tool=False), situation)
