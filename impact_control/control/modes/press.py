"""After an impact, settle on the surface with a set force."""

import numpy as np

from impact_control.control.modes.torque_mode import TOOL_STIFFNESS, Demand, TorqueMode
from impact_control.control.pressing import Pressing, tool_force
from impact_control.control.situation import Situation
from impact_control.model.dynamics import Dynamics
from impact_control.qp.limits.friction_cone import tangents
from impact_control.qp.problem import Bounds
from impact_control.qp.tasks.position import position_task

_STRETCH = Bounds(np.full(3, -2e-4), np.full(3, 2e-4))  # m


class Press(TorqueMode):
    """Presses against `surface_normal` with `desired_force`, and keeps its place on the surface."""

    reads_contacts = False

    def enter(self, situation: Situation) -> None:
        """Begin with no force."""
        super().enter(situation)
        self.pressing = Pressing(self.settings, self.pose.translation)
        self.solution = np.zeros(self.arm.dof + 3)

    def demand(self, situation: Situation, dynamics: Dynamics) -> Demand:
        """Return the force tasks, and those that keep the tool's place and orientation."""
        tool, normal = dynamics.tool, self.guards.normal
        measured = float(normal @ tool_force(dynamics, situation.residual))
        tasks, cone = self.pressing.step(situation, dynamics, normal, measured, self.solution[-3:])
        # Friction holds the tool where the bouncing left it. A stretched spring would fight that.
        stretch = _STRETCH.clip(self.pose.translation - tool.position)
        place = position_task(tool, tool.position + stretch, TOOL_STIFFNESS, axes=tangents(normal))
        tasks += [place, self.keep_orientation(), self.keep_posture()]
        return Demand(tasks, contact=tool.jacobian[:3], limits=[cone])

    def outcome(self, situation: Situation) -> str | None:
        """Return `lost` if the surface is not found within `follow_distance`."""
        return "lost" if self.pressing.lost else None
