"""Sensors that watch the scene from outside: sampled, noisy and late."""

from collections import deque
from typing import NamedTuple

import numpy as np

from impact_control.common.parameters import Array


class Sighting(NamedTuple):
    """A measurement, stamped with the time at which it was taken."""

    time: float
    values: Array


class Camera:
    """Takes a sample at its own rate, and hands it over after a delay."""

    def __init__(self, rate: float, noise: Array | float, delay: float, seed: int) -> None:
        self._interval, self._noise, self._delay = 1.0 / rate, noise, delay
        self._random = np.random.default_rng([seed, 3])
        self._next = 0.0
        self._in_transit: deque[Sighting] = deque()

    def step(self, time: float, true_values: Array | None) -> Sighting | None:
        """Show it the truth, or None for nothing to see. Return the sighting that arrives now."""
        if time >= self._next - 1e-9:
            self._next += self._interval
            if true_values is not None:
                error = self._noise * self._random.standard_normal(len(true_values))
                self._in_transit.append(Sighting(time, true_values + error))
        arrived = self._in_transit and time >= self._in_transit[0].time + self._delay - 1e-9
        return self._in_transit.popleft() if arrived else None
