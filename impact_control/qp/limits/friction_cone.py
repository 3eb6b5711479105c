"""Keep a contact force inside its friction cone, and a flat pad from tipping or twisting too."""

import math

import numpy as np

from impact_control.common.kernels import Matrix, Vector, helper, kernel
from impact_control.common.parameters import Array
from impact_control.common.small_matrices import as_row, put, scaled_rows, stacked
from impact_control.qp.problem import Constraint, either_way

_USABLE = 0.7  # Of the pad's radius, along each of two axes at once.


@kernel
def tangents(normal: Array) -> Matrix:
    """Return two unit rows at right angles to a unit vector and to each other."""
    x, y, z = normal[0], normal[1], normal[2]
    sign = 1.0 if z >= 0 else -1.0  # Duff et al. (2017): no division near zero.
    scale = -1.0 / (sign + z)
    first = 1 + sign * x * x * scale, sign * x * y * scale, -sign * x
    return np.array((first, (x * y * scale, sign + y * y * scale, -y)))


@helper
def _pyramid(normal: Vector, friction: float) -> Matrix:
    """Return the rows of the pyramid's four sides, and then that of `-f_n`."""
    rows, across = np.empty((5, 3)), tangents(normal)
    for axis in range(3):
        slope = friction / math.sqrt(2.0) * normal[axis]
        for side in range(2):
            rows[side, axis] = across[side, axis] - slope
            rows[2 + side, axis] = -across[side, axis] - slope
        rows[4, axis] = -normal[axis]
    return rows


@kernel
def friction_cone(normal: Array, friction: float) -> Constraint:
    """Limit a force f to the pyramid inside `|f_t| <= friction f_n`."""
    bound = np.array((1e-6, 1e-6, 1e-6, 1e-6, 0.0))
    return Constraint("friction cone", _pyramid(normal, friction), bound, None)


@helper
def pad_limit(normal: Array, friction: float, radius: float, least: float) -> Constraint:
    """Limit a wrench (f, m) about the pad's centre: (3.56) to (3.58) in three dimensions.

    The force stays in its friction cone with `f_n >= least`, the centre of pressure stays on the
    pad (`|m_t| <= r f_n`), and the twist stays within `|m_n| <= friction r f_n / 2`.
    """
    matrix, bound = np.zeros((11, 6)), np.full(11, 1e-6)
    levers = stacked(tangents(normal), as_row(normal / (0.5 * friction)))
    put(matrix, 0, 0, _pyramid(normal, friction))
    put(matrix, 5, 3, either_way(scaled_rows(np.full(3, 1 / (_USABLE * radius)), levers)))
    for row in range(5, 11):
        put(matrix, row, 0, matrix[4:5, :3])
    bound[4] = -least
    return Constraint("pad's friction cone", matrix, bound, None)
