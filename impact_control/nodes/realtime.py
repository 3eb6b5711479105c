"""Priority and CPU affinity, where the system grants them."""

import os
from pathlib import Path

from impact_control.control.parameters import ProcessParameters


def claim_cpu(parameters: ProcessParameters, pinned: bool) -> str:
    """Apply them to all threads, the middleware's too, and say what was granted."""
    threads = [int(path.name) for path in Path("/proc/self/task").iterdir()]
    try:
        for thread in threads:
            if pinned and parameters.cpus:
                os.sched_setaffinity(thread, parameters.cpus)
            if parameters.priority:
                os.sched_setscheduler(thread, os.SCHED_FIFO, os.sched_param(parameters.priority))
    except OSError as error:
        return f"normal, since the system refused ({error.strerror}); see docs/performance.md"
    return f"FIFO {parameters.priority}" if parameters.priority else "normal"
