"""Notice an oscillation that does not die out."""

import math
from collections import deque

import numpy as np

from impact_control.common.kernels import Matrix, MatrixOut, Vector, helper, kernel
from impact_control.common.parameters import Array
from impact_control.common.small_matrices import as_row, product, triple

_SLOW, _FAST = 0.025, 0.003  # s. Between these time constants lie about 6 to 50 Hz.
_WINDOW, _WINDOWS = 0.1, 5  # s, and how many in a row must be loud.
_LOUD_COMMAND, _LOUD_RESIDUAL = 3.0, 15.0  # Nm rms, over all joints.
_LASTING = 0.8  # Of the loudest window's size, which the last must still have.


@helper
def _quick_energy(torque: Vector, period: float, filters: MatrixOut) -> float:
    """Advance the filters, which have a row for each joint. Return the square of what they pass."""
    energy, fast, slow = 0.0, period / (period + _FAST), period / (period + _SLOW)
    for joint in range(len(torque)):
        smooth, trend, drift = triple(filters, joint)
        smooth += fast * (torque[joint] - smooth)
        trend += slow * (smooth - trend)
        drift += slow * (smooth - trend - drift)  # So that a ramp is silent.
        filters[joint, 0], filters[joint, 1], filters[joint, 2] = smooth, trend, drift
        energy += (smooth - trend - drift) ** 2
    return energy


@kernel
def _settled(torque: Vector) -> Matrix:
    """Return the filters as a steady torque leaves them."""
    return product(as_row(torque).T, np.array(((1.0, 1.0, 0.0),)))


class Ringing:
    """Watches the quick part of the commanded torque and of the residual.

    A blow rings too, but fades. Only what stays as loud for half a second, or grows, counts.

    Attributes:
        is_lasting: Whether that is so now.
    """

    _filters: list[MatrixOut]
    _command: float
    _residual: float
    _elapsed: float

    def __init__(self) -> None:
        self._sizes: deque[float] = deque(maxlen=_WINDOWS)
        self.reset()

    def reset(self) -> None:
        """Begin again."""
        self._filters = []
        self._command = self._residual = self._elapsed = 0.0
        self.is_lasting = False
        self._sizes.clear()

    def step(self, command: Array, residual: Array, period: float) -> None:
        """Take both torques in Nm."""
        if not self._filters:
            self._filters = [_settled(command), _settled(residual)]
        self._add(command, residual, period)
        if self._elapsed >= _WINDOW:
            energy = max(self._command / _LOUD_COMMAND**2, self._residual / _LOUD_RESIDUAL**2)
            (sizes := self._sizes).append(math.sqrt(energy / self._elapsed))
            self._command = self._residual = self._elapsed = 0.0
            is_loud = len(sizes) == _WINDOWS and min(sizes) > 1
            self.is_lasting = is_loud and sizes[-1] > _LASTING * max(sizes)

    @kernel
    def _add(self, command: Array, residual: Array, period: float) -> None:
        self._command += period * _quick_energy(command, period, self._filters[0])
        self._residual += period * _quick_energy(residual, period, self._filters[1])
        self._elapsed += period
