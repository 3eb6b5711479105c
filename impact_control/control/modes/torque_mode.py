"""The base of the modes that solve the acceleration QP."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from impact_control.common.parameters import Array, Settings
from impact_control.control.guards import Guards
from impact_control.control.modes.base import Mode
from impact_control.control.parameters import ControllerParameters
from impact_control.control.situation import Situation
from impact_control.model.arm import Arm
from impact_control.model.dynamics import Dynamics
from impact_control.model.records import Command
from impact_control.qp.acceleration import ArmLimits
from impact_control.qp.problem import Constraint, Objective, Problem
from impact_control.qp.solver import solve
from impact_control.qp.tasks.keeping import ORIENTATION_WEIGHT, POSTURE_GAINS, TOOL_STIFFNESS
from impact_control.qp.tasks.orientation import orientation_task
from impact_control.qp.tasks.posture import posture_task


class Demand(NamedTuple):
    """What a mode asks of one step.

    Attributes:
        external: An external torque that the command should cancel.
        contact: The Jacobian of a contact whose force follows the accelerations as a variable.
        limits: Further constraints, beyond those that every mode has.
    """

    objectives: Sequence[Objective]
    external: Array | None = None
    contact: Array | None = None
    limits: Sequence[Constraint] = ()


class TorqueMode(Mode):
    """Adds the arm's limits to a mode's `demand`, solves, and commands the torque.

    Attributes:
        posture: The joint positions at which the mode was entered, and `pose` the tool's there.
        solution: The variables of the last step.
    """

    needs_torque = True

    def __init__(self, arm: Arm, settings: Settings) -> None:
        super().__init__(arm, settings)
        self.dynamics = Dynamics(arm)
        self.guards = Guards(arm, settings, torque_level=True)
        self._limits = ArmLimits(arm.dof)
        self._solver = settings[ControllerParameters].solver
        self.posture = self.solution = self._zero = np.zeros(arm.dof)
        self.pose = arm.tool_pose(self.posture)

    @abstractmethod
    def demand(self, situation: Situation, dynamics: Dynamics) -> Demand:
        """Return this step's tasks."""

    def enter(self, situation: Situation) -> None:
        """Remember where the arm is."""
        self.posture = situation.state.position
        self.pose = self.dynamics.update(self.posture, situation.state.velocity).tool.pose

    def step(self, situation: Situation) -> Command:
        """Return the torque of the QP's solution."""
        state = situation.state
        dynamics = self.dynamics.update(state.position, state.velocity)
        objectives, external, contact, limits = self.demand(situation, dynamics)
        own = self._limits.update(dynamics, situation.torque_bounds, external, contact)
        constraints = [*own.constraints, *self.guards.constraints(dynamics, own.speeds), *limits]
        self.problem = Problem(own.torque.matrix.shape[1], objectives, constraints)
        self.solution = solve(self.problem, self._solver)
        return Command(state.position, self._zero, self._zero, own.torque.at(self.solution))

    def keep_orientation(
        self, rotation: Array | None = None, velocity: Array | float = 0.0
    ) -> Objective:
        """Return the task that turns the tool to a rotation, by default the one at entry."""
        target = self.pose.rotation if rotation is None else rotation
        tool = self.dynamics.tool
        return orientation_task(tool, target, TOOL_STIFFNESS, velocity, ORIENTATION_WEIGHT)

    def keep_posture(self, target: Array | None = None) -> Objective:
        """Return the weak task that settles the motion which other tasks leave free."""
        target = self.posture if target is None else target
        return posture_task(self.dynamics, target, *POSTURE_GAINS)
