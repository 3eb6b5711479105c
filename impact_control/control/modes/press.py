"""After an impact, settle on the surface with a set force."""

import numpy as np

from impact_control.common.parameters import Array
from impact_control.common.small_matrices import inner
from impact_control.control.modes.torque_mode import Demand, TorqueMode
from impact_control.control.pressing import ForceParameters, Pressing, tool_force
from impact_control.control.situation import Situation
from impact_control.model.dynamics import Dynamics
from impact_control.qp.tasks.keeping import Keeping

_STRETCH = 2e-4  # m


class Press(TorqueMode):
    """Presses against `surface_normal` with `desired_force`, and keeps its place on the surface."""

    reads_contacts = False

    def learns_errors(self) -> bool:
        """Not on the surface, where the force has an integrator of its own."""
        return not self.envelope.is_touched

    def enter(self, situation: Situation) -> None:
        """Begin with no force."""
        super().enter(situation)
        self.pressing = Pressing(self.settings, self.arm.dof, self.pose)
        self._cone = [self.pressing.cone(self.guards.normal)]
        # Friction holds the tool where the bouncing left it. A stretched spring would fight that.
        self._keeping = Keeping(self.dynamics, self.guards.tangents, _STRETCH)
        self.solution = np.zeros(self.arm.dof + 3)
        self._intended = (0.0, self.guards.normal)
        self.intend_pressing(self.guards.normal)

    def intend_pressing(self, normal: Array) -> None:
        """Intend `desired_force` along a normal, and the friction that this can cause."""
        parameters, (force, direction) = self.settings[ForceParameters], self._intended
        if force != parameters.desired_force or direction is not normal:
            self._intended = parameters.desired_force, normal
            self.intent = self.at_tool(
                parameters.intended_force * normal, parameters.friction_bound
            )

    def demand(self, situation: Situation, dynamics: Dynamics) -> Demand:
        """Return the force tasks, and those that keep the tool's place and orientation."""
        tool, normal = dynamics.tool, self.guards.normal
        self.intend_pressing(normal)
        measured = inner(normal, tool_force(dynamics, situation.residual))
        push = self.pressing.step(situation, dynamics, normal, measured, self.solution)
        tasks = [push, self._keeping.tasks(dynamics, self.posture)]
        return Demand(tasks, contact=tool.jacobian[:3], limits=self._cone)

    def outcome(self, situation: Situation) -> str | None:
        """Return `lost` if the surface is not found within `follow_distance`."""
        return "lost" if self.pressing.lost else None
