"""The motion that an arm would have with rigid joints. Torque modes feed that back."""

import math

import numpy as np

from impact_control.common.kernels import helper, kernel
from impact_control.common.parameters import Array
from impact_control.common.small_matrices import advanced, apply, norm, solved, towards
from impact_control.control.situation import Situation
from impact_control.model.dynamics import Dynamics

_CORRECTION, _LEARNING = 10.0, 50.0  # 1/s and 1/s^2: l and k.
_DAMPING = 5.0  # 1/s: c
_SURPRISE_RATE = 20.0  # 1/s
_RESIDUAL_LAG = 0.02  # s, with a robot's own filter.
_SLIGHT, _LARGEST_ERROR = 1.0, 4.0  # Nm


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
        velocity: w in rad/s.
        external: The smoothed external torque in Nm.
        error: d in Nm.
        torque: `d + c M (v - w)` in Nm, which the command is to cancel.
    """

    torque: Array
    error: Array
    velocity: Array
    _expected: Array
    _surprise: Array
    _command: Array
    external: Array
    _time: float

    def __init__(self, dof: int) -> None:
        self.torque = self.error = self.velocity = zero = np.zeros(dof)
        self._expected = self._surprise = self._command = self.external = zero
        self._time = -math.inf

    @kernel
    def observe(self, situation: Situation, dynamics: Dynamics, learns: bool = True) -> Array:
        """Return w in rad/s. After a step of a mode that did not `expect`, it starts at v."""
        state, period, inertia = situation.state, situation.period, dynamics.inertia
        measured = observed = state.velocity
        if not 0 <= state.time - self._time < 4 * period:
            self._expected, self._surprise = situation.residual, np.zeros(len(measured))
        else:  # The envelope may have changed the last command.
            change = situation.previous.added_torque - self._command
            observed = advanced(self.velocity, solved(inertia, change), period)
        trust = 1.0 / (1.0 + (norm(self._surprise) / _LARGEST_ERROR) ** 2)  # A blow.
        trust *= learns and not situation.blind  # Blind, it would learn to push through.
        momentum = apply(inertia, measured - observed)
        error = advanced(self.error, momentum, period * trust * _LEARNING)
        error = np.minimum(np.maximum(error, -_LARGEST_ERROR), _LARGEST_ERROR)
        self.error, self.torque = error, advanced(error, momentum, _DAMPING)
        self.velocity = towards(observed, measured, period * _CORRECTION)
        return self.velocity

    @helper
    def is_current(self, time: float) -> bool:
        """Say whether a mode has used it in the step at this time."""
        return time == self._time

    @kernel
    def expect(
        self,
        situation: Situation,
        dynamics: Dynamics,
        acceleration: Array,
        torque: Array,
        is_touched: bool,
    ) -> None:
        """Take the acceleration that a command's torque, without gravity, is meant to give.

        Further variables of the QP may follow it.
        """
        acceleration = acceleration[: len(torque)]
        self._time, self._command, period = situation.state.time, torque, situation.period
        external = (
            apply(dynamics.inertia, acceleration) + dynamics.coriolis - (torque + self.torque)
        )
        self._expected = lagged = towards(
            self._expected, external, period / (period + _RESIDUAL_LAG)
        )
        # With no contact felt or expected, the residual holds only errors of its own.
        counts = 1.0 if is_touched or norm(lagged) > _SLIGHT else 0.0
        surprise = counts * (situation.residual - lagged)
        self._surprise = surprise = towards(self._surprise, surprise, period * _SURPRISE_RATE)
        self.velocity = self.velocity + period * (acceleration + solved(dynamics.inertia, surprise))
        self.external = external + surprise
