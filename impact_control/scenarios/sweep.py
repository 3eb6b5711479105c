"""Many runs without ROS, in parallel."""

import itertools
import multiprocessing
import signal
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from tqdm import tqdm

from impact_control.common.errors import ImpactControlError
from impact_control.configuration.layers import Layer, make_layer
from impact_control.configuration.loading import DEFAULT_VARIANT
from impact_control.scenarios.kinds import run_scenario


class Job(NamedTuple):
    """One run: a scenario, with `values` on top of the `layers`."""

    scenario: str
    values: Mapping[str, Any]
    variant: str = DEFAULT_VARIANT
    layers: Sequence[Layer] = ()

    @property
    def stack(self) -> list[Layer]:
        """All layers of the user."""
        return [*self.layers, make_layer("--grid", self.values)]


def combinations(grid: Mapping[str, Sequence[Any]]) -> list[dict[str, Any]]:
    """Return every choice of one value for each key. The last key changes fastest."""
    return [dict(zip(grid, values, strict=True)) for values in itertools.product(*grid.values())]


def run_job(job: Job) -> dict[str, Any]:
    """Return a job's summary, or only why it could not run."""
    try:
        return run_scenario(job.scenario, job.stack, job.variant)
    except ImpactControlError as error:  # One impossible corner must not lose the other runs.
        return {"completed": False, "fault": str(error)}


def run_jobs(
    jobs: Sequence[Any], workers: int | None = None, run: Callable[[Any], Any] = run_job
) -> Iterator[Any]:
    """Yield the summary of each job, in their order, with a progress bar."""
    context = multiprocessing.get_context("spawn")
    with context.Pool(workers, signal.signal, (signal.SIGINT, signal.SIG_IGN)) as pool:
        interval = 0.2 if sys.stderr.isatty() else 10.0
        yield from tqdm(pool.imap(run, jobs), total=len(jobs), unit="run", mininterval=interval)
        pool.close()
        pool.join()  # Workers that are killed instead leak a semaphore, with a warning.
