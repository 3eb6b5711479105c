"""Keep a flat pad from sliding, tipping or twisting on the face that it presses."""

import numpy as np

from impact_control.common.kernels import Matrix, MatrixOut, Vector, kernel
from impact_control.common.parameters import Array
from impact_control.qp.limits.friction_cone import cone_rows, tangents
from impact_control.qp.problem import Constraint

_USABLE = 0.7  # Of the pad's radius, along each of two axes at once.


@kernel
def _rows(normal: Vector, across: Matrix, friction: float, reach: float, rows: MatrixOut) -> None:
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
    _rows(normal, tangents(normal), friction, _USABLE * radius, matrix)
    bound[4] = -least
    return Constraint("pad's friction cone", matrix, bound)
