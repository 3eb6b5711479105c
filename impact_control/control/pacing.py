"""How fast an arm may be commanded to move, and how stiffly, through its interface."""

import numpy as np

from impact_control.common.kernels import Matrix, Vector, kernel
from impact_control.common.parameters import Array, Settings, shared_per_joint
from impact_control.common.small_matrices import apply, inner, plus_diagonal, solved
from impact_control.control.parameters import ControllerParameters
from impact_control.control.peak_bound import PeakBound
from impact_control.model.arm import Arm
from impact_control.model.records import Interface, JointState
from impact_control.qp.acceleration import HORIZON

_SLACK = 1.05  # A plan is slowed to a load of 1, and its errors must still be made up.
_SOFT = 0.7  # Of the configured gains.


@kernel
def _ahead(
    link_inertia: Matrix,
    rotors: Vector,
    bias: Vector,
    gravity: Vector,
    velocity: Vector,
    torque: Vector,
    blocked: Vector,
) -> tuple[Array, Array]:
    """Return the velocity `v + HORIZON a`, and its momentum."""
    inertia = plus_diagonal(link_inertia, rotors)
    free, yielding = solved(inertia, torque - bias + gravity), solved(inertia, blocked)
    reaction = inner(blocked, free) / max(inner(blocked, yielding), 1e-9)
    ahead = velocity + HORIZON * (free - reaction * yielding)
    return ahead, apply(inertia, ahead)


class Pacing:
    """Applies the peak bound to single commands, with the gains that the arm really has.

    Attributes:
        is_on: Whether there is a peak bound.
    """

    def __init__(self, arm: Arm, settings: Settings, interface: Interface) -> None:
        self._settings, self._bound = settings, PeakBound(arm, settings)
        self._arm, self._unblocked = arm, np.zeros(arm.dof)
        self._closes_loop, self.is_on = not interface.has_spring, self._bound.is_on

    def gains(self, position: Array, period: float) -> tuple[Array, Array]:
        """Return the joints' stiffness and damping, as far as they are stable at a period."""
        stiffness, ratio = self.stiffness(0.0), self._settings[ControllerParameters].damping_ratio
        damping = self._arm.damping(position, stiffness, ratio)
        if self._gain_share(period) == 1:
            return stiffness.copy(), damping
        lowered = self.stiffness(period)
        return lowered, lowered / stiffness * damping

    def stiffness(self, period: float) -> Array:
        """Return that stiffness alone. The softest joint keeps all of its own."""
        whole = shared_per_joint(self._settings[ControllerParameters].stiffness, self._arm.dof)
        share = self._gain_share(period)
        return whole if share == 1 else np.maximum(share * whole, min(whole.tolist()))

    def pace(self, position: Array, velocity: Array, period: float) -> float:
        """Return the share of a joint velocity that is allowed, at most 1."""
        if not self.is_on:
            return 1.0
        return _SLACK / max(self._bound.load(position, velocity, self._gain_share(period)), _SLACK)

    def braking(
        self, state: JointState, velocity: Array, torque: Array, blocked: Array | None = None
    ) -> Array | None:
        """Return what to add to a whole torque in Nm, so that `v + HORIZON a` is slow enough.

        Along the Jacobian row `blocked` the arm presses on something, and does not speed up.
        """
        _, links, bias, gravity = self._arm.terms(state.position, state.velocity)
        given = velocity, torque, self._unblocked if blocked is None else blocked
        ahead, momentum = _ahead(links, self._arm.rotor_inertia, bias, gravity, *given)
        pace = self.pace(state.position, ahead, 0.0)  # A torque has no gains to lower.
        return (pace - 1) / HORIZON * momentum if pace < 1 else None

    def is_softened(self, period: float) -> bool:
        """Say whether the springs are so soft that an arm would snap off an obstacle."""
        return self._gain_share(period) < _SOFT

    def _gain_share(self, period: float) -> float:
        longest = self._settings[ControllerParameters].full_gain_period
        return longest / period if self._closes_loop and 0 < longest < period else 1.0
