"""The ante-impact mode, section 3.3.1."""

import numpy as np

from impact_control.common.kernels import Matrix, kernel
from impact_control.common.parameters import Array
from impact_control.common.small_matrices import joined
from impact_control.control.modes.box_mode import BoxMode
from impact_control.control.situation import Situation
from impact_control.model.dynamics import Motion
from impact_control.model.kinematics import turn_between
from impact_control.model.records import Command
from impact_control.qp.problem import Affine, Objective
from impact_control.qp.tasks.position import twist_rate_task
from impact_control.qp.tasks.synchronisation import synchronisation_task
from impact_control.reference.spreading.fields import smoothstep


class Approach(BoxMode):
    """Each hand follows its field and lays its pad flat, and the two keep in step."""

    def enter(self, situation: Situation) -> None:
        """Keep the present posture, and choose how the pads will lie."""
        super().enter(situation)
        for member in self.job.members:
            member.posture, member.envelope.touch = member.state.position, ""
        self.job.heights.clear()
        self.box.aim(self.job.hands)
        self._aim()

    def step_all(self, situation: Situation) -> list[Command]:
        """Solve (3.39)."""
        job, gains = self.job, self.gains
        job.observe()
        if self.box.rest is not self._aimed_at:  # A tracked box's pose keeps improving.
            self._aim()
        job.feel_landings()
        fields, self.goals = job.fields, [field.point for field in job.fields]
        share = smoothstep(self.job.time - self.began, 0.0, gains.approach_ramp_time)
        hands, tasks = job.hands, []
        for index, hand in enumerate(hands):
            rotation = self.box.rest.rotation.dot(self.box.pad_rotations[index])
            task = self._following(hand, *fields[index].sample(hand.position), rotation, share)
            if job.is_near(index):
                self.intend_landing(index)
            tasks.append(task.on(index * self.arm.dof))
        if len(hands) == 2 and gains.sync_weight:
            together = synchronisation_task(
                (hands[0], hands[1]),
                (fields[0].point, fields[1].point),
                fields[0].normal,
                share**2 * gains.sync_stiffness,
            )
            tasks.append(together.weighted(gains.sync_weight))
        return self.solve(tasks)

    def _aim(self) -> None:
        self.job.aim()
        self._aimed_at = self.box.rest

    @kernel
    def _following(
        self, hand: Motion, velocity: Array, forward: Array, rotation: Matrix, share: float
    ) -> Objective:
        """Ask for a share of `feed-forward + k_d (reference - twist)`: (3.28), and (3.30)."""
        gains, rate = self.gains, self.shape.approach_turn_rate
        spin = rate * np.array(turn_between(rotation, hand.pose.rotation))
        error = joined(velocity, spin) - hand.twist
        wanted = share * (joined(forward, -rate * spin) + gains.approach_gain * error)
        return twist_rate_task(Affine(hand.jacobian, hand.drift), wanted, *gains.approach_weights)

    def outcome(self, situation: Situation) -> str | None:
        """Return `missed` once a hand is well beyond its face, and `onset` once one has landed."""
        pairs = zip(self.job.fields, self.job.hands, strict=True)
        depth = max(-field.gap(hand.position) for field, hand in pairs)
        if depth > self.gains.overreach:
            return "missed"
        return "onset" if self.job.heights else None
