"""The momentum residual: external joint torque without measuring acceleration."""

import math

import numpy as np

from impact_control.common.parameters import Array
from impact_control.model.arm import Arm


def smoothed(value: Array, last: Array, period: float, time_constant: float) -> Array:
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

    def __init__(self, arm: Arm, gain: float, smoothing: float = 0.0) -> None:
        """`smoothing` is the time constant in s of a low-pass on the momentum alone."""
        self._smoothing = smoothing
        self._arm = arm
        self._gain = gain
        self._previous: tuple[float, Array, Array] | None = None
        self._residual = np.zeros(arm.dof)
        self.rise = 0.0

    def step(self, time: float, position: Array, velocity: Array, torque: Array) -> Array:
        """Take a sample with its link-side torque, and return the residual in Nm."""
        arm = self._arm
        momentum = arm.link_inertia(position) @ velocity
        known = torque + velocity @ arm.coriolis_matrix(position, velocity) - arm.gravity(position)
        if self._previous is not None and time > self._previous[0]:
            last_time, last_momentum, last_known = self._previous
            period = time - last_time
            momentum = smoothed(momentum, last_momentum, period, self._smoothing)
            external = (momentum - last_momentum) / period - 0.5 * (known + last_known)
            blend = -math.expm1(-self._gain * period)
            self._residual = self._residual + blend * (external - self._residual)
            self.rise += blend * (1.0 - self.rise)
        self._previous = (time, momentum, known)
        return self._residual
