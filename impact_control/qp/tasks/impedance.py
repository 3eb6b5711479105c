"""Make a point of the arm answer forces like a chosen mass (Magrini, Flacco and De Luca)."""

import numpy as np

from impact_control.common.kernels import Matrix, kernel
from impact_control.common.parameters import Array
from impact_control.common.small_matrices import (
    apply,
    cholesky,
    eigen,
    eye,
    product,
    scaled_rows,
    solved,
    solved_columns,
)
from impact_control.model.dynamics import Dynamics, Motion
from impact_control.qp.problem import Objective, quadratic, summed
from impact_control.qp.tasks.position import acceleration_task

_SHORTEST_LEVER = 0.14  # m
_LEAST_MOBILITY = 1e-6  # 1/kg


@kernel
def movable_axes(jacobian: Matrix) -> tuple[Array, Array]:
    """Return weighted rows along which a point can move, and the projection onto them.

    On the first links, and on a stretched arm, a point hardly moves in some direction. A spring
    there could not hold the joints, so that direction fades out and is left to the posture.
    """
    squares, axes = eigen(product(jacobian, jacobian.T))
    squares = np.maximum(squares, 1e-9)
    share = 1.0 / (1.0 + (_SHORTEST_LEVER**2 / squares) ** 6)
    return scaled_rows(share / np.sqrt(squares), axes), product(axes.T, scaled_rows(share, axes))


@kernel
def point_mobility(dynamics: Dynamics, point: Motion) -> Matrix:
    """Return `J M^-1 J^T`, the inverse of the natural inertia."""
    return product(point.jacobian[:3], solved_columns(dynamics.inertia, point.jacobian[:3].T))


@kernel
def answer(point: Motion, mobility: Matrix, force: Array) -> Objective:
    """Ask for `x'' = mobility force`, as far as the point can move."""
    rows, projection = movable_axes(point.jacobian[:3])
    return acceleration_task(point, apply(mobility, apply(projection, force)), rows)


@kernel
def yielding(dynamics: Dynamics, task: Objective, null_space: Objective) -> Objective:
    """Return `(a - a*)^T M (a - a*)`, where a* is the optimum of both tasks without any limit.

    A limit then acts as a rigid stop would. With the tasks themselves as the cost, the QP would
    make up for a limited joint by flinging the others, since the null space weighs so little.
    """
    hessian, pull = quadratic(summed(task, null_space), len(dynamics.inertia))
    metric = cholesky(dynamics.inertia)
    return Objective(metric, apply(metric, solved(hessian, pull)))


@kernel
def _shaped(natural: Matrix, inertia: Array, ratio: float) -> Matrix:
    """Return `M_d^-1`, but in no direction more than `ratio` times the natural mobility."""
    root = cholesky(natural + eye(3, _LEAST_MOBILITY))
    lightness, axes = eigen(product(root, scaled_rows(inertia, root.T)))  # 1 / each ratio.
    ways = product(axes, root)
    return product(ways.T, scaled_rows(1.0 / np.maximum(lightness, 1.0 / ratio), ways))


def impedance_task(
    dynamics: Dynamics,
    point: Motion,
    force: Array,
    inertia: Array | None = None,
    ratio: float = 1.0,
) -> Objective:
    """Ask for `M_d x'' = force`: (20) or (27), with all their forces summed.

    Without `inertia`, M_d is the natural inertia (24), and nothing is inverted.

    Args:
        inertia: The diagonal of M_d in kg, along the base's axes.
        ratio: The point is never made lighter than its natural inertia over this.
    """
    mobility = point_mobility(dynamics, point)
    return answer(point, mobility if inertia is None else _shaped(mobility, inertia, ratio), force)
