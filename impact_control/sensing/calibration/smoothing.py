"""Choose how much to smooth the momentum, for a robot whose velocities are noisy."""

import itertools
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from impact_control.model.arm import Arm
from impact_control.model.records import JointState
from impact_control.sensing.corrections import CorrectionParameters
from impact_control.sensing.momentum import MomentumObserver

_CANDIDATES = (0.0, 0.005, 0.01, 0.02)  # s
_MOST_SAMPLES = 10_000
_WORTHWHILE = 1.1  # A shorter time wins unless its error is this many times the best.


def fit_momentum_smoothing(
    arm: Arm, corrections: CorrectionParameters, gain: float, states: Iterable[JointState]
) -> float:
    """Return the time constant in s that balances velocity noise against lag.

    The error is measured by its fourth power, since thresholds follow the peaks.
    """
    observers = [
        MomentumObserver(arm, gain, replace(corrections, momentum_smoothing=smoothing))
        for smoothing in _CANDIDATES
    ]
    powers = np.zeros(len(observers))
    moving = itertools.dropwhile(lambda state: np.abs(state.velocity).max() < 0.1, states)
    for state in itertools.islice(moving, _MOST_SAMPLES):
        assert state.torque is not None, "logs always hold torques"
        sample = state.time, state.position, state.velocity, state.torque
        powers += np.power([observer.step(*sample) for observer in observers], 4).sum(1)
    return _CANDIDATES[int(np.argmax(powers <= _WORTHWHILE**4 * powers.min()))]
