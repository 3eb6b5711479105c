"""Turn a frame of the arm to an orientation."""

import numpy as np

from impact_control.common.kernels import Matrix, kernel
from impact_control.common.parameters import Array
from impact_control.model.dynamics import Motion
from impact_control.model.kinematics import turn_between
from impact_control.qp.problem import Objective, weighted
from impact_control.qp.tasks.position import feedback


@kernel
def turning_task(frame: Motion, target: Matrix, stiffness: float, spin: Array) -> Objective:
    """Return `orientation_task` without a weight. `spin` is w less the velocity that is wanted."""
    turn = np.array(turn_between(target, frame.pose.rotation))
    return Objective(frame.jacobian[3:], feedback(turn, spin, stiffness) - frame.drift[3:])


def orientation_task(
    frame: Motion,
    target: Array,
    stiffness: float,
    velocity: Array | float = 0.0,
    weight: float = 1.0,
) -> Objective:
    """Ask for `w' = 2 sqrt(k) (velocity - w) + k log(target R^T)`, in rad/s^2."""
    return weighted(turning_task(frame, target, stiffness, frame.twist[3:] - velocity), weight)
