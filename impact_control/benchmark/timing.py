"""Stopwatches, and what is reported of them."""

import gc
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import perf_counter
from typing import Any, TypeVar

import numpy as np

_T = TypeVar("_T")
_WARM_UP = 0.05  # The share of the first samples that is dropped.


class Timings:
    """Named lists of durations, in s."""

    def __init__(self) -> None:
        self.samples: dict[str, list[float]] = defaultdict(list)

    def time(self, name: str, work: Callable[..., _T], *arguments: Any) -> _T:
        """Do some work, and note how long it took."""
        start = perf_counter()
        result = work(*arguments)
        self.samples[name].append(perf_counter() - start)
        return result

    def _warm(self, name: str) -> list[float]:
        return self.samples[name][int(np.ceil(_WARM_UP * (len(self.samples[name]) - 1))) :]

    def ratio(self, name: str, other: str) -> float | None:
        """Return the ratio of two medians, or None if either was not measured."""
        if not (self.samples.get(name) and self.samples.get(other)):
            return None
        return float(np.median(self._warm(name)) / np.median(self._warm(other)))

    def statistics(self) -> dict[str, dict[str, float]]:
        """Return the median, the 99th percentile and the maximum of each list, in µs."""
        return {name: self._statistics(name) for name, samples in self.samples.items() if samples}

    def _statistics(self, name: str) -> dict[str, float]:
        median, high, highest = np.round(1e6 * np.percentile(self._warm(name), [50, 99, 100]), 1)
        return {"p50": float(median), "p99": float(high), "max": float(highest)}


@contextmanager
def without_collection() -> Iterator[None]:
    """Keep the garbage collector out of the measurement, as the nodes keep it out of a step."""
    gc.disable()
    try:
        yield
    finally:
        gc.enable()
