"""Linear algebra on matrices so small that NumPy's checks would cost more than the arithmetic.

Kernels multiply and solve with these. Outside of one, `.dot` is quicker than `@`.
"""

import math
from functools import cache

import numpy as np

from impact_control.common.kernels import (
    Matrix,
    MatrixOut,
    Triple,
    Vector,
    VectorOut,
    helper,
    kernel,
)
from impact_control.common.parameters import Array

ORIGIN = (0.0, 0.0, 0.0)

_SWEEPS = 10  # Each squares the error, and three rows need four.


@cache
def identity(size: int, scale: float = 1.0) -> Array:
    """Return a shared, read-only multiple of the identity matrix."""
    matrix = scale * np.eye(size)
    matrix.flags.writeable = False
    return matrix


@helper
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
def distance(first: Vector, second: Vector) -> float:
    """Return the length of the difference."""
    total = 0.0
    for index in range(len(first)):
        total += (first[index] - second[index]) ** 2
    return math.sqrt(total)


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
        total = 0.0
        for column in range(matrix.shape[1]):
            total += matrix[row, column] * vector[column]
        result[row] = total
    return result


@kernel
def product(first: Matrix, second: Matrix) -> Array:
    """Return `first @ second`."""
    result = np.empty((len(first), second.shape[1]))
    for row in range(len(first)):
        for column in range(second.shape[1]):
            total = 0.0
            for between in range(first.shape[1]):
                total += first[row, between] * second[between, column]
            result[row, column] = total
    return result


@kernel
def plus_diagonal(matrix: Matrix, diagonal: Vector) -> Array:
    """Return `matrix + diag(diagonal)`."""
    result = matrix.copy()
    for index in range(len(matrix)):
        result[index, index] += diagonal[index]
    return result


@kernel
def eye(size: int, scale: float) -> Array:
    """Return `scale I`."""
    result = np.zeros((size, size))
    for index in range(size):
        result[index, index] = scale
    return result


@kernel
def gram(first: Matrix, second: Matrix, ridge: float) -> Array:
    """Return `first @ second.T + ridge I`."""
    result = product(first, second.T)
    for index in range(len(result)):
        result[index, index] += ridge
    return result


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
def advanced(value: Vector, rate: Vector, period: float) -> Array:
    """Return `value + period rate`."""
    result = np.empty(len(value))
    for index in range(len(value)):
        result[index] = value[index] + period * rate[index]
    return result


@kernel
def clipped(values: Vector, lower: Vector, upper: Vector) -> Array:
    """Return the nearest values within bounds. NaN stays NaN."""
    result = np.empty(len(values))
    for index in range(len(values)):
        result[index] = clamp(values[index], lower[index], upper[index])
    return result


@kernel
def shortened(vector: Vector, longest: float) -> Array:
    """Return a vector, cut back to at most a length."""
    return vector * min(1.0, longest / max(norm(vector), 1e-9))


@kernel
def joined(first: Vector, second: Vector) -> Array:
    """Return the values of one after those of the other."""
    result = np.empty(len(first) + len(second))
    for index in range(len(result)):
        result[index] = first[index] if index < len(first) else second[index - len(first)]
    return result


@kernel
def as_row(values: Vector) -> Matrix:
    """Return a matrix with this one row."""
    return values.copy().reshape(1, len(values))


@kernel
def put(target: MatrixOut, row: int, column: int, block: Matrix) -> None:
    """Write a block into a matrix, from a row and a column on."""
    for down in range(len(block)):
        for across in range(block.shape[1]):
            target[row + down, column + across] = block[down, across]


@kernel
def stacked(upper: Matrix, lower: Matrix) -> Array:
    """Return the rows of one above those of the other. The narrower is filled up with zeros."""
    result = np.zeros((len(upper) + len(lower), max(upper.shape[1], lower.shape[1])))
    put(result, 0, 0, upper)
    put(result, len(upper), 0, lower)
    return result


@helper
def segment_of(knots: Vector, value: float) -> int:
    """Return the last of the rising knots that is not above a value, but never the very last."""
    first, beyond = 0, len(knots) - 1
    while beyond - first > 1:
        middle = (first + beyond) // 2
        first, beyond = (middle, beyond) if knots[middle] <= value else (first, middle)
    return first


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


@helper
def triple(matrix: Matrix, row: int) -> Triple:
    """Return the start of a row as a tuple, which a kernel can keep in registers."""
    return matrix[row, 0], matrix[row, 1], matrix[row, 2]


@helper
def plus(first: Triple, second: Triple, scale: float) -> Triple:
    """Return `first + scale second`."""
    return first[0] + scale * second[0], first[1] + scale * second[1], first[2] + scale * second[2]


@helper
def dot(first: Triple, second: Triple) -> float:
    """Return the scalar product in space."""
    return first[0] * second[0] + first[1] * second[1] + first[2] * second[2]


@helper
def cross(first: Triple, second: Triple) -> Triple:
    """Return the cross product."""
    (a, b, c), (x, y, z) = first, second
    return b * z - c * y, c * x - a * z, a * y - b * x


@kernel
def skew(vector: Vector) -> Matrix:
    """Return the matrix that takes x to the cross product `vector x x`."""
    x, y, z = vector[0], vector[1], vector[2]
    return np.array(((0.0, -z, y), (z, 0.0, -x), (-y, x, 0.0)))


@kernel
def cholesky(matrix: Matrix) -> Matrix:
    """Return the upper triangular R with `R^T R = matrix`."""
    root = np.empty(matrix.shape)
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
    return root


@helper
def _substitute(root: Matrix, values: VectorOut) -> None:
    """Replace the values b by the x with `R^T R x = b`."""
    size = len(root)
    for row in range(size):
        rest = values[row]
        for other in range(row):
            rest -= root[other, row] * values[other]
        values[row] = rest / root[row, row]
    for row in range(size - 1, -1, -1):
        rest = values[row]
        for other in range(row + 1, size):
            rest -= root[row, other] * values[other]
        values[row] = rest / root[row, row]


@kernel
def solved(matrix: Matrix, right: Vector) -> Array:
    """Return the x with `matrix x = right`. The matrix is positive definite."""
    solution = right.copy()
    _substitute(cholesky(matrix), solution)
    return solution


@kernel
def solved_columns(matrix: Matrix, right: Matrix) -> Array:
    """Return the same for each column on the right."""
    root, solution = cholesky(matrix), right.copy()
    for column in range(solution.shape[1]):
        _substitute(root, solution[:, column])
    return solution


@kernel
def inverse(matrix: Matrix) -> Array:
    """Return the inverse of a positive definite matrix."""
    return solved_columns(matrix, eye(len(matrix), 1.0))


@helper
def _rotate(matrix: MatrixOut, first: int, second: int, angle: float) -> None:
    """Turn two rows in their plane."""
    sine, cosine = math.sin(angle), math.cos(angle)
    for column in range(matrix.shape[1]):
        x, y = matrix[first, column], matrix[second, column]
        matrix[first, column], matrix[second, column] = cosine * x + sine * y, cosine * y - sine * x


@kernel
def eigen(matrix: Matrix) -> tuple[Array, Array]:
    """Return a symmetric matrix's eigenvalues, unsorted, and a row for each one's vector.

    This is Jacobi's method, which on three rows is done before LAPACK has begun.
    """
    rest, vectors, values = matrix.copy(), eye(len(matrix), 1.0), np.empty(len(matrix))
    for _ in range(_SWEEPS):
        for second in range(len(rest)):
            for first in range(second):
                one, other, shared = rest[first, first], rest[second, second], rest[first, second]
                if abs(shared) > 1e-14 * (abs(one) + abs(other)):
                    angle = math.atan(2 * shared / (one - other + 1e-300)) / 2
                    _rotate(rest, first, second, angle)
                    _rotate(rest.T, first, second, angle)
                    _rotate(vectors, first, second, angle)
    for index in range(len(values)):
        values[index] = rest[index, index]
    return values, vectors


def solve_positive(matrix: Array, right: Array) -> Array:
    """Solve a linear system whose matrix is symmetric and positive definite."""
    return (solved_columns if right.ndim == 2 else solved)(matrix, right)
