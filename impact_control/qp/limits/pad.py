"""Keep a flat pad from sliding, tipping or twisting on the face that it presses."""

import numpy as np

from impact_control.common.parameters import Array
from impact_control.qp.limits.friction_cone import friction_cone, tangents
from impact_control.qp.problem import Constraint

_USABLE = 0.7  # Of the pad's radius, along each of two axes at once.


def pad_limit(normal: Array, friction: float, radius: float, least: float) -> Constraint:
    """Limit a wrench (f, m) about the pad's centre: (3.56) to (3.58) in three dimensions.

    The force stays in its friction cone with `f_n >= least`, the centre of pressure stays on the
    pad (`|m_t| <= r f_n`), and the twist stays within `|m_n| <= friction r f_n / 2`.
    """
    cone, reach = friction_cone(normal, friction, least), _USABLE * radius
    axes = np.vstack([tangents(normal) / reach, normal / (0.5 * friction * reach)])
    matrix = np.zeros((11, 6))
    matrix[:5, :3], matrix[5:, :3] = cone.matrix, -normal
    matrix[5:8, 3:], matrix[8:, 3:] = axes, -axes
    return Constraint("pad's friction cone", matrix, np.concatenate([cone.bound, [1e-6] * 6]))
