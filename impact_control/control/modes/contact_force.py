"""Push back with a set force at whichever point of the arm is touched."""

import math

from impact_control.common.kernels import helper, kernel
from impact_control.common.parameters import Array, unit_vector
from impact_control.common.small_matrices import (
    ORIGIN,
    advanced,
    apply,
    distance,
    inner,
    norm,
    towards,
)
from impact_control.control.modes.contact_impedance import null_space_task
from impact_control.control.modes.torque_mode import Demand, TorqueMode
from impact_control.control.pressing import ForceParameters
from impact_control.control.situation import Situation
from impact_control.control.touched_point import TouchedPoint, TouchParameters, force_at
from impact_control.model.dynamics import Dynamics, Motion
from impact_control.qp.problem import Objective
from impact_control.qp.tasks.impedance import answer, point_mobility, yielding

_DIRECTION_TIME = 0.1  # s
_ALIGNED = 0.5  # Cosine. A direction that is farther off is replaced at once.
_REACTION = 0.3  # Of the desired force. With less, nobody pushes back.
_PATIENCE = 1.5  # s without a contact. Friction may stop the point short of `follow_distance`.
_SOFTEST_HAND = 200.0  # N/m
_STOPPING_TIME = 0.25  # s of travel at the present speed that `hold` may need.


class ContactForce(TorqueMode):
    """Equation (25) of Magrini, Flacco and De Luca, with the sign of its error reversed.

        M x'' = K_f (F - F_d) - K_d x'

    F is the force on the arm. Too strong a push then moves the point away from the hand.
    """

    entered_by = "contact"
    _touched: TouchedPoint
    _direction: Array
    _last_reaction: Array
    _is_lost: bool

    def enter(self, situation: Situation) -> None:
        """Take the direction from the parameters, or else from the first contact."""
        super().enter(situation)
        self._touched = TouchedPoint(situation)
        fixed = self.settings[TouchParameters].force_direction
        self._direction = unit_vector(fixed if any(fixed) else situation.contacts[0].force)
        self._last_reaction = self.posture
        self._is_lost = False

    def demand(self, situation: Situation, dynamics: Dynamics) -> Demand:
        """Return the force law at the point, and the null-space damping."""
        touched, parameters = self._touched, self.settings[TouchParameters]
        touched.update(situation)
        point = dynamics.point(touched.link, touched.point)
        task, external, intended = self._push_back(dynamics, point, situation.period)
        self.intent = touched.intent(intended)
        null_space = null_space_task(dynamics, self.posture, parameters)
        return Demand([yielding(dynamics, task, null_space)], external)

    @kernel
    def _push_back(
        self, dynamics: Dynamics, point: Motion, period: float
    ) -> tuple[Objective, Array, float]:
        """Return the law's task, the torque of the force that is felt, and the intended size."""
        parameters, goal = self.settings[TouchParameters], self.settings[ForceParameters]
        jacobian, gain = point.jacobian[:3], parameters.force_gain
        force = force_at(jacobian, self._touched.residual)
        direction = self._follow(force, point, dynamics.position, period)

        # Ask for no more force than would move the free point at `follow_speed`.
        mass = dynamics.effective_mass(apply(jacobian.T, direction))
        stiffness = gain * max(parameters.hand_stiffness, _SOFTEST_HAND)
        rate = 2.0 * parameters.force_damping_ratio * math.sqrt(stiffness / mass)
        lead = mass * rate * goal.follow_speed / gain
        damper = mass * rate * max(inner(direction, point.twist), 0.0) / gain
        desired = min(goal.desired_force, inner(direction, force) + lead)
        mobility = point_mobility(dynamics, point)
        rows, target = answer(point, mobility, gain * (force - desired * direction))
        task = Objective(rows, target - rate * apply(rows, dynamics.velocity))
        return task, apply(jacobian.T, force), goal.intended_force + damper

    @helper
    def _follow(self, force: Array, point: Motion, position: Array, period: float) -> Array:
        """Return the direction to push in, and note whether anybody still pushes back."""
        goal, touched, size = self.settings[ForceParameters], self._touched, norm(force)
        fixed, least = (
            self.settings[TouchParameters].force_direction,
            _REACTION * goal.desired_force,
        )
        if fixed == ORIGIN and size > least:
            is_wrong = inner(self._direction, force) < _ALIGNED * size  # As a first place may be.
            share = 1.0 if is_wrong else min(period / _DIRECTION_TIME, 1.0)
            moved = towards(self._direction, force / size, share)
            self._direction = moved / norm(moved)
        has_reaction = inner(self._direction, force) > least
        if has_reaction:
            self._last_reaction = position
        since = self.arm.place(self._last_reaction, touched.link, touched.point)
        ahead = advanced(point.pose.translation, point.twist, _STOPPING_TIME)
        self._is_lost = distance(ahead, since) > goal.follow_distance and not has_reaction
        return self._direction

    def outcome(self, situation: Situation) -> str | None:
        """Return `lost` in time to stop within `follow_distance` of the last reaction."""
        is_alone = situation.state.time - self._touched.last_touch > _PATIENCE
        return "lost" if self._is_lost or is_alone else None
