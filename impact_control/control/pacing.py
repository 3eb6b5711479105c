"""How fast an arm may be commanded to move, and how stiffly, through its interface."""

import numpy as np

from impact_control.common.kernels import helper, kernel
from impact_control.common.parameters import Array, Settings
from impact_control.common.small_matrices import apply, inner, plus_diagonal, solved
from impact_control.control.parameters import ControllerParameters
from impact_control.control.peak_bound import PeakBound
from impact_control.model.arm import Arm, joint_damping
from impact_control.model.records import Interface, JointState
from impact_control.qp.acceleration import HORIZON

_SLACK = 1.05  # A plan is slowed to a load of 1, and its errors must still be made up.
_SOFT = 0.7  # Of the configured gains.


class Pacing:
    """Applies the peak bound to single commands, with the gains that the arm really has.

    Attributes:
        is_on: Whether there is a peak bound.
    """

    _arm: Arm
    _settings: Settings
    _bound: PeakBound
    _closes_loop: bool

    def __init__(self, arm: Arm, settings: Settings, interface: Interface) -> None:
        self._settings, self._bound = settings, PeakBound(arm, settings)
        self._arm = arm
        self._closes_loop, self.is_on = not interface.has_spring, self._bound.is_on

    @kernel
    def gains(self, state: JointState, period: float) -> tuple[Array, Array]:
        """Return the joints' stiffness and damping, as far as they are stable at a period."""
        arm, whole = self._arm, self._bound.stiffness
        links, lowered = (
            arm.terms(state.position, state.velocity).link_inertia,
            self._lowered(whole, period),
        )
        ratio = self._settings[ControllerParameters].damping_ratio
        return lowered, lowered / whole * joint_damping(links, arm.rotor_inertia, whole, ratio)

    @kernel
    def stiffness(self, period: float) -> Array:
        """Return that stiffness alone."""
        return self._lowered(self._bound.stiffness, period)

    def pace(self, position: Array, velocity: Array, period: float) -> float:
        """Return the share of a joint velocity that is allowed, at most 1."""
        if not self.is_on:
            return 1.0
        return _SLACK / max(self._bound.load(position, velocity, self._gain_share(period)), _SLACK)

    @helper
    def braking(
        self, state: JointState, velocity: Array, torque: Array, blocked: Array | None
    ) -> Array | None:
        """Return what to add to a whole torque in Nm, so that `v + HORIZON a` is slow enough.

        Along the Jacobian row `blocked` the arm presses on something, and does not speed up.
        """
        _, links, bias, gravity = self._arm.terms(state.position, state.velocity)
        inertia = plus_diagonal(links, self._arm.rotor_inertia)
        acceleration = solved(inertia, torque - bias + gravity)
        if blocked is not None:
            yielding = solved(inertia, blocked)
            reaction = inner(blocked, acceleration) / max(inner(blocked, yielding), 1e-9)
            acceleration = acceleration - reaction * yielding
        ahead = velocity + HORIZON * acceleration
        pace = self.pace(state.position, ahead, 0.0)  # A torque has no gains to lower.
        return (pace - 1) / HORIZON * apply(inertia, ahead) if pace < 1 else None

    def is_softened(self, period: float) -> bool:
        """Say whether the springs are so soft that an arm would snap off an obstacle."""
        return self._gain_share(period) < _SOFT

    @helper
    def _lowered(self, stiffness: Array, period: float) -> Array:
        """The softest joint keeps all of its own."""
        return np.maximum(self._gain_share(period) * stiffness, stiffness.min())

    @helper
    def _gain_share(self, period: float) -> float:
        longest = self._settings[ControllerParameters].full_gain_period
        return longest / period if self._closes_loop and 0 < longest < period else 1.0
