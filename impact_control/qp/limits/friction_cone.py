"""Keep a contact force inside its friction cone."""

import math

import numpy as np

from impact_control.common.kernels import Matrix, MatrixOut, Vector, kernel
from impact_control.common.parameters import Array
from impact_control.qp.problem import Constraint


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
