"""Keep the tool's place, its orientation and the posture: three tasks in one call."""

import numpy as np

from impact_control.common.kernels import Matrix, MatrixOut, Vector, kernel
from impact_control.common.parameters import Array
from impact_control.common.small_matrices import clamp, plus, triple
from impact_control.model.dynamics import Dynamics
from impact_control.model.kinematics import turn_between
from impact_control.qp.problem import Objective
from impact_control.qp.tasks.orientation import orientation_rows
from impact_control.qp.tasks.position import acceleration_rows, feedback
from impact_control.qp.tasks.posture import posture_rows

TOOL_STIFFNESS = 400.0
"""In 1/s^2, of the tasks that keep the tool in its place and in its orientation."""

ORIENTATION_WEIGHT = 0.04
"""In m^2: 1 rad counts as 0.2 m."""

POSTURE_GAINS = 25.0, 10.0, 1e-4
"""Stiffness in 1/s^2, damping in 1/s, and a weight that leaves it only the spare freedom."""


@kernel
def _rows(
    anchor: Matrix,
    axes: Matrix,
    stretch: float,
    orientation_weight: float,
    pose: Matrix,
    twist: Vector,
    jacobian: Matrix,
    drift: Vector,
    inertia: Matrix,
    posture: Vector,
    position: Vector,
    velocity: Vector,
    rows: MatrixOut,
) -> None:
    turning, resting = rows[len(axes) :], rows[len(axes) + 3 :]
    x, y, z = plus(triple(anchor.T, 3), triple(pose.T, 3), -1.0)
    error = clamp(x, -stretch, stretch), clamp(y, -stretch, stretch), clamp(z, -stretch, stretch)
    acceleration_rows(jacobian, drift, feedback(error, twist, TOOL_STIFFNESS), axes, rows)
    turn, spin = turn_between(anchor, pose), twist[3:]
    orientation_rows(jacobian, drift, turn, spin, TOOL_STIFFNESS, orientation_weight, turning)
    posture_rows(inertia, posture, position, velocity, POSTURE_GAINS, resting)


class Keeping:
    """Keeps the pose that the tool has when this is made, but its place only along some axes."""

    def __init__(
        self,
        dynamics: Dynamics,
        axes: Array,
        stretch: float = np.inf,
        orientation_weight: float = ORIENTATION_WEIGHT,
    ) -> None:
        """`axes` are unit rows. The spring on the place stretches at most by `stretch`, in m."""
        self._kept = dynamics.tool.pose.homogeneous, axes, stretch, orientation_weight
        self._rows = np.zeros((len(axes) + 3 + dynamics.arm.dof, dynamics.arm.dof + 1))
        self._tasks = Objective.of(self._rows)

    def tasks(self, dynamics: Dynamics, posture: Array) -> Objective:
        """Return the three tasks as one, which is valid until the next call."""
        pose, twist, jacobian, drift = dynamics.tool
        joints = dynamics.inertia, posture, dynamics.position, dynamics.velocity
        _rows(*self._kept, pose.homogeneous, twist, jacobian, drift, *joints, self._rows)
        return self._tasks
