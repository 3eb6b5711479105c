"""Force along the contact direction, and motion across it."""

import numpy as np

from impact_control.common.kernels import helper, kernel
from impact_control.common.parameters import Array
from impact_control.common.small_matrices import apply, inner, norm, towards
from impact_control.control.modes.press import Press
from impact_control.control.modes.torque_mode import Demand
from impact_control.control.pressing import ForceParameters, tool_force
from impact_control.control.situation import Situation
from impact_control.model.dynamics import Dynamics
from impact_control.model.records import Intent
from impact_control.qp.problem import Objective, summed, weighted
from impact_control.qp.tasks.keeping import ORIENTATION_WEIGHT, POSTURE_GAINS, TOOL_STIFFNESS
from impact_control.qp.tasks.orientation import turning_task
from impact_control.qp.tasks.position import acceleration_task, feedback
from impact_control.qp.tasks.posture import posture_task
from impact_control.reference.trajectory import Trajectory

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
    normal: Array
    _force: Array
    _velocity: Array
    _size: float
    _drag: float

    def enter(self, situation: Situation) -> None:
        """Begin with the normal that the plan assumes."""
        super().enter(situation)
        parameters = self.settings[ForceParameters]
        self.normal, self._force = self.guards.normal, np.zeros(3)
        self._velocity, self._size = np.zeros(3), 0.0
        self._drag = parameters.surface_friction * parameters.desired_force

    def demand(self, situation: Situation, dynamics: Dynamics) -> Demand:
        """Return the force tasks, and those that follow the plan."""
        assert situation.plan is not None, "only a plan leads to this mode"
        following, planned = self._follow(situation.plan, situation.state.time, dynamics)
        self._sense(situation, dynamics)
        push = self.pressing.step(situation, dynamics, self.normal, self._size, self.solution)
        self.intend_pressing(self.normal)
        assert self.intent is not None
        rows, friction = (
            dynamics.tool.jacobian[:3],
            self._friction(self.intent, planned, situation.period),
        )
        return Demand(
            [push, following], friction.dot(rows), rows, [self.pressing.cone(self.normal)]
        )

    def learns_errors(self) -> bool:
        """Always, since they change along the path."""
        return True

    def outcome(self, situation: Situation) -> str | None:
        """Return `done` at the end of the plan."""
        ended = situation.plan is None or situation.state.time > situation.plan.end_time
        return "done" if ended else super().outcome(situation)

    @kernel
    def _follow(self, plan: Trajectory, time: float, dynamics: Dynamics) -> tuple[Objective, Array]:
        """Return the tasks that follow the plan, and its velocity along the surface."""
        before, after = plan.position(time - _SPAN), plan.position(time + _SPAN)
        self.reference = reference = plan.position(time)
        bend, tool, across = before + after - 2 * reference, dynamics.tool, self.guards.tangents
        pose, jacobian = self.arm.tool_kinematics(reference + bend / 6)
        twist = apply(jacobian, after - before) / (2 * _SPAN)
        slip = tool.twist - twist
        closing = feedback(pose[:3, 3] - tool.pose.translation, slip[:3], TOOL_STIFFNESS)
        place = acceleration_task(tool, apply(jacobian[:3], bend) / _SPAN**2 + closing, across)
        turning = weighted(turning_task(tool, pose, TOOL_STIFFNESS, slip[3:]), ORIENTATION_WEIGHT)
        tasks = summed(summed(place, turning), posture_task(dynamics, reference, *POSTURE_GAINS))
        return tasks, apply(across.T, apply(across, twist))

    @kernel
    def _sense(self, situation: Situation, dynamics: Dynamics) -> None:
        """Follow the force, its size, and the normal."""
        period, measured = situation.period, tool_force(dynamics, situation.residual)
        # Only the measured motion keeps to the surface. The observed one leaves it with the force.
        moved = apply(dynamics.tool.jacobian[:3], situation.state.velocity)
        self._force = towards(self._force, measured, min(period / _FORCE_TIME, 1.0))
        self._velocity = towards(self._velocity, moved, min(period / _FORCE_TIME, 1.0))
        self._learn_normal(self._force, self._velocity, period)
        # Its size along the smooth force, since noise would add to its own length.
        way = self._force if inner(self.normal, self._force) > _TELLING_FORCE else self.normal
        size = inner(way, measured) / norm(way)
        self._size += period / (period + _NOISE_TIME) * (size - self._size)

    @kernel
    def _friction(self, intent: Intent, planned: Array, period: float) -> Array:
        """Return the friction to cancel. The plan gives its direction, as the force comes late."""
        if inner(self.normal, self._force) < _TELLING_FORCE:
            return np.zeros(3)
        sliding = planned - self.normal * inner(self.normal, planned)
        way = sliding / max(norm(sliding), _CREEP)
        if norm(sliding) > _SLIDING:  # More than the intent allows is an obstacle, and no friction.
            drag = -inner(intent.part_of(self._force), way)
            self._drag += period / _DRAG_TIME * (drag - self._drag)
        return -_CANCELLED_FRICTION * max(self._drag, 0.0) * way

    @helper
    def _learn_normal(self, force: Array, velocity: Array, period: float) -> None:
        sliding = velocity - self.normal * inner(self.normal, velocity)
        if norm(sliding) < _SLIDING or inner(self.normal, force) < _TELLING_FORCE:
            return
        seen = force - velocity * (inner(velocity, force) / inner(velocity, velocity))
        seen /= max(norm(seen), 1e-9)
        if inner(seen, self.guards.normal) > _LEAST_ALIGNMENT:
            normal = towards(self.normal, seen, period / _NORMAL_TIME)
            self.normal = normal / norm(normal)
