"""Keep linear algebra on one thread."""

import os


def use_one_thread() -> None:
    """Call before NumPy is imported. On our small matrices more threads only add jitter."""
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
