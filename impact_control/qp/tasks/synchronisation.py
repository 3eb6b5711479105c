"""Keep two hands mirror images of each other, so that they land together."""

from impact_control.common.kernels import kernel
from impact_control.common.parameters import Array
from impact_control.common.small_matrices import apply, as_row, gram, product, stacked
from impact_control.model.dynamics import Motion
from impact_control.qp.problem import Objective
from impact_control.qp.tasks.position import feedback


@kernel
def synchronisation_task(
    hands: tuple[Motion, Motion], points: tuple[Array, Array], normal: Array, stiffness: float
) -> Objective:
    """Ask for `e'' = -2 sqrt(k) e' - k e`, on the accelerations of both arms: (3.31) to (3.36).

    `e = (p_1 - b_1) - T (p_2 - b_2)` compares each hand's place p with its impact point b, and
    `T = I - 2 n n^T` mirrors along the grasp axis n.
    """
    first, second = hands
    mirror = gram(as_row(normal).T, as_row(-2.0 * normal).T, 1.0)
    error = apply(mirror, second.pose.translation - points[1]) - first.pose.translation + points[0]
    wanted = feedback(error, first.twist[:3] - apply(mirror, second.twist), stiffness)
    matrix = stacked(first.jacobian[:3].T, -product(mirror, second.jacobian[:3]).T).T
    return Objective(matrix, wanted - first.drift[:3] + apply(mirror, second.drift))
