"""Keep the joints near a posture."""

import math

import numpy as np

from impact_control.common.kernels import Matrix, MatrixOut, Triple, Vector, kernel
from impact_control.common.parameters import Array
from impact_control.common.small_matrices import factorize
from impact_control.model.dynamics import Dynamics
from impact_control.qp.problem import Objective


@kernel
def posture_rows(
    inertia: Matrix, goal: Vector, angles: Vector, speeds: Vector, gains: Triple, rows: MatrixOut
) -> None:
    """Write the rows of `posture_task`. `gains` are its stiffness, damping and weight."""
    stiffness, damping, weight = gains
    factorize(inertia, rows)
    for row in range(len(inertia)):
        rows[row, -1] = 0.0
        for joint in range(row, len(inertia)):
            wanted = stiffness * (goal[joint] - angles[joint]) - damping * speeds[joint]
            rows[row, joint] *= math.sqrt(weight)
            rows[row, -1] += rows[row, joint] * wanted


def posture_task(
    dynamics: Dynamics, target: Array, stiffness: float, damping: float, weight: float = 1.0
) -> Objective:
    """Ask for `a = stiffness (target - q) - damping v`, measured in the metric of the inertia.

    With a small weight under other tasks, that metric makes it act in their dynamically
    consistent null space, where it changes none of their forces.
    """
    dof, gains = dynamics.arm.dof, (float(stiffness), float(damping), float(weight))
    goal, rows = np.asarray(target, float), np.empty((dof, dof + 1))
    posture_rows(dynamics.inertia, goal, dynamics.position, dynamics.velocity, gains, rows)
    return Objective.of(rows)
