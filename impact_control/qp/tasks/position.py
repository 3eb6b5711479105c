"""Bring a point of the arm to a place, or ask for its acceleration."""

import math

import numpy as np

from impact_control.common.kernels import Matrix, MatrixOut, Triple, Vector, kernel
from impact_control.common.parameters import Array
from impact_control.common.small_matrices import ORIGIN, dot, identity, inner, plus, triple
from impact_control.model.dynamics import Motion
from impact_control.qp.problem import Affine, Objective


@kernel
def acceleration_rows(
    jacobian: Matrix, drift: Vector, wanted: Triple, axes: Matrix, rows: MatrixOut
) -> None:
    """Write the rows of `acceleration_task`."""
    for row in range(len(axes)):
        for joint in range(jacobian.shape[1]):
            rows[row, joint] = inner(axes[row], jacobian[:, joint])
        rows[row, -1] = dot(triple(axes, row), wanted) - inner(axes[row], drift)


@kernel
def feedback(error: Triple, velocity: Vector, stiffness: float) -> Triple:
    """Return `k error - 2 sqrt(k) velocity`, which closes an error with critical damping."""
    spring = plus(ORIGIN, error, stiffness)
    return plus(spring, (velocity[0], velocity[1], velocity[2]), -2.0 * math.sqrt(stiffness))


def acceleration_task(point: Motion, acceleration: Array, axes: Array | None = None) -> Objective:
    """Ask for a point's acceleration in m/s^2, along the rows of `axes` or else in full."""
    axes = identity(3) if axes is None else np.asarray(axes, float)
    rows = np.empty((len(axes), point.jacobian.shape[1] + 1))
    acceleration_rows(point.jacobian, point.drift, tuple(acceleration.tolist()), axes, rows)
    return Objective.of(rows)


def position_task(
    point: Motion,
    target: Array,
    stiffness: float,
    velocity: Array | float = 0.0,
    acceleration: Array | float = 0.0,
    axes: Array | None = None,
) -> Objective:
    """Ask for `x'' = acceleration + 2 sqrt(k) (velocity - x') + k (target - x)`."""
    error, rate = target - point.position, point.twist[:3] - velocity
    closing = feedback(tuple(error.tolist()), rate, stiffness)
    return acceleration_task(point, np.add(acceleration, closing), axes)


def twist_rate_task(rate: Affine, wanted: Array, linear: float, angular: float) -> Objective:
    """Return `linear |p'' - wanted[:3]|^2 + angular |w' - wanted[3:]|^2`; `rate` is (p'', w')."""
    roots = np.array([linear**0.5] * 3 + [angular**0.5] * 3)
    return Objective(roots[:, None] * rate.matrix, roots * (wanted - rate.offset))
