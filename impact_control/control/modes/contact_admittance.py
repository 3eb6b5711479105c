"""A spring and a damper at the touched point, for an arm that takes only positions."""

from impact_control.common.kernels import Matrix, kernel
from impact_control.common.parameters import Array
from impact_control.common.small_matrices import advanced, apply, eye, norm, product
from impact_control.control.modes.base import Mode
from impact_control.control.modes.contact_impedance import has_returned
from impact_control.control.situation import Situation
from impact_control.control.touched_point import TouchedPoint, TouchParameters, force_at
from impact_control.model.records import Command
from impact_control.qp.problem import Objective, Problem, summed, weighted
from impact_control.qp.solver import solve
from impact_control.qp.tasks.impedance import movable_axes

_POSTURE_WEIGHT = 1e-3
_POSTURE_RATE = 2.0  # 1/s
_MOST_DOUBLINGS = 2


class ContactAdmittance(Mode):
    """Moves the set-point so that the point obeys `K_d x' + K_p (x - x_0) = F`.

    x is the measured place, so the joints' own springs do not soften the result.
    Against something hard the loop's gain is too high, so K_d doubles whenever the force chatters.
    """

    entered_by = "contact"

    _posture: Array
    _touched: TouchedPoint

    def enter(self, situation: Situation) -> None:
        """Anchor the spring at the posture that was held."""
        self._posture = situation.previous.set_point
        self._touched, self.doubt = TouchedPoint(situation), ""

    def step(self, situation: Situation) -> Command:
        """Return the next set-point."""
        touched, state = self._touched, situation.state
        touched.update(situation)
        jacobian = self.arm.point_jacobian(state.position, touched.link, touched.point)
        touched.watch(state.time, jacobian)
        damping = self.settings[TouchParameters].admittance_damping
        if touched.chatters:
            damping *= 2 ** min(touched.chatters, _MOST_DOUBLINGS)
            self.doubt = f"after chatter, the damping is {damping:g} Ns/m until the arm is back"
        task, force = self._task(situation, jacobian, damping)
        self.intent = touched.intent(force)
        limits, _ = self.envelope.on_set_point(situation)
        velocity = solve(Problem(self.arm.dof, [task], limits), self.envelope.solver)
        set_point = advanced(situation.previous.set_point, velocity, situation.period)
        return self.spring_to(set_point, situation)

    @kernel
    def _task(
        self, situation: Situation, jacobian: Matrix, damping: float
    ) -> tuple[Objective, float]:
        """Return the law as a cost on the set-point's velocity, and its answering force in N."""
        arm, parameters, posture = self.arm, self.settings[TouchParameters], self._posture
        position, link, point = situation.state.position, self._touched.link, self._touched.point
        stretch = arm.place(posture, link, point) - arm.place(position, link, point)
        spring = parameters.contact_stiffness * stretch
        damper = damping * norm(apply(jacobian, situation.set_point_velocity))
        velocity, (rows, _) = (
            (force_at(jacobian, situation.residual) + spring) / damping,
            movable_axes(jacobian),
        )
        back = Objective(
            eye(arm.dof, 1.0), _POSTURE_RATE * (posture - situation.previous.set_point)
        )
        law = Objective(product(rows, jacobian), apply(rows, velocity))
        return summed(law, weighted(back, _POSTURE_WEIGHT)), norm(spring) + damper

    def outcome(self, situation: Situation) -> str | None:
        """Return `done` when the arm is back."""
        return "done" if has_returned(self.arm, situation, self._posture, self._touched) else None
