"""Keep two hands mirror images of each other, so that they land together."""

import math

import numpy as np

from impact_control.common.parameters import Array
from impact_control.model.dynamics import Motion
from impact_control.qp.problem import Objective


def synchronisation_task(
    hands: tuple[Motion, Motion], points: tuple[Array, Array], normal: Array, stiffness: float
) -> Objective:
    """Ask for `e'' = -2 sqrt(k) e' - k e`, on the accelerations of both arms: (3.31) to (3.36).

    `e = (p_1 - b_1) - T (p_2 - b_2)` compares each hand's place p with its impact point b, and
    `T = I - 2 n n^T` mirrors along the grasp axis n.
    """
    first, second = hands
    mirror = np.eye(3) - 2.0 * np.outer(normal, normal)
    error = first.position - points[0] - mirror @ (second.position - points[1])
    rate = first.twist[:3] - mirror @ second.twist[:3]
    wanted = -2.0 * math.sqrt(stiffness) * rate - stiffness * error
    matrix = np.hstack([first.jacobian[:3], -mirror @ second.jacobian[:3]])
    return Objective(matrix, wanted - first.drift[:3] + mirror @ second.drift[:3])
