"""Keep a contact force inside its friction cone, and a flat pad from tipping or twisting too."""

import math

import numpy as np

from impact_control.common.kernels import Matrix, MatrixOut, Vector, kernel
from impact_control.common.parameters import Array
from impact_control.qp.problem import Constraint

_USABLE = 0.7  # Of the pad's radius, along each of two axes at once.


def tangents(normal: Array) -> Array:
    """Return two unit rows at right angles to a unit vector and to each other."""
    x, y, z = normal.tolist()
    sign = 1.0 if z >= 0 else -1.0  # Duff et al. (2017): no division near zero.
    scale = -1.0 / (sign + z)
    return np.array(
        [
            [1 + sign * x * x * scale, sign * x * y * scale, -sign * x],
            [x * y * scale, sign + y * y * scale, -y],
        ]
    )


@kernel
def cone_rows(normal: Vector, across: Matrix, friction: float, rows: MatrixOut) -> None:
    """Write the pyramid's four sides, and then the row of `-f_n`."""
    for axis in range(3):
        slope = friction / math.sqrt(2.0) * normal[axis]
        for side in range(2):
            rows[side, axis] = across[side, axis] - slope
            rows[2 + side, axis] = -across[side, axis] - slope
        rows[4, axis] = -normal[axis]


def friction_cone(normal: Array, friction: float) -> Constraint:
    """Limit a force f to the pyramid inside `|f_t| <= friction f_n`."""
    rows = np.empty((5, 3))
    cone_rows(normal, tangents(normal), friction, rows)
    return Constraint("friction cone", rows, np.array([1e-6, 1e-6, 1e-6, 1e-6, 0.0]))


@kernel
def _pad(normal: Vector, across: Matrix, friction: float, reach: float, rows: MatrixOut) -> None:
    cone_rows(normal, across, friction, rows)
    for about in range(3):
        for axis in range(3):
            lever = across[about, axis] if about < 2 else normal[axis] / (0.5 * friction)
            rows[5 + about, axis] = rows[8 + about, axis] = -normal[axis]
            rows[5 + about, 3 + axis], rows[8 + about, 3 + axis] = lever / reach, -lever / reach


def pad_limit(normal: Array, friction: float, radius: float, least: float) -> Constraint:
    """Limit a wrench (f, m) about the pad's centre: (3.56) to (3.58) in three dimensions.

    The force stays in its friction cone with `f_n >= least`, the centre of pressure stays on the
    pad (`|m_t| <= r f_n`), and the twist stays within `|m_n| <= friction r f_n / 2`.
    """
    matrix, bound = np.zeros((11, 6)), np.full(11, 1e-6)
    _pad(normal, tangents(normal), friction, _USABLE * radius, matrix)
    bound[4] = -least
    return Constraint("pad's friction cone", matrix, bound)
