"""Let the arm float after an impact."""

from impact_control.common.small_matrices import largest, solved
from impact_control.control.modes.torque_mode import Demand, TorqueMode
from impact_control.control.situation import Situation
from impact_control.model.dynamics import Dynamics
from impact_control.qp.problem import Objective
from impact_control.qp.tasks.posture import posture_task

_DAMPING = 8.0  # 1/s
_AT_REST = 0.02  # rad/s
_QUIET_TIME = 1.0  # s


class Floating(TorqueMode):
    """Damping without a spring, within the limits, until the arm has been left at rest."""

    def enter(self, situation: Situation) -> None:
        """Start the wait for rest."""
        super().enter(situation)
        self._last_disturbed = situation.state.time

    def demand(self, situation: Situation, dynamics: Dynamics) -> Demand:
        """Return the damping. The external torque is kept in, so the limits know of it."""
        task = posture_task(dynamics, dynamics.position, 0.0, _DAMPING)
        pushed = task.matrix.dot(solved(dynamics.inertia, situation.residual))
        return Demand([Objective(task.matrix, task.target + pushed)], external=situation.residual)

    def outcome(self, situation: Situation) -> str | None:
        """Return `done` after a second without contact or motion."""
        state = situation.state
        if situation.contacts or largest(state.velocity) > _AT_REST:
            self._last_disturbed = state.time
        return "done" if state.time - self._last_disturbed > _QUIET_TIME else None
