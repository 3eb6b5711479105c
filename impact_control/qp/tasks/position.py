"""Bring a point of the arm to a place, or ask for its acceleration."""

import math

import numpy as np

from impact_control.common.kernels import Matrix, kernel
from impact_control.common.parameters import Array
from impact_control.common.small_matrices import (
    apply,
    eye,
    joined,
    product,
)
from impact_control.model.dynamics import Motion
from impact_control.qp.problem import Affine, Objective, rescaled


@kernel
def feedback(error: Array, rate: Array, stiffness: float) -> Array:
    """Return `k error - 2 sqrt(k) rate`, which closes an error with critical damping."""
    return stiffness * error - 2.0 * math.sqrt(stiffness) * rate


@kernel
def acceleration_task(point: Motion, acceleration: Array, axes: Matrix | None = None) -> Objective:
    """Ask for a point's acceleration in m/s^2, along the rows of `axes` or else in full."""
    along = eye(3, 1.0) if axes is None else axes
    wanted = acceleration - point.drift[:3]
    return Objective(product(along, point.jacobian[:3]), apply(along, wanted))


def position_task(
    point: Motion,
    target: Array,
    stiffness: float,
    velocity: Array | float = 0.0,
    acceleration: Array | float = 0.0,
    axes: Array | None = None,
) -> Objective:
    """Ask for `x'' = acceleration + 2 sqrt(k) (velocity - x') + k (target - x)`."""
    closing = feedback(target - point.position, point.twist[:3] - velocity, stiffness)
    return acceleration_task(point, closing + acceleration, axes)


@kernel
def twist_rate_task(rate: Affine, wanted: Array, linear: float, angular: float) -> Objective:
    """Return `linear |p'' - wanted[:3]|^2 + angular |w' - wanted[3:]|^2`; `rate` is (p'', w')."""
    roots = joined(np.full(3, math.sqrt(linear)), np.full(3, math.sqrt(angular)))
    return rescaled(Objective(rate.matrix, wanted - rate.offset), roots)
