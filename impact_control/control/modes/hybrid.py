"""Force along the contact direction, and motion across it."""

import numpy as np

from impact_control.common.parameters import Array
from impact_control.control.modes.press import Press
from impact_control.control.modes.torque_mode import Demand
from impact_control.control.pressing import tool_force
from impact_control.control.situation import Situation
from impact_control.model.dynamics import Dynamics
from impact_control.qp.tasks.position import position_task

_PATH_STIFFNESS = 900.0  # 1/s^2
_CANCELLED_FRICTION = 0.8  # Cancelling all of it would wind up while the tool sticks.
_NORMAL_TIME = 0.3  # s
_SLIDING = 0.01  # m/s
_TELLING_FORCE = 4.0  # N
_LEAST_ALIGNMENT = 0.85  # Cosine of the largest tilt from `surface_normal` that is believed.


class Hybrid(Press):
    """Follows the plan as seen along `surface_normal`, and presses along the estimated normal.

    Friction acts against the sliding, so the force less its part along the tool's velocity is
    normal to the surface.
    """

    entered_by = "plan"

    def enter(self, situation: Situation) -> None:
        """Begin with the normal that the plan assumes."""
        super().enter(situation)
        self.normal = self.guards.normal

    def demand(self, situation: Situation, dynamics: Dynamics) -> Demand:
        """Return the force tasks, and those that follow the plan."""
        plan, time, tool = situation.plan, situation.state.time, dynamics.tool
        assert plan is not None, "only a plan leads to this mode"
        self.reference = plan.position(time)
        pose = self.arm.tool_pose(self.reference)
        twist = self.arm.tool_jacobian(self.reference) @ plan.velocity(time)
        measured = tool_force(dynamics, situation.residual)
        self._learn_normal(measured, tool.twist[:3], situation.period)
        size = float(np.linalg.norm(measured)) if self.normal @ measured > 0 else 0.0
        push = self.pressing.step(situation, dynamics, self.normal, size, self.solution)
        across = self.guards.tangents
        tasks = [
            push,
            position_task(tool, pose.translation, _PATH_STIFFNESS, twist[:3], axes=across),
            self.keep_orientation(pose.rotation, twist[3:]),
            self.keep_posture(self.reference),
        ]
        self.intend_pressing(self.normal)
        assert self.intent is not None
        rubbing = self.intent.part_of(measured)  # Any more is an obstacle, and no friction.
        friction = _CANCELLED_FRICTION * (rubbing - self.normal * (self.normal @ rubbing))
        cone = self.pressing.cone(self.normal)
        return Demand(tasks, friction @ tool.jacobian[:3], tool.jacobian[:3], [cone])

    def outcome(self, situation: Situation) -> str | None:
        """Return `done` at the end of the plan."""
        ended = situation.plan is None or situation.state.time > situation.plan.end_time
        return "done" if ended else super().outcome(situation)

    def _learn_normal(self, force: Array, velocity: Array, period: float) -> None:
        sliding = velocity - self.normal * (self.normal @ velocity)
        if np.linalg.norm(sliding) < _SLIDING or self.normal @ force < _TELLING_FORCE:
            return
        seen = force - velocity * (velocity @ force) / (velocity @ velocity)
        seen /= max(float(np.linalg.norm(seen)), 1e-9)
        if seen @ self.guards.normal > _LEAST_ALIGNMENT:
            normal = self.normal + period / _NORMAL_TIME * (seen - self.normal)
            self.normal = normal / np.linalg.norm(normal)
