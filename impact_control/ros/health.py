"""What a node says of itself on `/diagnostics`."""

import time

import numpy as np

from impact_control.messages.topics import ERROR, OK, WARN

_WARNING_LIFE = 2.0  # s


class Health:
    """Timing of the steps since the last report, and the present trouble.

    Attributes:
        error: A lasting problem, or ''.
        doubt: A lasting warning, or ''.
        summary: What to say when all is well.
        values: Further entries of the report.
    """

    def __init__(self) -> None:
        self.error = self.doubt = ""
        self.summary = "ok"
        self.values: dict[str, object] = {}
        self._warning = ("", -np.inf)
        self._starts: list[float] = []
        self._durations: list[float] = []
        self._last_start = time.monotonic()

    def count_step(self, start: float) -> None:
        """Note a step that began at this monotonic time and has just ended."""
        self._starts.append(start)
        self._durations.append(time.monotonic() - start)
        self._last_start = start

    def warn(self, text: str) -> None:
        """Report a passing problem for a little while."""
        self._warning = (text, time.monotonic())

    def verdict(self) -> tuple[int, str]:
        """Return the level and the message."""
        if self.error:
            return ERROR, self.error
        text, since = self._warning
        if time.monotonic() - since < _WARNING_LIFE:
            return WARN, text
        return (WARN, self.doubt) if self.doubt else (OK, self.summary)

    def take_values(self) -> dict[str, object]:
        """Return the entries of a report, and begin the next. Times are wall time."""
        intervals, durations = np.diff(self._starts), self._durations or [0.0]
        self._starts, self._durations = self._starts[-1:], []
        timing = {
            "rate_hz": 1.0 / intervals.mean() if len(intervals) else 0.0,
            "jitter_ms": 1e3 * intervals.std() if len(intervals) else 0.0,
            "staleness_ms": 1e3 * (time.monotonic() - self._last_start),
            "step_time_mean_ms": 1e3 * np.mean(durations),
            "step_time_max_ms": 1e3 * max(durations),
        }
        return {**{key: f"{value:.3f}" for key, value in timing.items()}, **self.values}
