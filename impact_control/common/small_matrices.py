"""Linear algebra on matrices so small that NumPy's checks would cost more than the arithmetic."""

from functools import cache

import numpy as np
from scipy.linalg.lapack import dposv, dpotrf

from impact_control.common.parameters import Array


@cache
def identity(size: int, scale: float = 1.0) -> Array:
    """Return a shared, read-only multiple of the identity matrix."""
    matrix = scale * np.eye(size)
    matrix.flags.writeable = False
    return matrix


def solve_positive(matrix: Array, right: Array) -> Array:
    """Solve a linear system whose matrix is symmetric and positive definite."""
    _, solution, failure = dposv(matrix, right)
    if failure:
        raise np.linalg.LinAlgError("a matrix is not positive definite")
    return solution


def square_root(matrix: Array) -> Array:
    """Return the upper triangular R with `R^T R = matrix`."""
    root, failure = dpotrf(matrix)
    if failure:
        raise np.linalg.LinAlgError("a matrix is not positive definite")
    return root
