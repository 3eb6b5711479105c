"""The motion that an arm would have with rigid joints. Torque modes feed that back."""

import math

import numpy as np

from impact_control.common.kernels import Matrix, Vector, kernel
from impact_control.common.parameters import Array
from impact_control.common.small_matrices import apply, norm, solved, towards
from impact_control.control.situation import Situation
from impact_control.model.dynamics import Dynamics

_CORRECTION, _LEARNING = 10.0, 50.0  # 1/s and 1/s^2: l and k.
_DAMPING = 5.0  # 1/s: c
_SURPRISE_RATE = 20.0  # 1/s
_RESIDUAL_LAG = 0.02  # s, with a robot's own filter.
_SLIGHT, _LARGEST_ERROR = 1.0, 4.0  # Nm


@kernel
def _corrected(
    inertia: Matrix, measured: Vector, observed: Vector, error: Vector, period: float, trust: float
) -> tuple[Array, Array, Array]:
    """Return w, d and the torque to cancel, after the measurement's part of a step."""
    momentum = apply(inertia, measured - observed)
    learnt = error + period * trust * _LEARNING * momentum
    learnt = np.minimum(np.maximum(learnt, -_LARGEST_ERROR), _LARGEST_ERROR)
    return towards(observed, measured, period * _CORRECTION), learnt, learnt + _DAMPING * momentum


@kernel
def _foreseen(
    inertia: Matrix,
    coriolis: Vector,
    acceleration: Vector,
    torque: Vector,
    residual: Vector,
    observed: Vector,
    expected: Vector,
    surprise: Vector,
    period: float,
    is_touched: bool,
) -> tuple[Array, Array, Array, Array]:
    """Return w after the QP's part of a step, the expected residual, s, and the whole external."""
    external = apply(inertia, acceleration) + coriolis - torque
    lagged = towards(expected, external, period / (period + _RESIDUAL_LAG))
    # With no contact felt or expected, the residual holds only errors of its own.
    counts = 1.0 if is_touched or norm(lagged) > _SLIGHT else 0.0
    rest = towards(surprise, counts * (residual - lagged), period * _SURPRISE_RATE)
    return observed + period * (acceleration + solved(inertia, rest)), lagged, rest, external + rest


class RigidMotion:
    """Observes the joint velocity w without the joints' ringing, and the model's error d.

    A real joint is a spring, which rings from about 10 Hz. Damping it by more than about 15/s
    feeds that ringing: at once if the encoder is on the link, and through the delay if it is on
    the motor. So tasks are given w, which follows the QP's own acceleration a at any frequency,
    but the measured velocity v only slowly:

        w' = a + M^-1 s + l (v - w),    d' = k M (v - w)

    s is the low-passed residual, less the external torque that the QP expected. The command
    cancels d, and damps what is left by `c M (v - w)`. On the model's own arm w equals v, so no
    task changes. Otherwise their difference fades with the poles of `p^2 + (l + c) p + k`.

    Attributes:
        error: d in Nm.
        torque: `d + c M (v - w)` in Nm, which the command is to cancel.
    """

    def __init__(self, dof: int) -> None:
        self.torque = self.error = self._velocity = self._zero = np.zeros(dof)
        self._expected = self._surprise = self._command = self._external = self._zero
        self._time = -math.inf

    def observe(self, situation: Situation, dynamics: Dynamics, learns: bool = True) -> Array:
        """Return w in rad/s. After a step of a mode that did not `expect`, it starts at v."""
        state, period = situation.state, situation.period
        if not 0 <= state.time - self._time < 4 * period:
            self._velocity, self._surprise = state.velocity, self._zero
            self._expected = situation.residual
        else:  # The envelope may have changed the last command.
            change = situation.previous.added_torque - self._command
            self._velocity = self._velocity + period * solved(dynamics.inertia, change)
        trust = 1.0 / (1.0 + (norm(self._surprise) / _LARGEST_ERROR) ** 2)  # A blow.
        trust *= learns and not situation.blind  # Blind, it would learn to push through.
        self._velocity, self.error, self.torque = _corrected(
            dynamics.inertia, state.velocity, self._velocity, self.error, period, trust
        )
        return self._velocity

    def ahead(self, time: float) -> tuple[Array, Array] | None:
        """Return w and the smoothed external torque, if a mode has just used them."""
        if time != self._time:
            return None
        return self._velocity, self._external

    def expect(
        self,
        situation: Situation,
        dynamics: Dynamics,
        acceleration: Array,
        torque: Array,
        is_touched: bool,
    ) -> None:
        """Take the acceleration that a command's torque, without gravity, is meant to give."""
        self._time, self._command = situation.state.time, torque
        step = dynamics.inertia, dynamics.coriolis, acceleration, torque + self.torque
        past = situation.residual, self._velocity, self._expected, self._surprise
        self._velocity, self._expected, self._surprise, self._external = _foreseen(
            *step, *past, situation.period, is_touched
        )
