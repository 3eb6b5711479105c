"""Smooth recorded motion into rows of a regression, which needs accelerations."""

from array import array
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from impact_control.common.errors import InputError
from impact_control.common.parameters import Array
from impact_control.model.records import JointState
from impact_control.sensing.corrections import slip

_BIN = 0.02  # s
_SMOOTHING = 2.0  # Bins: the standard deviation of a Gaussian window.
_EDGE = 6  # Bins at each end, which that window sees only in part.
_SHORTEST = 1.0  # s
_MOST_ROWS = 2000


class Samples(NamedTuple):
    """One row for each moment. All signals went through the same filter, without lag."""

    position: Array
    velocity: Array
    acceleration: Array
    slip: Array
    torque: Array


def _bin_means(states: Iterable[JointState]) -> Array:
    means, width = array("d"), 1
    pending: list[Array] = []
    for state in states:
        if pending and state.time - pending[0][0] > 0.99 * _BIN:
            means.extend(np.mean(pending, axis=0))
            width, pending = len(pending[0]), []
        assert state.torque is not None, "logs always hold torques"
        signals = state.position, state.velocity, slip(state.velocity), state.torque
        pending.append(np.concatenate([[state.time], *signals]))
    return np.reshape(means, (-1, width))


def smooth_samples(states: Iterable[JointState]) -> Samples:
    """Return at most about 2000 rows, spread evenly over one recording."""
    means = _bin_means(states)
    if len(means) <= 3 * _EDGE or means[-1, 0] - means[0, 0] < _SHORTEST:
        raise InputError(f"a calibration needs more than {_SHORTEST:g} s of motion")
    smooth = gaussian_filter1d(means, _SMOOTHING, axis=0, mode="nearest")
    position, velocity, slipping, torque = np.split(smooth[:, 1:], 4, axis=1)
    acceleration = np.gradient(velocity, smooth[:, 0], axis=0)
    kept = slice(_EDGE, -_EDGE, max(2, len(means) // _MOST_ROWS))
    signals = position, velocity, acceleration, slipping, torque
    return Samples(*(signal[kept].copy() for signal in signals))
