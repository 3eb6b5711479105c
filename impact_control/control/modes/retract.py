"""Back away from an impact."""

import numpy as np

from impact_control.common.kernels import kernel
from impact_control.common.parameters import Array, shared_per_joint
from impact_control.common.small_matrices import advanced, clipped, largest, norm, row_norms
from impact_control.control.modes.track import Track
from impact_control.control.parameters import ControllerParameters
from impact_control.control.situation import Situation
from impact_control.model.kinematics import link_poses
from impact_control.reference.trajectory import Trajectory

_TIMES = np.array([0.0, 0.6])  # s


class Retract(Track):
    """Moves the way in which the impact pushed the joints' springs, with bounded force.

    That needs no contact point, so it starts at once.
    """

    entered_by = ""

    def enter(self, situation: Situation) -> None:
        """Plan a move by which the link that goes farthest goes `retract_distance`."""
        self._forget_progress()
        state, stiffness = situation.state, self.settings[ControllerParameters].stiffness
        way = situation.residual / shared_per_joint(stiffness, self.arm.dof)
        # In a cell it may be the other arm that was struck.
        goal = self._goal(state.position, way * self.envelope.is_touched)
        knots = np.array([situation.previous.set_point, goal])
        self._plan = Trajectory(state.time, _TIMES, knots, np.zeros(knots.shape))

    @kernel
    def _goal(self, position: Array, way: Array) -> Array:
        arm, little = self.arm, way * (1e-3 / max(norm(way), 1e-12))
        before, after = link_poses(arm.chain, position), link_poses(arm.chain, position + little)
        lever = max(largest(row_norms(after[:, :3, 3] - before[:, :3, 3])), 1e-4)  # At least 0.1 m.
        goal = advanced(
            position, little, self.settings[ControllerParameters].retract_distance / lever
        )
        return clipped(goal, arm.limits.soft_lower, arm.limits.soft_upper)

    def _source(self, situation: Situation) -> Trajectory:
        return self._plan
