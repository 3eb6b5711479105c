"""The base of the modes that solve the acceleration QP."""

from abc import abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from impact_control.common.parameters import Array, Settings
from impact_control.control.guards import Guards
from impact_control.control.modes.base import Mode
from impact_control.control.pressing import ForceParameters
from impact_control.control.situation import Situation
from impact_control.model.arm import Arm
from impact_control.model.dynamics import Dynamics
from impact_control.model.kinematics import Placement
from impact_control.model.records import Command, Intent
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
    """Adds the envelope's limits to a mode's `demand`, solves, and commands the torque.

    Attributes:
        posture: The joint positions at which the mode was entered, and `pose` the tool's there.
        solution: The variables of the last step.
    """

    needs_torque = True
    dynamics: Dynamics
    posture: Array
    pose: Placement
    solution: Array
    _implied: Intent | None = None

    def __init__(self, arm: Arm, settings: Settings) -> None:
        super().__init__(arm, settings)
        self.dynamics = Dynamics(arm)
        self.posture = self.solution = self._zero = np.zeros(arm.dof)
        self.pose = arm.tool_pose(self.posture)

    @cached_property
    def guards(self) -> Guards:
        """The envelope's, which know the expected surface."""
        return self.envelope.guards

    @abstractmethod
    def demand(self, situation: Situation, dynamics: Dynamics) -> Demand:
        """Return this step's tasks."""

    def enter(self, situation: Situation) -> None:
        """Remember where the arm is."""
        self.posture, self._implied = situation.state.position, None
        self.pose = self.dynamics.update(self.posture, situation.state.velocity).tool.pose

    def learns_errors(self) -> bool:
        """Say whether the model's error is to be learnt now, which acts as an integrator."""
        return True

    def step(self, situation: Situation) -> Command:
        """Return the torque of the QP's solution."""
        state = situation.state
        dynamics = self.dynamics.update(state.position, state.velocity)
        envelope, rigid = self.envelope, self.envelope.rigid
        dynamics.assume(rigid.observe(situation, dynamics, self.learns_errors()))
        objectives, external, contact, limits = self.demand(situation, dynamics)
        dynamics.assume(None)  # The limits are on the true velocity.
        external = rigid.torque if external is None else external + rigid.torque
        torque, own = envelope.on_torque(situation, dynamics, external, contact)
        self.problem = Problem(torque.matrix.shape[1], [*objectives], [*own, *limits])
        self.solution = solve(self.problem, envelope.solver)
        if contact is not None and (self.intent is None or self.intent is self._implied):
            self._imply_intent(contact)
        added = torque.at(self.solution)
        envelope.expect(situation, dynamics, self.solution, added)
        return Command(state.position, self._zero, self._zero, added)

    def _imply_intent(self, contact: Array) -> None:
        """A mode that plans a force on the tool, and declares no intent, intends that force."""
        rows = self.dynamics.tool.jacobian[:3]
        weights = np.linalg.lstsq(rows.T, np.asarray(contact).T, rcond=None)[0]
        force = weights @ self.solution[self.arm.dof :]
        self.intent = self._implied = self.at_tool(
            force, self.settings[ForceParameters].friction_bound
        )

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
