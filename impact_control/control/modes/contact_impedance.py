"""A mass, a spring and a damper at whichever point of the arm is touched."""

import numpy as np

from impact_control.common.errors import InputError
from impact_control.common.kernels import kernel
from impact_control.common.parameters import Array, Settings
from impact_control.common.small_matrices import apply, distance, largest, norm
from impact_control.control.inertia_ratio import largest_stable_ratio
from impact_control.control.modes.torque_mode import Demand, TorqueMode
from impact_control.control.situation import Situation
from impact_control.control.touched_point import TouchedPoint, TouchParameters, force_at
from impact_control.model.arm import Arm
from impact_control.model.dynamics import Dynamics, Motion
from impact_control.qp.problem import Objective
from impact_control.qp.tasks.impedance import impedance_task, yielding
from impact_control.qp.tasks.posture import posture_task
from impact_control.sensing.parameters import ResidualParameters

_NULL_SPACE_WEIGHT = 1e-3
_NEAR_POSTURE = 0.02  # rad, and rad/s
_NEAR_POINT = 0.0015  # m
_CAUTIOUS_DAMPING = 200.0  # Ns/m
_LET_GO, _LONGEST_RETURN = 0.3, 4.0  # s. A light touch comes and goes with the noise.
_CAUTION = (
    "after a blow or chatter, the arm keeps its natural inertia and a damping of at most "
    f"{_CAUTIOUS_DAMPING:g} Ns/m until it is back"
)


def null_space_task(dynamics: Dynamics, posture: Array, parameters: TouchParameters) -> Objective:
    """Return the paper's null-space damping, with the spring that brings the posture back."""
    damping = parameters.null_space_damping
    return posture_task(dynamics, posture, damping**2 / 8, damping, _NULL_SPACE_WEIGHT)


def has_returned(arm: Arm, situation: Situation, posture: Array, touched: TouchedPoint) -> bool:
    """Say whether the arm is let go, and is back or has had its time."""
    state = situation.state
    if situation.contacts or state.time - touched.last_touch < _LET_GO:
        return False
    if state.time - touched.last_touch > _LONGEST_RETURN:
        return True
    if max(largest(state.position - posture), largest(state.velocity)) > _NEAR_POSTURE:
        return False
    here, there = (arm.place(q, touched.link, touched.point) for q in (state.position, posture))
    return distance(here, there) < _NEAR_POINT


class ContactImpedance(TorqueMode):
    """Equation (22) of Magrini, Flacco and De Luca, about the place where the touch began.

    A chosen inertia feeds a late force back, and a high damping outruns the torque's rate limit.
    Either can pump up the bounces on something hard, so both are given up after a rough touch.
    """

    entered_by = "contact"
    _touched: TouchedPoint

    def __init__(self, arm: Arm, settings: Settings) -> None:
        super().__init__(arm, settings)
        parameters = settings[TouchParameters]
        self._inertia = (
            np.array(parameters.contact_inertia) if any(parameters.contact_inertia) else None
        )
        self.largest_ratio = 1.0
        if self._inertia is not None:
            law = (
                parameters.contact_stiffness,
                parameters.contact_damping,
                parameters.hand_stiffness,
            )
            lags = (settings[ResidualParameters].gain, parameters.loop_delay)
            self.largest_ratio = min(
                largest_stable_ratio(mass, *law, *lags) for mass in self._inertia
            )

    def check(self, position: Array) -> None:
        """Refuse an inertia that is too light for the wrist, where the arm is at its lightest.

        On the heavier links the inertia is raised as far as stability needs.
        """
        if self._inertia is None:
            return
        dynamics = self.dynamics.update(position, np.zeros_like(position))
        rows = dynamics.point(self.arm.dof - 1, np.zeros(3)).jacobian[:3]
        ratios = np.array([dynamics.effective_mass(row) for row in rows]) / self._inertia
        if ratios.max() > self.largest_ratio:
            raise InputError(
                f"qp_controller.contact_inertia: the wrist is {ratios.max():.1f} times heavier "
                f"along {'xyz'[ratios.argmax()]}, and only {self.largest_ratio:.1f} is stable; "
                "raise that inertia, contact_damping or contact_estimator.gain"
            )

    def enter(self, situation: Situation) -> None:
        """Anchor the spring at the posture that was held."""
        super().enter(situation)
        self.posture = situation.previous.set_point
        self._touched, self.doubt = TouchedPoint(situation, forgets=self._inertia is not None), ""

    def demand(self, situation: Situation, dynamics: Dynamics) -> Demand:
        """Return the impedance at the point, and the null-space damping."""
        parameters, touched = self.settings[TouchParameters], self._touched
        touched.update(situation)
        point = dynamics.point(touched.link, touched.point)
        inertia, damping = self._inertia, parameters.contact_damping
        if inertia is not None:
            touched.watch(situation.state.time, point.jacobian[:3])
        if touched.is_rough and (inertia is not None or damping > _CAUTIOUS_DAMPING):
            inertia, damping, self.doubt = None, min(damping, _CAUTIOUS_DAMPING), _CAUTION
        total, external, intended = self._forces(point, damping)
        self.intent = touched.intent(intended)
        task = impedance_task(dynamics, point, total, inertia, self.largest_ratio)
        null_space = null_space_task(dynamics, self.posture, parameters)
        return Demand([yielding(dynamics, task, null_space)], external)

    @kernel
    def _forces(self, point: Motion, damping: float) -> tuple[Array, Array, float]:
        """Return the sum of all forces, the torque of the felt one, and the size of the answer."""
        parameters, touched, jacobian = (
            self.settings[TouchParameters],
            self._touched,
            point.jacobian[:3],
        )
        anchor = self.arm.place(self.posture, touched.link, touched.point)
        force = force_at(jacobian, touched.residual)
        spring = parameters.contact_stiffness * (anchor - point.pose.translation)
        damper = damping * point.twist[:3]
        return force + spring - damper, apply(jacobian.T, force), norm(spring) + norm(damper)

    def outcome(self, situation: Situation) -> str | None:
        """Return `done` when the arm is back."""
        return "done" if has_returned(self.arm, situation, self.posture, self._touched) else None
