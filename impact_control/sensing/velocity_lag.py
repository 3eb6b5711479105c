"""Notice that a driver smooths its velocities, and undo that."""

import math

import numpy as np

from impact_control.common.kernels import Vector, VectorOut, helper, kernel
from impact_control.common.parameters import Array
from impact_control.common.small_matrices import towards, travel

_LEAST_LAG, _LONGEST_LAG = 0.6, 50.0  # Samples. Less does no harm.
_CERTAINTY = 8.0  # Standard errors by which a lag must stand out.
_LEAST_SAMPLES = 20
_LONGEST_PERIOD = 0.05  # s
_MOVING = 0.01  # rad/s
_FORGETTING = 1e-4  # For each sample in motion.
_EASING = 0.05  # For each sample, so that a lag which is found makes no step in the velocity.


@helper
def _add(
    position: Vector, before: Vector, velocity: Vector, last: Vector, period: float, sums: VectorOut
) -> None:
    """Add one sample to the sums of xx, xv, vv, xy, vy, yy and 1, if the arm has moved."""
    fastest = 0.0
    for joint in range(len(position)):
        fastest = max(fastest, abs(position[joint] - before[joint]) / period)
    if fastest < _MOVING:
        return
    for index in range(len(sums)):
        sums[index] *= 1 - _FORGETTING
    for joint, v in enumerate(velocity):
        x, y = v - last[joint], (position[joint] - before[joint]) / period - v
        for index, term in enumerate((x * x, x * v, v * v, x * y, v * y, y * y)):
            sums[index] += term
    sums[6] += 1.0


@helper
def _fitted_lag(sums: Vector) -> float:
    xx, xv, vv, xy, vy, yy, count = sums
    if count < _LEAST_SAMPLES or vv <= 0:
        return 0.0
    xx, xy, yy = xx - xv * xv / vv, xy - xv * vy / vv, yy - vy * vy / vv
    if xx <= 0 or xy < _LEAST_LAG * xx:
        return 0.0
    lag = xy / xx
    is_certain = lag * xy * count > _CERTAINTY**2 * (yy - lag * xy)
    return min(lag, _LONGEST_LAG) if is_certain else 0.0


@kernel
def undone(velocity: Array, before: Array, samples: float) -> Array:
    """Return what a smoothed velocity was made from."""
    return towards(velocity, before, -samples)


class VelocityLag:
    """Compares the stated velocities v with the positions' own differences d.

    A driver that smooths by `v += a (d - v)` in each sample lags by `n = (1 - a) / a` samples:

        d = v + n (v - v_before) + s v

    Least squares give n, and s takes up a clock that is off. Noise in v that the positions do not
    share makes n smaller. So a lag is undone only as far as that brings v nearer to the positions.

    Attributes:
        samples: The lag n, or 0 while none is certain.
    """

    samples: float
    _undone: float
    _sums: VectorOut
    _last: tuple[float, Array, Array]

    def __init__(self) -> None:
        self._sums, self._last = np.zeros(7), (-math.inf, np.zeros(0), np.zeros(0))
        self._undone = self.samples = 0.0

    @kernel
    def step(self, time: float, position: Array, velocity: Array) -> Array:
        """Take a sample, and return its velocity without the lag that is known so far."""
        then, before, last = self._last
        if not 0 < time - then < _LONGEST_PERIOD:
            self._last = time, position, velocity
            return velocity
        if travel(before, position):  # A repeated sample tells nothing.
            _add(position, before, velocity, last, time - then, self._sums)
            self.samples = _fitted_lag(self._sums)
        elif not travel(last, velocity):
            return velocity
        self._last = time, position, velocity
        self._undone += _EASING * (self.samples - self._undone)
        return undone(velocity, last, self._undone) if self._undone > 1e-3 else velocity
