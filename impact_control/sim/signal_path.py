"""What happens to a signal on its way: filters, delays and losses."""

import itertools
import math
from collections import deque

import numpy as np

from impact_control.common.parameters import Array
from impact_control.model.records import Command

_JITTER = 0.1  # The chance in each sample that the delay changes.


class LowPass:
    """A first-order filter that begins at its first input. A time constant of 0 passes all."""

    def __init__(self, time_constant: float, period: float) -> None:
        self._kept = math.exp(-period / time_constant) if time_constant > 0 else 0.0
        self._value: Array | None = None

    def __call__(self, value: Array) -> Array:
        """Take a sample, and return the output."""
        self._value = value if self._value is None else value + self._kept * (self._value - value)
        return self._value


class Network:
    """Delays commands by a number of samples that jitters between two, and loses a share."""

    def __init__(self, delays: tuple[int, int], loss: float, random: np.random.Generator) -> None:
        self._delays, self._loss, self._random = delays, loss, random
        self._sent: deque[Command | None] = deque([None] * (max(delays) + 1), max(delays) + 1)

    def carry(self, command: Command | None) -> Command | None:
        """Take this sample's command, and return the one that arrives now, if any."""
        dice = self._random.random(2)
        self._sent.appendleft(None if dice[0] < self._loss else command)
        if dice[1] < _JITTER:
            self._delays = self._delays[::-1]
        return self._sent[self._delays[0]]


class Lateness:
    """Replays a computer's delays in s. While a command is late, no state is answered."""

    def __init__(self, delays: Array, period: float, random: np.random.Generator) -> None:
        samples = np.roll((delays / period).astype(int), random.integers(len(delays)))
        self._waits, self._wait = itertools.cycle(samples.tolist()), 0
        self._held: Command | None = None

    def carry(self, command: Command | None) -> Command | None:
        """Take this sample's command, and return the one that leaves now, if any."""
        if self._wait:
            self._wait -= 1
        else:
            self._wait, self._held = next(self._waits), command
        return None if self._wait else self._held
