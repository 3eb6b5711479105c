"""The arms that share one QP."""

from collections.abc import Sequence

import numpy as np
import pinocchio as pin

from impact_control.common.parameters import Array, Settings
from impact_control.common.small_matrices import identity, solve_positive
from impact_control.control.guards import GuardParameters
from impact_control.control.parameters import ControllerParameters
from impact_control.model.arm import Arm
from impact_control.model.boxes import Box, read_boxes
from impact_control.model.cell import CellParameters
from impact_control.model.dynamics import Dynamics, Motion
from impact_control.model.records import Command, JointState, Residual
from impact_control.qp.acceleration import ArmLimits, on_acceleration
from impact_control.qp.limits.distance import DistanceLimit
from impact_control.qp.limits.other_arm import OtherArmLimit
from impact_control.qp.problem import Bounds, Constraint, Objective, Problem
from impact_control.qp.solver import solve
from impact_control.qp.tasks.posture import posture_task

_POSTURE_WEIGHT = 1e-3


class Member:
    """One arm, as the modes see it.

    Attributes:
        hand: The pad's motion in the cell's frame.
        torque_bounds: On its next torque without gravity.
        set_point: Of its last command.
        posture: To which its spare freedom is drawn.
        touch: The detector's last event, or ''.
        grip_torque: The part of its last command that pressed on the box.
    """

    def __init__(self, arm: Arm, base: pin.SE3, guards: GuardParameters) -> None:
        self.base, self.dynamics = base, Dynamics(arm)
        self._to_cell = np.kron(np.eye(2), base.rotation)
        obstacles = [Box(base.actInv(pose), size) for pose, size in read_boxes(guards.obstacles)]
        self.distance = DistanceLimit(arm, guards.clearance, obstacles, guards.avoid_self)
        self.limits = ArmLimits(arm.dof)
        self.posture = self.set_point = self.grip_torque = zero = np.zeros(arm.dof)
        self.state = JointState(0.0, zero, zero)
        self.torque_bounds = Bounds(zero, zero)
        self.residual: Residual | None = None
        self.touch = ""
        self.update(zero)

    def update(self, velocity: Array) -> None:
        """Compute the dynamics and the hand's motion at the measured position and a velocity."""
        tool, turn = self.dynamics.update(self.state.position, velocity).tool, self._to_cell
        self.hand = Motion(
            self.base * tool.pose,
            turn.dot(tool.twist),
            turn.dot(tool.jacobian),
            turn.dot(tool.drift),
        )

    def locate(self) -> tuple[pin.SE3, Array]:
        """Return the hand's pose and Jacobian in the cell's frame, which need no velocity."""
        arm, position = self.dynamics.arm, self.state.position
        return self.base * arm.tool_pose(position), self._to_cell @ arm.tool_jacobian(position)

    def felt_force(self) -> Array:
        """Return the force in N on the pad that best explains the residual."""
        assert self.residual is not None
        jacobian = self.hand.jacobian
        gram = jacobian.dot(jacobian.T) + identity(6, 1e-6)
        return solve_positive(gram, jacobian.dot(self.residual.torque))[:3]


class Team:
    """Adds each arm's limits and posture to a mode's tasks, solves, and commands the torques.

    The variables are each arm's joint accelerations in turn. While gripping, the wrench on an
    arm's pad follows its accelerations.
    """

    def __init__(self, arm: Arm, settings: Settings) -> None:
        guards, bases = settings[GuardParameters], settings[CellParameters].bases
        self.arm = arm
        self.members = [Member(arm, base, guards) for base in bases]
        self.solver = settings[ControllerParameters].solver
        self._apart = None
        if len(bases) == 2:
            spheres = self.members[0].distance.spheres
            self._apart = OtherArmLimit(arm, spheres, bases, guards.clearance)

    @property
    def hands(self) -> list[Motion]:
        """The motion of each pad."""
        return [member.hand for member in self.members]

    def measure(self) -> None:
        """Bring each member to its measured state."""
        for member in self.members:
            member.update(member.state.velocity)

    def command(
        self, tasks: Sequence[Objective], limits: Sequence[Constraint] = (), gripping: bool = False
    ) -> list[Command]:
        """Return the torque commands that serve the tasks best."""
        dof = self.arm.dof
        width = dof + 6 * gripping
        objectives, constraints, torques = list(tasks), self._keep_apart(width), []
        for index, member in enumerate(self.members):
            dynamics, first = member.dynamics, index * width
            contact = member.hand.jacobian if gripping else None
            own = member.limits.update(dynamics, member.torque_bounds, contact=contact)
            near = member.distance.on_velocity(dynamics.position)
            near = [on_acceleration(limit, dynamics.velocity) for limit in near]
            constraints += [limit.on(first) for limit in (*own.constraints, *near)]
            posture = posture_task(dynamics, member.posture, 25.0, 10.0, _POSTURE_WEIGHT)
            objectives.append(posture.on(first))
            torques.append(own.torque)
        problem = Problem(width * len(torques), objectives, [*constraints, *limits])
        blocks, zero = solve(problem, self.solver).reshape(-1, width), np.zeros(dof)
        commands = []
        for member, torque, block in zip(self.members, torques, blocks, strict=True):
            member.grip_torque = -block[dof:] @ member.hand.jacobian if gripping else zero
            commands.append(Command(member.state.position, zero, zero, torque.at(block)))
        return commands

    def _keep_apart(self, width: int) -> list[Constraint]:
        if self._apart is None:
            return []
        dof, limits = self.arm.dof, []
        for limit in self._apart.on_velocity(np.array([m.state.position for m in self.members])):
            velocity = np.concatenate([member.dynamics.velocity for member in self.members])
            matrix = np.insert(limit.matrix, [dof] * (width - dof), 0.0, axis=1)
            limits.append(on_acceleration(limit, velocity)._replace(matrix=matrix))
        return limits
