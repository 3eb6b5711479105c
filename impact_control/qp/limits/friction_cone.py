"""Keep a contact force inside its friction cone."""

import math
from functools import lru_cache

import numpy as np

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


def friction_cone(normal: Array, friction: float, least: float = 0.0) -> Constraint:
    """Limit a force f to the pyramid inside `|f_t| <= friction f_n`, with `f_n >= least` in N."""
    return _cone(*normal.tolist(), friction, least)


@lru_cache(maxsize=16)  # A normal rarely changes from step to step.
def _cone(x: float, y: float, z: float, friction: float, least: float) -> Constraint:
    normal = np.array([x, y, z])
    across = tangents(normal)
    sides = np.concatenate([across, -across]) - friction / math.sqrt(2.0) * normal
    bound = np.array([1e-6, 1e-6, 1e-6, 1e-6, -least])
    return Constraint("friction cone", np.concatenate([sides, -normal[None]]), bound)
