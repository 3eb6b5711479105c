"""Back away from an impact."""

from dataclasses import replace

import numpy as np

from impact_control.common.parameters import per_joint
from impact_control.control.modes.track import Track
from impact_control.control.parameters import ControllerParameters
from impact_control.control.situation import Situation
from impact_control.model.records import Command
from impact_control.reference.trajectory import Trajectory

_DURATION = 0.6  # s


class Retract(Track):
    """Moves the way in which the impact pushed the joints' springs, with bounded force.

    That needs no contact point, so it starts at once.
    """

    entered_by = ""

    def enter(self, situation: Situation) -> None:
        """Plan a move by which the link that goes farthest goes `retract_distance`."""
        super().enter(replace(situation, stream=None))
        arm, state, parameters = self.arm, situation.state, self.settings[ControllerParameters]
        way = situation.residual / per_joint(parameters.stiffness, arm.dof)
        way *= 1e-3 / max(float(np.linalg.norm(way)), 1e-12)
        shifts = (arm.link_poses(state.position + way) - arm.link_poses(state.position))[:, :3, 3]
        lever = max(np.linalg.norm(shifts, axis=1).max(), 1e-4)  # At least 0.1 m.
        goal = state.position + way * parameters.retract_distance / lever
        if not self.envelope.is_touched:  # In a cell it was the other arm that was struck.
            goal = state.position
        knots = np.array(
            [
                situation.previous.set_point,
                np.clip(goal, arm.limits.soft_lower, arm.limits.soft_upper),
            ]
        )
        self._plan = Trajectory(state.time, np.array([0.0, _DURATION]), knots, 0.0 * knots)

    def step(self, situation: Situation) -> Command:
        """Follow that move."""
        return super().step(replace(situation, plan=self._plan, stream=None))

    def outcome(self, situation: Situation) -> str | None:
        """Return `done` or `blocked` at its end."""
        return super().outcome(replace(situation, plan=self._plan, stream=None))
