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
        """Nothing needs preparing."""

    def step(self) -> list[Command]:
        """Return the joint impedance about each last set-point."""
        arm, parameters, commands = self.team.arm, self.settings[ControllerParameters], []
        stiffness = per_joint(parameters.stiffness, arm.dof)
        for member in self.team.members:
            damping = arm.damping(member.state.position, stiffness, parameters.damping_ratio)
            commands.append(Command(member.set_point, stiffness, damping, member.grip_torque))
        return commands
