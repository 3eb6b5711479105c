"""Bring all arms to rest, without the QP or any estimate."""

from impact_control.common.parameters import per_joint
from impact_control.control.grab.mode import TeamMode
from impact_control.control.parameters import ControllerParameters
from impact_control.model.records import Command


class TeamHold(TeamMode):
    """Stops each set-point. The pads go on pressing, so that a stop does not drop the box.

    If there is no box between them, that torque only deflects the joint springs.
    """

    def enter(self) -> None:
        """Read the stiffness."""
        self._parameters = self.settings[ControllerParameters]
        self._stiffness = per_joint(self._parameters.stiffness, self.team.arm.dof)

    def step(self) -> list[Command]:
        """Return the joint impedance about each last set-point."""
        arm, ratio, commands = self.team.arm, self._parameters.damping_ratio, []
        for member in self.team.members:
            damping = arm.damping(member.state.position, self._stiffness, ratio)
            commands.append(Command(member.set_point, self._stiffness, damping, member.grip_torque))
        return commands
