"""The control period, learnt from the stamps of the states."""

from collections import deque

_SHORTEST, _LONGEST = 1e-4, 0.05  # s


class Period:
    """The median of the latest intervals.

    The robot applies each command for one of its own cycles. So after a lost state or an uneven
    stamp, a command must still move on by one usual period, or it would be a jump.
    """

    def __init__(self) -> None:
        self._intervals: deque[float] = deque(maxlen=9)
        self.value = _SHORTEST

    def update(self, interval: float) -> float:
        """Take the time since the previous state, and return the period in s."""
        if interval > 0:
            self._intervals.append(interval)
            ordered, middle = sorted(self._intervals), len(self._intervals) // 2
            median = 0.5 * (ordered[middle] + ordered[~middle])
            self.value = min(max(median, _SHORTEST), _LONGEST)
        return self.value
