"""When a stream's samples were taken, in robot time, whatever delayed them on their way."""

from collections import deque

_REMEMBERED = 8
_TRUST = 0.3  # The share of an unstamped sample's earliness or lateness that is believed.
_LATEST = 0.1  # s


class SampleClock:
    """Stamps may be of any clock: the quickest recent sample shows how that relates to ours.

    Samples without stamps are taken to be evenly spaced.
    """

    def __init__(self) -> None:
        self._delays: deque[float] = deque(maxlen=_REMEMBERED)
        self._arrivals: deque[float] = deque(maxlen=_REMEMBERED)
        self._stamp = self._last = 0.0

    def time_of(self, stamp: float, arrival: float) -> float:
        """Return the time of a sample. It is never before that of the last."""
        arrivals, is_stamped, self._stamp = self._arrivals, stamp > self._stamp, stamp
        taken = arrival
        if is_stamped:
            self._delays.append(arrival - stamp)
            taken = stamp + min(self._delays)
        elif len(arrivals) > 2:
            due = self._last + (arrivals[-1] - arrivals[0]) / (len(arrivals) - 1)
            taken = due + _TRUST * (arrival - due)
        arrivals.append(arrival)
        if abs(arrival - taken) > _LATEST:
            taken = arrival
        self._last = max(taken, self._last) if len(arrivals) > 1 else taken
        return self._last
