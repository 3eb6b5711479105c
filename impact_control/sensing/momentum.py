"""The momentum residual: external joint torque without measuring acceleration."""

import math

import numpy as np

from impact_control.common.kernels import Matrix, MatrixOut, VectorOut, kernel
from impact_control.common.parameters import Array
from impact_control.common.small_matrices import inner, triple
from impact_control.model.arm import Arm, Terms
from impact_control.sensing.corrections import corrected_arm, lost_torque
from impact_control.sensing.parameters import CorrectionParameters

_LONGEST_PERIOD = 0.5  # s


@kernel
def smoothed(value: float, last: float, period: float, time_constant: float) -> float:
    """Return the next output of a first-order low-pass, given its last."""
    return last + period / (period + time_constant) * (value - last) if time_constant else value


class MomentumObserver:
    """Equation (5) of Magrini, Flacco and De Luca, with the initial momentum subtracted.

    With the momentum `p = M v`, the dynamics are `dp/dt = tau + C^T v - g + tau_ext`. The
    residual follows `dr/dt = gain (tau_ext - r)`. Each step finds the mean of `tau_ext` since
    the last sample by the trapezoid rule and applies that filter exactly, so it is stable at
    any gain and any spacing of the samples.

    Attributes:
        rise: The share of a constant torque that the residual has reached since the start.
    """

    rise: float
    _time: float
    _gain: float
    _smoothing: float
    _losses: Matrix
    _memory: MatrixOut  # Each joint's last momentum, and its known rate.
    _residual: VectorOut

    def __init__(self, arm: Arm, gain: float, corrections: CorrectionParameters) -> None:
        self.arm = corrected_arm(arm, corrections)
        self._losses = corrections.joint_losses(arm.dof)
        self._smoothing = corrections.momentum_smoothing
        self._gain = gain
        self._time = math.inf
        self._memory = np.zeros((arm.dof, 2))
        self._residual = np.zeros(arm.dof)
        self.rise = 0.0

    def step(self, time: float, position: Array, velocity: Array, torque: Array) -> Array:
        """Take a sample with its measured torque. Return the residual in Nm, until the next."""
        terms = self.arm.terms(position, velocity)
        self._observe(time, terms, self.arm.coriolis_matrix(position, velocity), velocity, torque)
        return self._residual

    @kernel
    def _observe(
        self, time: float, terms: Terms, coriolis: Matrix, velocity: Array, torque: Array
    ) -> None:
        residual, memory, losses, smoothing = (
            self._residual,
            self._memory,
            self._losses,
            self._smoothing,
        )
        period, self._time = max(time - self._time, 0.0), time
        blend = -math.expm1(-self._gain * period)
        self.rise += blend * (1.0 - self.rise)
        for joint in range(len(residual)):
            momentum = inner(terms.link_inertia[joint], velocity)
            driving = torque[joint] - lost_torque(triple(losses, joint), velocity[joint])
            known = driving + inner(coriolis[:, joint], velocity) - terms.gravity[joint]
            if (
                period > _LONGEST_PERIOD
            ):  # The way between is unknown, so take the arm to be steady.
                residual[joint] = -known
            elif period > 0:
                last_momentum, last_known = memory[joint, 0], memory[joint, 1]
                momentum = smoothed(momentum, last_momentum, period, smoothing)
                external = (momentum - last_momentum) / period - 0.5 * (known + last_known)
                residual[joint] += blend * (external - residual[joint])
            memory[joint, 0], memory[joint, 1] = momentum, known
