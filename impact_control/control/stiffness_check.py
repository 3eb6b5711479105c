"""Notice a robot whose own joint impedance is not the one that we were told of."""

import math

import numpy as np

from impact_control.common.errors import RunError
from impact_control.common.kernels import MatrixOut, kernel
from impact_control.common.parameters import Array
from impact_control.common.small_matrices import advanced, as_row, inner, norm, put, towards
from impact_control.control.situation import Situation

_INTERVAL, _FILTER_TIME = 0.01, 1.0  # s
_LAG = 0.03  # s, give or take as much, by which filters and delays hold the set-point back.
_DAMPING_DOUBT = 0.6  # The robot's damping is ours, give or take this share.
_UNKNOWN = 0.4  # Nm of friction and model error.
_TELLING = 2.5  # Nm
_PERSISTENCE = 0.2  # s
_FAR, _UNBOUNDED = 2.0, 6.0  # At 4 times the stiffness the force is still bounded, at 10 it is not.


class StiffnessCheck:
    """Compares a lasting external torque r with what our impedance would answer to it.

    Along r's direction u, the robot is `|r| / u . (K (q - q_set) + D v)` times as stiff as we
    think. Motion and friction blur that to a range, which counts only if it is wholly far from 1.

    Attributes:
        doubt: What has been found, or ''. It stays, since only a contact shows the stiffness.
    """

    _means: MatrixOut
    _bias: Array

    def __init__(self, dof: int) -> None:
        self._means, self._bias = np.zeros((4, dof)), np.zeros(dof)
        self._time = self._touched = -math.inf
        self._far, self.doubt = 0.0, ""

    def step(self, now: Situation, is_touched: bool) -> None:
        """Take a step. Raise a RunError if the robot is too stiff to bound a force."""
        state = now.state
        if (interval := abs(state.time - self._time)) < _INTERVAL - 1e-6:
            return
        self._time, blend = state.time, min(interval / _FILTER_TIME, 1.0)
        self._touched = state.time if is_touched else self._touched
        is_free = abs(state.time - self._touched) > _FILTER_TIME
        least, most = self._compare(now, blend, is_free)
        if is_free:
            return
        is_far = least > _FAR or most < 1 / _FAR
        self._far = self._far + interval if is_far else 0.0
        if self._far < _PERSISTENCE:
            return
        how = f"over {math.floor(least)}" if least > 1 else f"under {math.ceil(10 * most) / 10}"
        self.doubt = f"the robot is {how} times as stiff as qp_controller.stiffness; set both alike"
        if least > _UNBOUNDED:
            self._means[:] = 0.0
            raise RunError(
                "the robot does not give way as qp_controller.stiffness says, so no force is "
                "bounded; choose joint impedance control on the robot, with that stiffness"
            )

    @kernel
    def _compare(self, now: Situation, blend: float, is_free: bool) -> tuple[float, float]:
        """Take a sample, and return the range of the robot's stiffness over ours."""
        state, command, means = now.state, now.previous, self._means
        spring = command.stiffness * (state.position - command.set_point) - self._bias
        damping = command.damping * state.velocity
        lagging = command.stiffness * _LAG * now.set_point_velocity
        if is_free:  # The robot's own gravity errs too.
            self._bias = advanced(self._bias, spring + damping + lagging, min(4 * blend, 1.0))
        for index, sample in enumerate((now.residual.copy(), spring, damping, lagging)):
            put(means, index, 0, as_row((not is_free) * towards(means[index], sample, blend)))

        torque, size = means[0], norm(means[0])
        if max(size, norm(means[1])) < _TELLING or size < _UNKNOWN:
            return 0.0, math.inf
        along = inner(means[1] + means[2] + means[3], torque) / size
        moving = _DAMPING_DOUBT * np.abs(means[2]) + np.abs(means[3])
        blur = _UNKNOWN + inner(moving, np.abs(torque)) / size
        return size / (abs(along) + blur), (size + _UNKNOWN) / max(along - blur, 1e-6)
