"""Keep the tool's place, its orientation and the posture: three tasks in one call."""

import numpy as np

from impact_control.common.kernels import Matrix, kernel
from impact_control.common.parameters import Array
from impact_control.model.dynamics import Dynamics
from impact_control.qp.problem import Objective, summed, weighted
from impact_control.qp.tasks.orientation import turning_task
from impact_control.qp.tasks.position import acceleration_task, feedback
from impact_control.qp.tasks.posture import posture_task

TOOL_STIFFNESS = 400.0
"""In 1/s^2, of the tasks that keep the tool in its place and in its orientation."""

ORIENTATION_WEIGHT = 0.04
"""In m^2: 1 rad counts as 0.2 m."""

POSTURE_GAINS = 25.0, 10.0, 1e-4
"""Stiffness in 1/s^2, damping in 1/s, and a weight that leaves it only the spare freedom."""


class Keeping:
    """Keeps the pose that the tool has when this is made, but its place only along some axes."""

    _anchor: Matrix
    _axes: Matrix
    _stretch: float
    _orientation_weight: float

    def __init__(
        self,
        dynamics: Dynamics,
        axes: Array,
        stretch: float = np.inf,
        orientation_weight: float = ORIENTATION_WEIGHT,
    ) -> None:
        """`axes` are unit rows. The spring on the place stretches at most by `stretch`, in m."""
        self._anchor, self._axes = dynamics.tool.pose.homogeneous, axes
        self._stretch, self._orientation_weight = stretch, orientation_weight

    @kernel
    def tasks(self, dynamics: Dynamics, posture: Array) -> Objective:
        """Return the three tasks as one."""
        tool, anchor, stretch = dynamics.tool, self._anchor, self._stretch
        error = np.minimum(np.maximum(anchor[:3, 3] - tool.pose.translation, -stretch), stretch)
        place = acceleration_task(tool, feedback(error, tool.twist[:3], TOOL_STIFFNESS), self._axes)
        turning = turning_task(tool, anchor, TOOL_STIFFNESS, tool.twist[3:])
        pose = summed(place, weighted(turning, self._orientation_weight))
        return summed(pose, posture_task(dynamics, posture, *POSTURE_GAINS))
