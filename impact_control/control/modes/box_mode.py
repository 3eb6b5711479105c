"""The base of the modes that handle a box with all arms in one QP. See `docs/grab.md`."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from impact_control.common.errors import InputError, RunError
from impact_control.common.kernels import Matrix, kernel
from impact_control.common.parameters import Array
from impact_control.common.small_matrices import apply, clamp, inner, joined, skew, towards
from impact_control.control.envelope import Envelope
from impact_control.control.guards import GuardParameters
from impact_control.control.modes.base import Mode
from impact_control.control.modes.box_estimate import BoxEstimate
from impact_control.control.modes.box_job import BoxJob
from impact_control.control.modes.box_parameters import GrabParameters
from impact_control.control.situation import Situation
from impact_control.model.cell import GRAVITY, CellParameters
from impact_control.model.kinematics import Placement, placed
from impact_control.model.records import Command, Intent
from impact_control.model.surface import enclosing_spheres
from impact_control.qp.acceleration import on_acceleration
from impact_control.qp.limits.distance import OtherArmLimit
from impact_control.qp.problem import Constraint, Objective, Problem
from impact_control.qp.solver import solve
from impact_control.qp.tasks.posture import posture_task
from impact_control.reference.spreading.parameters import FieldParameters

_POSTURE_WEIGHT = 1e-3
_LANDING_SHARE = 2.0  # Of the squeeze and the box's weight: what a landing pad may press with.
_LANDING_FRICTION = 1.0


@kernel
def _on_the_way(place: Array, start: Array, goal: Array) -> Array:
    """Return the nearest place on the straight way from a start to a goal."""
    way = goal - start
    share = inner(way, place - start) / max(inner(way, way), 1e-12)
    return towards(start, goal, clamp(share, 0.0, 1.0))


@kernel
def _centre_of_pressure(wrench: Array, pad: Placement, tool: Matrix) -> Array:
    """Return where a wrench on a pad acts as a force, on the last link."""
    force = wrench[:3]
    shift = apply(pad.rotation.T, apply(skew(force), wrench[3:])) / max(inner(force, force), 1.0)
    return np.array(placed(tool, (shift[0], shift[1], shift[2])))


class BoxMode(Mode):
    """Adds each arm's envelope and posture to a mode's tasks, solves, and commands the torques.

    The variables are each arm's joint accelerations in turn. While gripping, the wrench on an
    arm's pad follows its accelerations.

    Attributes:
        goals: Where each hand is bound, in the cell's frame.
    """

    needs_torque = leads_all = True
    reads_contacts = False
    job: BoxJob
    shape: FieldParameters

    def join(self, envelope: Envelope, job: Any = None) -> None:
        """Take the arms of a cell."""
        if not isinstance(job, BoxJob):
            raise InputError("qp_controller.arm_names: name the arms that handle the box")
        super().join(envelope)
        self.job, self.shape, self._apart = job, self.settings[FieldParameters], None
        if len(bases := self.settings[CellParameters].bases) == 2:
            clearance = self.settings[GuardParameters].clearance
            self._apart = OtherArmLimit(self.arm, enclosing_spheres(self.arm), bases, clearance)

    @property
    def gains(self) -> GrabParameters:
        """Those in force, which can change while the mode runs."""
        return self.settings[GrabParameters]

    @property
    def box(self) -> BoxEstimate:
        """Where the box of this cycle is taken to be."""
        return self.job.box

    @property
    def intents(self) -> list[Intent | None]:
        """The contact that each pad intends."""
        return list(self._intents)

    def enter(self, situation: Situation) -> None:
        """Bring the arms to their measured state, and remember where the hands are."""
        self.job.measure()
        self.began, self._starts = self.job.time, [hand.position for hand in self.job.hands]
        self._intents: list[Intent | None] = [None] * len(self._starts)
        self.goals: list[Array] = self._starts

    def step(self, situation: Situation) -> Command:
        """Return the first arm's command."""
        return self.step_all(situation)[0]

    def check_deviation(self, situation: Situation) -> None:
        """Raise a RunError if the mode takes too long, or a hand strays from its straight way."""
        if self.job.time - self.began > (timeout := self.gains.phase_timeout):
            raise RunError(f"a phase did not end within {timeout:g} s (phase_timeout)")
        for hand, start, goal in zip(self.job.hands, self._starts, self.goals, strict=True):
            self.limit_deviation(place := hand.position, _on_the_way(place, start, goal))

    def intend_landing(self, index: int) -> None:
        """Let a pad press on its face as hard as it takes to land and to grip."""
        weight = -self.box.mass * GRAVITY[2]
        force = -_LANDING_SHARE * (self.gains.grip_force + weight) * self.job.fields[index].normal
        self._intend(index, force, self.arm.tool_point, _LANDING_FRICTION)

    def intend_grip(self, index: int, wrench: Array, friction: float) -> None:
        """Intend the wrench that was commanded, as a force at its centre of pressure.

        Two pads keep it when they stop, or they would drop the box.
        """
        pad = self.job.members[index].hand.pose
        point = _centre_of_pressure(wrench, pad, self.arm.tool_transform)
        self._intend(index, wrench[:3], point, friction, kept=len(self._intents) > 1)

    def _intend(
        self, index: int, force: Array, point: Array, friction: float, kept: bool = False
    ) -> None:
        in_base = force.dot(self.job.members[index].base.rotation)
        radius = self.settings[CellParameters].pad_radius
        self._intents[index] = Intent(self.arm.dof, point, in_base, friction, radius, kept=kept)

    def solve(
        self, tasks: Sequence[Objective], limits: Sequence[Constraint] = (), gripping: bool = False
    ) -> list[Command]:
        """Return the torque commands that serve the tasks best. `solution` has a row an arm."""
        members, dof = self.job.members, self.arm.dof
        width, zero = dof + 6 * gripping, np.zeros(dof)
        objectives, constraints, torques = list(tasks), self._keep_apart(width), []
        for index, member in enumerate(members):
            envelope, first = member.envelope, index * width
            contact = member.hand.jacobian if gripping else None
            posture = posture_task(member.dynamics, member.posture, 25.0, 10.0, _POSTURE_WEIGHT)
            objectives.append(posture.on(first))
            member.dynamics.assume(None)
            error = envelope.rigid.torque if member.is_observed else envelope.rigid.error
            torque, own = envelope.on_torque(envelope.now, member.dynamics, error, contact)
            constraints += [limit.on(first) for limit in own]
            torques.append(torque)
        problem = Problem(width * len(members), objectives, [*constraints, *limits])
        self.solution = solve(problem, self.envelope.solver).reshape(-1, width)
        commands = []
        for member, torque, row in zip(members, torques, self.solution, strict=True):
            commands.append(Command(member.state.position, zero, zero, added := torque.at(row)))
            if member.is_observed:
                member.envelope.expect(member.envelope.now, member.dynamics, row[:dof], added)
        return commands

    def _keep_apart(self, width: int) -> list[Constraint]:
        if self._apart is None:
            return []
        members, dof, limits = self.job.members, self.arm.dof, []
        for limit in self._apart.on_velocity([member.state.position for member in members]):
            velocity = joined(*(member.dynamics.velocity for member in members))
            name, matrix, bound, penalty = on_acceleration(limit, velocity)
            spread = np.zeros((len(bound), width + dof))
            spread[:, :dof], spread[:, width:] = matrix[:, :dof], matrix[:, dof:]
            limits.append(Constraint(name, spread, bound, penalty))
        return limits
