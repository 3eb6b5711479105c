"""The intermediate mode, section 3.3.2: from the first impact until full contact."""

import numpy as np
import pinocchio as pin

from impact_control.common.kernels import Matrix, helper, kernel
from impact_control.common.parameters import Array
from impact_control.common.small_matrices import (
    advanced,
    apply,
    gram,
    inner,
    joined,
    product,
    solved,
    solved_columns,
)
from impact_control.control.modes.box_job import Member
from impact_control.control.modes.box_mode import BoxMode
from impact_control.control.situation import Situation
from impact_control.model.kinematics import Placement, turn_between
from impact_control.model.records import Command
from impact_control.qp.problem import Affine, Objective
from impact_control.qp.tasks.position import twist_rate_task

_PATIENCE = 3.0  # How many times `overreach` a reference may go into the box.
_DEEPEST = 0.04  # m of that depth which count. A heavy arm would crush the box with more.
_LONGEST_RATTLE = 0.35  # s
_DAMPED = 1e-4  # Keeps the inverse Jacobian finite near a singularity.


@helper
def pressing_straight(wanted: Array, normal: Array, mobility: Matrix) -> Array:
    """Replace the normal part of a wanted acceleration with what a pure normal force gives.

    Once the box blocks the hand, that part turns into a force. As (3.42) has it, this is the
    wrench `Lambda n a_n`, which also pushes a spatial arm sideways and tips its pad onto a corner.
    `mobility` is `Lambda^-1 = J M^-1 J^T`.
    """
    direction = joined(normal, np.zeros(3))
    response = apply(mobility, direction)
    return wanted + inner(direction, wanted) * (response / inner(direction, response) - direction)


@helper
def _per_axis(pair: tuple[float, float]) -> Array:
    """Spread a linear and an angular gain over a twist."""
    return joined(np.full(3, pair[0]), np.full(3, pair[1]))


@kernel
def _joint_velocity(jacobian: Matrix, twist: Array) -> Array:
    return apply(jacobian.T, solved(gram(jacobian, jacobian, _DAMPED), twist))


class Intermediate(BoxMode):
    """Feeds back positions only, since velocities jump at moments that nobody knows.

    Each hand is drawn to a pose that goes on along the approach field, (3.41). The dynamics and
    the limits are evaluated at the joint velocity that this field asks for, (3.43). Once all
    hands have landed they also press, which ends the rattling that nothing else would damp.
    """

    def enter(self, situation: Situation) -> None:
        """Start each reference at its hand."""
        super().enter(situation)
        self.job.aim()
        self._fields, self.goals = self.job.fields, [field.point for field in self.job.fields]
        for index in range(len(self._fields)):
            self.intend_landing(index)
        self._targets = [hand.pose for hand in self.job.hands]
        self._squeezed_for = 0.0

    def step_all(self, situation: Situation) -> list[Command]:
        """Solve (3.50)."""
        gains, period, rate = self.gains, self.job.period, self.shape.approach_turn_rate
        self.job.feel_landings()
        have_all_landed = len(self.job.heights) == len(self._targets)
        preload = gains.grip_force * have_all_landed
        self._squeezed_for += period * have_all_landed
        tasks = []
        for index, member in enumerate(self.job.members):
            target, field = self._targets[index], self._fields[index]
            velocity, forward = field.sample(target.translation)
            flat = self.box.rest.rotation.dot(self.box.pad_rotations[index])
            spin = rate * np.array(turn_between(flat, target.rotation))
            moving = _joint_velocity(member.jacobian(), joined(velocity, spin))
            member.update(member.state.position, moving)
            task = self._drawing(
                member, target, field.normal, preload, joined(forward, -rate * spin)
            )
            tasks.append(task.on(index * self.arm.dof))
            self._targets[index] = pin.SE3(
                pin.exp3(period * spin).dot(target.rotation),
                advanced(target.translation, velocity, period),
            )
        return self.solve(tasks)

    @kernel
    def _drawing(
        self, member: Member, target: Placement, normal: Array, preload: float, forward: Array
    ) -> Objective:
        """Draw a hand to its target, and press along the face's normal with a force in N."""
        gains, (pose, _, jacobian, drift) = self.gains, member.hand
        shift = target.translation - pose.translation
        shift = shift - normal * max(inner(normal, shift) - _DEEPEST, 0.0)
        error = joined(shift, np.array(turn_between(target.rotation, pose.rotation)))
        mobility = product(jacobian, solved_columns(member.dynamics.inertia, jacobian.T))
        spring = pressing_straight(
            _per_axis(gains.intermediate_stiffness) * error, normal, mobility
        )
        damper = _per_axis(gains.intermediate_damping) * apply(jacobian, member.state.velocity)
        wanted = spring + preload * apply(mobility[:, :3], normal) + forward - damper
        return twist_rate_task(Affine(jacobian, drift), wanted, *gains.intermediate_weights)

    def outcome(self, situation: Situation) -> str | None:
        """Return `missed` once a hand is well beyond its face, or its reference far beyond.

        Nothing here damps elastic joints. So a long rattle counts as `full_contact` too.
        """
        for field, hand, target in zip(self._fields, self.job.hands, self._targets, strict=True):
            depth = -min(field.gap(hand.position), field.gap(target.translation) / _PATIENCE)
            if depth > self.gains.overreach:
                return "missed"
        is_held = all(member.envelope.is_touched for member in self.job.members)
        return "full_contact" if is_held and self._squeezed_for > _LONGEST_RATTLE else None
