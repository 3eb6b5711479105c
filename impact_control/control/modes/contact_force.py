"""Push back with a set force at whichever point of the arm is touched."""

import math

from impact_control.common.parameters import unit_vector
from impact_control.common.small_matrices import inner, norm, towards
from impact_control.control.modes.contact_impedance import null_space_task
from impact_control.control.modes.torque_mode import Demand, TorqueMode
from impact_control.control.pressing import ForceParameters
from impact_control.control.situation import Situation
from impact_control.control.touched_point import TouchedPoint, TouchParameters, force_at
from impact_control.model.dynamics import Dynamics
from impact_control.qp.tasks.impedance import impedance_task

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
        parameters, goal = self.settings[TouchParameters], self.settings[ForceParameters]
        touched = self._touched
        touched.update(situation)
        point = dynamics.point(touched.link, touched.point)
        jacobian, velocity = point.jacobian[:3], point.twist[:3]
        force = force_at(jacobian, touched.residual)
        size = norm(force)
        if not any(parameters.force_direction) and size > _REACTION * goal.desired_force:
            is_wrong = inner(self._direction, force) < _ALIGNED * size  # As a first place may be.
            share = 1.0 if is_wrong else min(situation.period / _DIRECTION_TIME, 1.0)
            self._direction = unit_vector(towards(self._direction, force / size, share))

        reaction = inner(self._direction, force)
        if reaction > _REACTION * goal.desired_force:
            self._last_reaction = dynamics.position
        since = self.arm.link_pose(self._last_reaction, touched.link).act(touched.point)
        ahead = point.position + _STOPPING_TIME * velocity - since
        self._is_lost = bool(
            norm(ahead) > goal.follow_distance and reaction <= _REACTION * goal.desired_force
        )

        # Ask for no more force than would move the free point at `follow_speed`.
        mass = dynamics.effective_mass(self._direction.dot(jacobian))
        stiffness = parameters.force_gain * max(parameters.hand_stiffness, _SOFTEST_HAND)
        rate = 2.0 * parameters.force_damping_ratio * math.sqrt(stiffness / mass)
        lead = mass * rate * goal.follow_speed / parameters.force_gain
        damper = mass * rate * max(inner(self._direction, velocity), 0.0) / parameters.force_gain
        self.intent = touched.intent(goal.intended_force + damper)
        desired = min(goal.desired_force, reaction + lead) * self._direction
        drive = impedance_task(dynamics, point, parameters.force_gain * (force - desired))
        damping = -rate * drive.matrix.dot(dynamics.velocity)
        null_space = null_space_task(dynamics, self.posture, parameters)
        task = drive._replace(target=drive.target + damping)
        return Demand([task, null_space], external=force.dot(jacobian))

    def outcome(self, situation: Situation) -> str | None:
        """Return `lost` in time to stop within `follow_distance` of the last reaction."""
        is_alone = situation.state.time - self._touched.last_touch > _PATIENCE
        return "lost" if self._is_lost or is_alone else None
