"""Turn a frame of the arm to an orientation."""

import math

import numpy as np
import pinocchio as pin

from impact_control.common.kernels import Matrix, MatrixOut, Triple, Vector, kernel
from impact_control.common.parameters import Array
from impact_control.model.dynamics import Motion
from impact_control.qp.problem import Objective
from impact_control.qp.tasks.position import feedback


@kernel
def orientation_rows(
    jacobian: Matrix,
    drift: Vector,
    turn: Triple,
    spin: Vector,
    stiffness: float,
    weight: float,
    rows: MatrixOut,
) -> None:
    """Write the rows of `orientation_task`. `spin` is w less the velocity that is wanted."""
    dof, scale = jacobian.shape[1], math.sqrt(weight)
    wanted = feedback(turn, spin, stiffness)
    for axis in range(3):
        for joint in range(dof):
            rows[axis, joint] = scale * jacobian[3 + axis, joint]
        rows[axis, dof] = scale * (wanted[axis] - drift[3 + axis])


def orientation_task(
    frame: Motion,
    target: Array,
    stiffness: float,
    velocity: Array | float = 0.0,
    weight: float = 1.0,
) -> Objective:
    """Ask for `w' = 2 sqrt(k) (velocity - w) + k log(target R^T)`, in rad/s^2."""
    turn, spin = pin.log3(target @ frame.pose.rotation.T).tolist(), frame.twist[3:] - velocity
    rows = np.empty((3, frame.jacobian.shape[1] + 1))
    orientation_rows(frame.jacobian, frame.drift, tuple(turn), spin, stiffness, weight, rows)
    return Objective.of(rows)
