"""Tell a force that chatters from one that a person varies."""

import math
from collections import deque


class Bounces:
    """Counts the rises of a signal, each of which must follow a fall.

    Args:
        count: So many rises within `duration` s are chatter.
        swing: By how much the signal must rise and fall, and `top` how high it must rise.
    """

    def __init__(self, count: int, duration: float, swing: float, top: float = -math.inf) -> None:
        self._duration, self._swing, self._top = duration, swing, top
        self._times: deque[float] = deque(maxlen=count)
        self.rest()

    @property
    def is_chatter(self) -> bool:
        """Whether the latest rises came that fast."""
        times = self._times
        return len(times) == times.maxlen and 0 < times[-1] - times[0] < self._duration

    def forget(self) -> None:
        """Count from nothing."""
        self._times.clear()

    def rest(self) -> None:
        """Take the signal to have fallen to zero."""
        self._is_rising, self._turning_point = False, 0.0

    def step(self, time: float, value: float) -> None:
        """Take the signal's next value."""
        if self._is_rising:
            self._is_rising = value > self._turning_point - self._swing
        elif value > max(self._turning_point + self._swing, self._top):
            self._is_rising = True
            self._times.append(time)
        self._turning_point = (max if self._is_rising else min)(self._turning_point, value)
