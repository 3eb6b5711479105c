"""The intermediate mode, section 3.3.2: from the first impact until full contact."""

import numpy as np
import pinocchio as pin

from impact_control.common.parameters import Array
from impact_control.control.modes.box_mode import BoxMode
from impact_control.control.situation import Situation
from impact_control.model.inverse_kinematics import pose_error
from impact_control.model.records import Command
from impact_control.qp.problem import Affine
from impact_control.qp.tasks.position import twist_rate_task

_PATIENCE = 3.0  # How many times `overreach` a reference may go into the box.
_DEEPEST = 0.04  # m of that depth which count. A heavy arm would crush the box with more.
_LONGEST_RATTLE = 0.35  # s
_DAMPED = 1e-4 * np.eye(6)  # Keeps the inverse Jacobian finite near a singularity.


def pressing_straight(wanted: Array, normal: Array, mobility: Array) -> Array:
    """Replace the normal part of a wanted acceleration with what a pure normal force gives.

    Once the box blocks the hand, that part turns into a force. As (3.42) has it, this is the
    wrench `Lambda n a_n`, which also pushes a spatial arm sideways and tips its pad onto a corner.
    `mobility` is `Lambda^-1 = J M^-1 J^T`.
    """
    direction = np.concatenate([normal, np.zeros(3)])
    response = mobility @ direction
    return wanted + (direction @ wanted) * (response / (direction @ response) - direction)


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
        stiffness = np.repeat(gains.intermediate_stiffness, 3)
        damping = np.repeat(gains.intermediate_damping, 3)
        self.job.feel_landings()
        have_all_landed = len(self.job.heights) == len(self._targets)
        preload = gains.grip_force * have_all_landed
        self._squeezed_for += period * have_all_landed
        tasks = []
        for index, member in enumerate(self.job.members):
            target, (pose, jacobian) = self._targets[index], member.locate()
            velocity, forward = self._fields[index].sample(target.translation)
            flat = self.box.rest.rotation @ self.box.pad_rotations[index]
            spin = rate * pin.log3(flat @ target.rotation.T)
            twist = np.concatenate([velocity, spin])
            wanted_velocity = jacobian.T @ np.linalg.solve(jacobian @ jacobian.T + _DAMPED, twist)
            member.update(member.state.position, wanted_velocity)
            error, normal = pose_error(target, pose), self._fields[index].normal
            error[:3] -= normal * max(normal @ error[:3] - _DEEPEST, 0.0)
            feedback = stiffness * error
            mobility = jacobian @ member.dynamics.mobility @ jacobian.T
            wanted = pressing_straight(feedback, normal, mobility)
            wanted += mobility[:, :3] @ (preload * normal)
            wanted += np.concatenate([forward, -rate * spin])
            wanted -= damping * (jacobian @ member.state.velocity)
            task = twist_rate_task(
                Affine(jacobian, member.hand.drift), wanted, *gains.intermediate_weights
            )
            tasks.append(task.on(index * self.arm.dof))
            self._targets[index] = pin.SE3(
                pin.exp3(period * spin) @ target.rotation, target.translation + period * velocity
            )
        return self.solve(tasks)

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
