"""What changes quickly in a residual, and how much of it the joint velocities alone cause."""

import math

import numpy as np

from impact_control.common.kernels import Matrix, MatrixOut, VectorOut, helper, kernel
from impact_control.common.parameters import Settings
from impact_control.common.small_matrices import inner
from impact_control.model.arm import Arm
from impact_control.model.records import Residual
from impact_control.sensing.corrections import corrected_arm
from impact_control.sensing.momentum import smoothed
from impact_control.sensing.parameters import CorrectionParameters, ResidualParameters

_JUMP_TIME = 0.005  # s
_SMOOTH_TIME = 0.05  # s. Acceleration that changes more slowly is taken as real.
_SENSED_SHARE = 0.5  # Of a jump, which the torque sensors have to confirm.

# What is remembered of each joint: the last inputs, and the states of the filters.
_MOMENTUM, _RESIDUAL, _INERTIAL, _SMOOTH, _WHOLE, _SENSED, _WHOLE_JUMP, _SENSED_JUMP = range(8)


@helper
def _confirmed_jump(
    memory: VectorOut, whole: float, sensed: float, period: float, is_sound: bool
) -> float:
    """High-pass both parts of one joint's torque, and return what they agree on."""
    kept = _JUMP_TIME / (_JUMP_TIME + period)
    whole_jump = kept * (memory[_WHOLE_JUMP] + whole - memory[_WHOLE]) if is_sound else 0.0
    sensed_jump = kept * (memory[_SENSED_JUMP] + sensed - memory[_SENSED]) if is_sound else 0.0
    memory[_WHOLE], memory[_SENSED] = whole, sensed
    memory[_WHOLE_JUMP], memory[_SENSED_JUMP] = whole_jump, sensed_jump
    return min(abs(whole_jump), abs(sensed_jump)) if whole_jump * sensed_jump > 0 else 0.0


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

    jump: VectorOut
    roughness: VectorOut
    _memories: MatrixOut
    _gain: float
    _smoothing: float
    _history: int

    def __init__(self, arm: Arm, settings: Settings) -> None:
        parameters, corrections = settings[ResidualParameters], settings[CorrectionParameters]
        self._arm, self._loaded = corrected_arm(arm, corrections), arm
        self._last_link = arm.model.inertias[arm.dof].copy()
        self._smoothing = corrections.momentum_smoothing
        self._gain = parameters.gain if parameters.source == "momentum" else math.inf
        self.jump, self.roughness = np.zeros(arm.dof), np.zeros(arm.dof)
        self._memories = np.zeros((arm.dof, _SENSED_JUMP + 1))
        self._history = 0

    def step(self, residual: Residual, period: float) -> None:
        """Take a residual that came `period` s after the last; 0 starts afresh."""
        if self._arm is not self._loaded:
            self._follow_load()
        inertia = self._arm.terms(residual.position, residual.velocity).link_inertia
        self._split(inertia, residual, period)

    @kernel
    def _split(self, inertia: Matrix, residual: Residual, period: float) -> None:
        is_sound = self._history >= 2  # Two sound residuals give a torque, and two torques a jump.
        self._history = self._history + 1 if period > 0 and not residual.zeroing else 0
        velocity, torque, jump, roughness = (
            residual.velocity,
            residual.torque,
            self.jump,
            self.roughness,
        )
        gain, smoothing = self._gain, self._smoothing
        blend = -math.expm1(-gain * period)
        for joint, memory in enumerate(self._memories):
            momentum = inner(inertia[joint], velocity)
            jump[joint] = roughness[joint] = 0.0
            if period > 0:
                momentum = smoothed(momentum, memory[_MOMENTUM], period, smoothing)
                inertial = (momentum - memory[_MOMENTUM]) / period if math.isfinite(gain) else 0.0
                memory[_INERTIAL] += blend * (inertial - memory[_INERTIAL])
                roughness[joint] = abs(memory[_INERTIAL] - memory[_SMOOTH])
                memory[_SMOOTH] = smoothed(memory[_INERTIAL], memory[_SMOOTH], period, _SMOOTH_TIME)
                whole = memory[_RESIDUAL] + (torque[joint] - memory[_RESIDUAL]) / blend
                sensed = (whole - inertial) / _SENSED_SHARE
                jump[joint] = _confirmed_jump(memory, whole, sensed, period, is_sound)
            memory[_MOMENTUM], memory[_RESIDUAL] = momentum, torque[joint]

    def _follow_load(self) -> None:
        """A load changes the shared arm, and the corrected copy must carry it too."""
        dof = self._arm.dof
        if (present := self._loaded.model.inertias[dof]) != self._last_link:
            change = present.toDynamicParameters() - self._last_link.toDynamicParameters()
            own = self._arm.model.inertias[dof].toDynamicParameters()
            self._arm.replace_last_link(own + change)
            self._last_link = present.copy()
