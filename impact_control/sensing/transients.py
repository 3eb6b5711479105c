"""What changes quickly in a residual, and how much of it the joint velocities alone cause."""

import math

import numpy as np

from impact_control.common.parameters import Array, Settings
from impact_control.model.arm import Arm
from impact_control.model.records import Residual
from impact_control.sensing.corrections import CorrectionParameters, corrected_arm
from impact_control.sensing.momentum import smoothed
from impact_control.sensing.parameters import ResidualParameters

_JUMP_TIME = 0.005  # s
_SMOOTH_TIME = 0.05  # s. Acceleration that changes more slowly is taken as real.
_SENSED_SHARE = 0.5  # Of a jump, which the torque sensors have to confirm.


class Transients:
    """Splits the external torque `u = dp/dt - s` into its inertial and its sensed part.

    A skipped cycle or an uneven stamp makes `dp/dt` jump while the torque sensors feel nothing.
    A real blow shows in both, with one sign, because the rotors behind the sensors resist it.
    `u` is recovered by undoing the residual's filter, so the jump does not depend on the gain.

    Attributes:
        jump: In Nm, the high-passed `u` as far as the high-passed `-s` confirms it. A step
            gives about its height, and a ramp its slope times 5 ms.
        roughness: In Nm, the size of the quickly changing inertial part of the residual.
    """

    def __init__(self, arm: Arm, settings: Settings) -> None:
        parameters, corrections = settings[ResidualParameters], settings[CorrectionParameters]
        self._arm = corrected_arm(arm, corrections)
        self._smoothing = corrections.momentum_smoothing
        self._gain = parameters.gain if parameters.source == "momentum" else math.inf
        self.jump = self.roughness = self._zero = np.zeros(arm.dof)
        self._momentum = self._residual = self._inertial = self._smooth = self._zero
        self._parts = self._jumps = np.zeros((2, arm.dof))
        self._history = 0

    def step(self, residual: Residual, period: float) -> None:
        """Take a residual that came `period` s after the last; 0 starts afresh."""
        momentum = self._arm.link_inertia(residual.position) @ residual.velocity
        self.jump = self.roughness = self._zero
        if period > 0:
            momentum = smoothed(momentum, self._momentum, period, self._smoothing)
            blend = -math.expm1(-self._gain * period)
            is_ours = math.isfinite(self._gain)
            inertial = (momentum - self._momentum) / period if is_ours else self._zero
            self._inertial = self._inertial + blend * (inertial - self._inertial)
            rough = self._inertial - self._smooth
            self._smooth = self._smooth + period / (period + _SMOOTH_TIME) * rough
            self.roughness = np.abs(rough)
            external = self._residual + (residual.torque - self._residual) / blend
            self._find_jump(np.array([external, (external - inertial) / _SENSED_SHARE]), period)
        self._history = self._history + 1 if period > 0 and not residual.zeroing else 0
        self._momentum, self._residual = momentum, residual.torque

    def _find_jump(self, parts: Array, period: float) -> None:
        if self._history < 2:  # Two sound residuals give one torque, and two torques one jump.
            self._jumps = np.zeros_like(parts)
        else:
            self._jumps = (self._jumps + parts - self._parts) * (_JUMP_TIME / (_JUMP_TIME + period))
            whole, sensed = self._jumps
            self.jump = np.minimum(np.abs(whole), np.maximum(sensed * np.sign(whole), 0.0))
        self._parts = parts
