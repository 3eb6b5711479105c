"""Force along the contact direction, and motion across it."""

import numpy as np

from impact_control.common.parameters import Array
from impact_control.common.small_matrices import inner, norm, towards
from impact_control.control.modes.press import Press
from impact_control.control.modes.torque_mode import Demand
from impact_control.control.pressing import ForceParameters, tool_force
from impact_control.control.situation import Situation
from impact_control.model.dynamics import Dynamics
from impact_control.qp.tasks.keeping import TOOL_STIFFNESS
from impact_control.qp.tasks.position import position_task

_CANCELLED_FRICTION = 0.9  # Cancelling all of it would wind up while the tool sticks.
_NOISE_TIME, _FORCE_TIME, _DRAG_TIME, _NORMAL_TIME = 0.003, 0.03, 0.5, 0.3  # s
_SPAN = 0.15  # s either way, over which the plan is smoothed. A jolt along it disturbs the force.
_CREEP = 0.002  # m/s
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
        parameters = self.settings[ForceParameters]
        self.normal, self._force = self.guards.normal, np.zeros(3)
        self._velocity, self._size = np.zeros(3), 0.0
        self._drag = parameters.surface_friction * parameters.desired_force

    def demand(self, situation: Situation, dynamics: Dynamics) -> Demand:
        """Return the force tasks, and those that follow the plan."""
        plan, time, tool = situation.plan, situation.state.time, dynamics.tool
        assert plan is not None, "only a plan leads to this mode"
        self.reference, period = plan.position(time), situation.period
        before, after = plan.position(time - _SPAN), plan.position(time + _SPAN)
        bend = before + after - 2 * self.reference
        pose, jacobian = self.arm.tool_pose_and_jacobian(self.reference + bend / 6)
        twist = jacobian.dot(after - before) / (2 * _SPAN)
        acceleration = jacobian[:3].dot(bend) / _SPAN**2
        blend, measured = min(period / _FORCE_TIME, 1.0), tool_force(dynamics, situation.residual)
        self._force = towards(self._force, measured, blend)
        # Only the measured motion keeps to the surface. The observed one leaves it with the force.
        moved = tool.jacobian[:3].dot(situation.state.velocity)
        self._velocity = towards(self._velocity, moved, blend)
        self._learn_normal(self._force, self._velocity, period)
        # Its size along the smooth force, since noise would add to its own length.
        way = self._force if inner(self.normal, self._force) > _TELLING_FORCE else self.normal
        size = inner(way, measured) / norm(way)
        self._size += period / (period + _NOISE_TIME) * (size - self._size)
        push = self.pressing.step(situation, dynamics, self.normal, self._size, self.solution)
        across = self.guards.tangents
        tasks = [
            push,
            position_task(tool, pose.translation, TOOL_STIFFNESS, twist[:3], acceleration, across),
            self.keep_orientation(pose.rotation, twist[3:]),
            self.keep_posture(self.reference),
        ]
        self.intend_pressing(self.normal)
        friction = self._friction(self._force, across.dot(twist[:3]).dot(across), period)
        cone = self.pressing.cone(self.normal)
        return Demand(tasks, friction.dot(tool.jacobian[:3]), tool.jacobian[:3], [cone])

    def learns_errors(self) -> bool:
        """Always, since they change along the path."""
        return True

    def outcome(self, situation: Situation) -> str | None:
        """Return `done` at the end of the plan."""
        ended = situation.plan is None or situation.state.time > situation.plan.end_time
        return "done" if ended else super().outcome(situation)

    def _friction(self, force: Array, planned: Array, period: float) -> Array:
        """Return the friction to cancel. The plan gives its direction, as the force comes late."""
        if inner(self.normal, force) < _TELLING_FORCE:
            return np.zeros(3)
        assert self.intent is not None
        sliding = planned - self.normal * inner(self.normal, planned)
        way = sliding / max(speed := norm(sliding), _CREEP)
        if speed > _SLIDING:  # More than the intent allows is an obstacle, and no friction.
            self._drag += period / _DRAG_TIME * (-self.intent.part_of(force).dot(way) - self._drag)
        return -_CANCELLED_FRICTION * max(self._drag, 0.0) * way

    def _learn_normal(self, force: Array, velocity: Array, period: float) -> None:
        sliding = velocity - self.normal * inner(self.normal, velocity)
        if norm(sliding) < _SLIDING or inner(self.normal, force) < _TELLING_FORCE:
            return
        seen = force - velocity * (inner(velocity, force) / inner(velocity, velocity))
        seen /= max(norm(seen), 1e-9)
        if inner(seen, self.guards.normal) > _LEAST_ALIGNMENT:
            normal = towards(self.normal, seen, period / _NORMAL_TIME)
            self.normal = normal / norm(normal)
