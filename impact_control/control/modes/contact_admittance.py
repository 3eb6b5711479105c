"""A spring and a damper at the touched point, for an arm that takes only positions."""

import math

import numpy as np

from impact_control.control.modes.base import Mode
from impact_control.control.modes.contact_impedance import has_returned
from impact_control.control.situation import Situation
from impact_control.control.touched_point import TouchedPoint, TouchParameters, force_at
from impact_control.model.records import Command
from impact_control.qp.problem import Objective, Problem
from impact_control.qp.solver import solve
from impact_control.qp.tasks.impedance import movable_axes

_POSTURE_WEIGHT = 1e-3
_POSTURE_RATE = 2.0  # 1/s


class ContactAdmittance(Mode):
    """Moves the set-point so that the point obeys `K_d x' + K_p (x - x_0) = F`.

    x is the measured place, so the joints' own springs do not soften the result.
    """

    entered_by = "contact"

    def enter(self, situation: Situation) -> None:
        """Anchor the spring at the posture that was held."""
        self._posture = situation.previous.set_point
        self._touched = TouchedPoint(situation)

    def step(self, situation: Situation) -> Command:
        """Return the next set-point."""
        arm, parameters, touched = self.arm, self.settings[TouchParameters], self._touched
        position, set_point = situation.state.position, situation.previous.set_point
        touched.update(situation)
        jacobian = arm.point_jacobian(position, touched.link, touched.point)
        anchor, place = (
            arm.link_pose(q, touched.link).act(touched.point) for q in (self._posture, position)
        )
        spring = parameters.contact_stiffness * (anchor - place)
        damper = parameters.admittance_damping * jacobian @ situation.set_point_velocity
        self.intent = touched.intent(math.hypot(*spring) + math.hypot(*damper))
        force = force_at(jacobian, situation.residual) + spring
        rows, _ = movable_axes(jacobian)
        tasks = [
            Objective(rows @ jacobian, rows @ force / parameters.admittance_damping),
            Objective(np.eye(arm.dof), _POSTURE_RATE * (self._posture - set_point)).weighted(
                _POSTURE_WEIGHT
            ),
        ]
        limits, _ = self.envelope.on_set_point(situation)
        velocity = solve(Problem(arm.dof, tasks, limits), self.envelope.solver)
        return self.spring_to(set_point + situation.period * velocity, situation)

    def outcome(self, situation: Situation) -> str | None:
        """Return `done` when the arm is back."""
        return "done" if has_returned(self.arm, situation, self._posture, self._touched) else None
