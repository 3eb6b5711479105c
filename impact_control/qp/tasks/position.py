"""Bring a point of the arm to a place."""

import math

import numpy as np

from impact_control.common.kernels import Matrix, MatrixOut, Vector, kernel
from impact_control.common.parameters import Array
from impact_control.common.small_matrices import identity, inner
from impact_control.model.dynamics import Motion
from impact_control.qp.problem import Objective


@kernel
def acceleration_rows(
    jacobian: Matrix, drift: Vector, wanted: Vector, axes: Matrix, rows: MatrixOut
) -> None:
    """Write the rows of `acceleration_task`."""
    for row in range(len(axes)):
        for joint in range(jacobian.shape[1]):
            rows[row, joint] = inner(axes[row], jacobian[:, joint])
        rows[row, -1] = inner(axes[row], wanted) - inner(axes[row], drift)


@kernel
def feedback(error: Vector, velocity: Vector, stiffness: float) -> Array:
    """Return `k error - 2 sqrt(k) velocity`, which closes an error with critical damping."""
    wanted = np.empty(3)
    for axis in range(3):
        wanted[axis] = stiffness * error[axis] - 2.0 * math.sqrt(stiffness) * velocity[axis]
    return wanted


def acceleration_task(point: Motion, acceleration: Array, axes: Array | None = None) -> Objective:
    """Ask for a point's acceleration in m/s^2, along the rows of `axes` or else in full."""
    axes = identity(3) if axes is None else np.asarray(axes, float)
    rows = np.empty((len(axes), point.jacobian.shape[1] + 1))
    acceleration_rows(point.jacobian, point.drift, acceleration, axes, rows)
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
    closing = feedback(error, rate, stiffness)
    return acceleration_task(point, acceleration + closing, axes)
