"""The part of a person at the desk: start the controller, watch, and end the run."""

import sys

from tqdm import tqdm

from impact_control.sim.parameters import RunParameters

START_TIME = 0.5
"""Robot time in s before the start, in which the estimator finds its offsets."""

_SETTLING_TIME = 1.0
_OVERTIME = 30.0  # s beyond the plan's duration, after which the run has failed.


class Operator:
    """Decides from the controller's mode when a run is over, and shows its progress.

    Attributes:
        started: The robot time at which the controller began to command, or None.
        completed: Whether the run came to its regular end.
    """

    def __init__(self, parameters: RunParameters, plan_duration: float, progress: bool) -> None:
        self._parameters = parameters
        self._expected = parameters.duration or plan_duration + _SETTLING_TIME
        self._has_left_hold = plan_duration == 0
        self._last_busy = 0.0
        self._bar = tqdm(
            total=round(self._expected, 1),
            bar_format="{percentage:3.0f}%|{bar}| {n:.1f}/{total:.1f} s of robot time [{elapsed}]",
            disable=not progress or parameters.endless,
            delay=1.0,
            leave=False,
            mininterval=0.2 if sys.stderr.isatty() else 5.0,
        )
        self.started: float | None = None
        self.completed = False

    def is_over(self, time: float, mode: str, faulted: bool) -> bool:
        """Take one sample, and say whether the run ends with it."""
        if self.started is None:
            if mode == "idle":
                return False
            self.started = self._last_busy = time
        elapsed = time - self.started
        self._bar.update(min(elapsed, self._bar.total) - self._bar.n)
        if mode not in ("hold", "idle"):
            self._has_left_hold, self._last_busy = True, time
        if self._parameters.duration:
            ended = elapsed >= self._parameters.duration
        else:
            ended = (self._has_left_hold or faulted) and time - self._last_busy >= _SETTLING_TIME
        self.completed = ended and not faulted
        return (ended or elapsed > self._expected + _OVERTIME) and not self._parameters.endless

    def close(self) -> None:
        """Remove the progress bar."""
        self._bar.close()
