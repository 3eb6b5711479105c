"""Linear algebra on matrices so small that NumPy's checks would cost more than the arithmetic.

For the same reason a control step often multiplies with `.dot`, which is quicker than `@`.
"""

import math
from functools import cache

import numpy as np

from impact_control.common.kernels import Matrix, MatrixOut, Triple, Vector, VectorOut, kernel
from impact_control.common.parameters import Array

ORIGIN = (0.0, 0.0, 0.0)


@cache
def identity(size: int, scale: float = 1.0) -> Array:
    """Return a shared, read-only multiple of the identity matrix."""
    matrix = scale * np.eye(size)
    matrix.flags.writeable = False
    return matrix


@kernel
def clamp(value: float, lower: float, upper: float) -> float:
    """Return the nearest value within bounds. NaN stays NaN."""
    return upper if value > upper else lower if value < lower else value


@kernel
def inner(first: Vector, second: Vector) -> float:
    """Return the scalar product. `second` may be the longer."""
    total = 0.0
    for index in range(len(first)):
        total += first[index] * second[index]
    return total


@kernel
def travel(start: Vector, end: Vector) -> float:
    """Return the sum of the sizes of the differences."""
    total = 0.0
    for index in range(len(start)):
        total += abs(end[index] - start[index])
    return total


@kernel
def largest_ratio(values: Vector, bounds: Vector) -> float:
    """Return the largest size of a value over its bound."""
    largest = 0.0
    for index in range(len(values)):
        largest = max(largest, abs(values[index]) / bounds[index])
    return largest


@kernel
def triple(matrix: Matrix, row: int) -> Triple:
    """Return the start of a row as a tuple, which a kernel can keep in registers."""
    return matrix[row, 0], matrix[row, 1], matrix[row, 2]


@kernel
def plus(first: Triple, second: Triple, scale: float) -> Triple:
    """Return `first + scale second`."""
    return first[0] + scale * second[0], first[1] + scale * second[1], first[2] + scale * second[2]


@kernel
def dot(first: Triple, second: Triple) -> float:
    """Return the scalar product in space."""
    return first[0] * second[0] + first[1] * second[1] + first[2] * second[2]


@kernel
def cross(first: Triple, second: Triple) -> Triple:
    """Return the cross product."""
    (a, b, c), (x, y, z) = first, second
    return b * z - c * y, c * x - a * z, a * y - b * x


@kernel
def factorize(matrix: Matrix, root: MatrixOut) -> None:
    """Write the upper triangular R with `R^T R = matrix`, by Cholesky's method."""
    for column in range(len(matrix)):
        for row in range(column + 1):
            rest = matrix[row, column]
            for earlier in range(row):
                rest -= root[earlier, row] * root[earlier, column]
            if row < column:
                root[row, column], root[column, row] = rest / root[row, row], 0.0
            elif rest > 0:
                root[row, row] = math.sqrt(rest)
            else:
                raise np.linalg.LinAlgError("a matrix is not positive definite")


@kernel
def _substitute(root: Matrix, values: VectorOut) -> None:
    """Replace the values b by the x with `R^T R x = b`."""
    size = len(root)
    for row in range(size):
        for other in range(row):
            values[row] -= root[other, row] * values[other]
        values[row] /= root[row, row]
    for row in range(size - 1, -1, -1):
        for other in range(row + 1, size):
            values[row] -= root[row, other] * values[other]
        values[row] /= root[row, row]


@kernel
def solve_in_place(matrix: Matrix, values: VectorOut) -> None:
    """Replace the values b by the x with `matrix x = b`. The matrix is positive definite."""
    root = np.empty(matrix.shape)
    factorize(matrix, root)
    _substitute(root, values)


@kernel
def _solve_columns(matrix: Matrix, columns: MatrixOut) -> None:
    root = np.empty(matrix.shape)
    factorize(matrix, root)
    for column in range(columns.shape[1]):
        _substitute(root, columns[:, column])


def solve_positive(matrix: Array, right: Array) -> Array:
    """Solve a linear system whose matrix is symmetric and positive definite."""
    solution = right.copy()
    _solve_columns(matrix, solution if solution.ndim == 2 else solution[:, None])
    return solution
