"""Linear algebra on matrices so small that NumPy's checks would cost more than the arithmetic.

Kernels multiply and solve with these. Outside of one, `.dot` is quicker than `@`.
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
def norm(values: Vector) -> float:
    """Return the Euclidean length."""
    return math.sqrt(inner(values, values))


@kernel
def largest(values: Vector) -> float:
    """Return the largest size of a value."""
    size = 0.0
    for index in range(len(values)):
        size = max(size, abs(values[index]))
    return size


@kernel
def apply(matrix: Matrix, vector: Vector) -> Array:
    """Return `matrix @ vector`."""
    result = np.empty(len(matrix))
    for row in range(len(matrix)):
        result[row] = inner(matrix[row], vector)
    return result


@kernel
def product(first: Matrix, second: Matrix) -> Array:
    """Return `first @ second`."""
    result = np.empty((len(first), second.shape[1]))
    for row in range(len(first)):
        for column in range(second.shape[1]):
            result[row, column] = inner(first[row], second[:, column])
    return result


@kernel
def plus_diagonal(matrix: Matrix, diagonal: Vector) -> Array:
    """Return `matrix + diag(diagonal)`."""
    result = matrix.copy()
    for index in range(len(matrix)):
        result[index, index] += diagonal[index]
    return result


@kernel
def gram(first: Matrix, second: Matrix, ridge: float) -> Array:
    """Return `first @ second.T + ridge I`."""
    return plus_diagonal(product(first, second.T), np.full(len(first), ridge))


@kernel
def scaled_rows(scales: Vector, matrix: Matrix) -> Array:
    """Return `diag(scales) @ matrix`."""
    result = np.empty(matrix.shape)
    for row in range(len(matrix)):
        for column in range(matrix.shape[1]):
            result[row, column] = scales[row] * matrix[row, column]
    return result


@kernel
def row_norms(matrix: Matrix) -> Array:
    """Return the length of each row."""
    result = np.empty(len(matrix))
    for row in range(len(matrix)):
        result[row] = norm(matrix[row])
    return result


@kernel
def towards(value: Vector, goal: Vector, share: float) -> Array:
    """Return `value + share (goal - value)`: one step of a low-pass."""
    result = np.empty(len(value))
    for index in range(len(value)):
        result[index] = value[index] + share * (goal[index] - value[index])
    return result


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
    ratio = 0.0
    for index in range(len(values)):
        ratio = max(ratio, abs(values[index]) / bounds[index])
    return ratio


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
def solved(matrix: Matrix, right: Vector) -> Array:
    """Return the x with `matrix x = right`. The matrix is positive definite."""
    solution = right.copy()
    solve_in_place(matrix, solution)
    return solution


@kernel
def solved_columns(matrix: Matrix, right: Matrix) -> Array:
    """Return the same for each column on the right."""
    root, solution = np.empty(matrix.shape), right.copy()
    factorize(matrix, root)
    for column in range(solution.shape[1]):
        _substitute(root, solution[:, column])
    return solution


@kernel
def inverse(matrix: Matrix) -> Array:
    """Return the inverse of a positive definite matrix."""
    return solved_columns(matrix, plus_diagonal(np.zeros(matrix.shape), np.full(len(matrix), 1.0)))


@kernel
def eigen(matrix: Matrix) -> tuple[Array, Array]:
    """Return a symmetric matrix's eigenvalues in rising order, and a row for each one's vector."""
    values, vectors = np.linalg.eigh(matrix)
    return values, vectors.T


def solve_positive(matrix: Array, right: Array) -> Array:
    """Solve a linear system whose matrix is symmetric and positive definite."""
    return (solved_columns if right.ndim == 2 else solved)(matrix, right)
