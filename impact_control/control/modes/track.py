"""Follow a trajectory through contact."""

from functools import cached_property

import numpy as np

from impact_control.control.bounded_tracking import BoundedTracking
from impact_control.control.modes.base import Mode
from impact_control.control.situation import Situation
from impact_control.model.records import Command
from impact_control.qp.tasks.tracking import Reference

_ARRIVED = 2e-4  # rad
_SHORT = 0.02  # rad
_PROGRESS = 2e-3  # rad
_PATIENCE = 1.0  # s without that much progress, after which the goal counts as blocked.


class Track(Mode):
    """Follows the plan with bounded contact forces, until it arrives or gets no nearer."""

    entered_by = "plan"

    _nearest, _last_progress, _lateness = np.inf, 0.0, 0.0

    @cached_property
    def _tracking(self) -> BoundedTracking:
        return BoundedTracking(self.arm, self.settings, self.envelope)

    def enter(self, situation: Situation) -> None:
        """Forget the progress towards an earlier goal."""
        self._nearest, self._lateness = np.inf, 0.0

    def step(self, situation: Situation) -> Command:
        """Return the command that follows the plan, later than planned where that is too fast."""
        plan, time, period = situation.plan, situation.state.time - self._lateness, situation.period
        assert plan is not None, "only a plan leads to this mode"
        self.reference, following = plan.position(time), plan.position(time + period)
        velocity = (following - self.reference) / period
        if (pace := self.envelope.pacing.pace(self.reference, velocity, period)) < 1:
            following = plan.position(time + pace * period)
            self._lateness += (1 - pace) * period
        reference = Reference(self.reference, following, period)
        return self.spring_to(self._tracking.step(situation, reference, plan.for_tool), situation)

    def outcome(self, situation: Situation) -> str | None:
        """Return `done` at the goal, and `blocked` where a contact or a limit is in the way."""
        plan, time = situation.plan, situation.state.time - self._lateness
        if plan is None or time < plan.end_time:
            return None
        distance = float(np.linalg.norm(plan.positions[-1] - situation.previous.set_point))
        if distance < _ARRIVED:
            return "done"
        if distance < self._nearest - _PROGRESS:
            self._nearest, self._last_progress = distance, time
        if time - self._last_progress < _PATIENCE:
            return None
        return "blocked" if situation.contacts or distance > _SHORT else "done"
