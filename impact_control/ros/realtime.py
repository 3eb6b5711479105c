"""Priority and CPU affinity, where the system grants them."""

import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path


def _threads() -> list[int]:
    return [int(path.name) for path in Path("/proc/self/task").iterdir()]


def claim_cpu(priority: int, cpus: Sequence[int] = ()) -> str:
    """Apply them to all threads, the middleware's too, and say what was granted."""
    try:
        for thread in _threads():
            with suppress(ProcessLookupError):  # It has ended meanwhile.
                if cpus:
                    os.sched_setaffinity(thread, cpus)
                if priority:
                    os.sched_setscheduler(thread, os.SCHED_FIFO, os.sched_param(priority))
    except OSError as error:
        return f"normal, since the system refused ({error.strerror}); see docs/performance.md"
    return f"FIFO {priority}" if priority else "normal"


def release_cpu() -> None:
    """Return all threads to normal scheduling."""
    for thread in _threads():
        with suppress(OSError):
            os.sched_setscheduler(thread, os.SCHED_OTHER, os.sched_param(0))
