"""The ante-impact mode, section 3.3.1."""

import numpy as np
import pinocchio as pin

from impact_control.common.parameters import Array
from impact_control.control.modes.box_mode import BoxMode
from impact_control.control.situation import Situation
from impact_control.model.dynamics import Motion
from impact_control.model.records import Command
from impact_control.qp.problem import Affine
from impact_control.qp.tasks.position import twist_rate_task
from impact_control.qp.tasks.synchronisation import synchronisation_task
from impact_control.reference.spreading.fields import Field, smoothstep


class Approach(BoxMode):
    """Each hand follows its field and lays its pad flat, and the two keep in step."""

    def enter(self, situation: Situation) -> None:
        """Keep the present posture, and choose how the pads will lie."""
        super().enter(situation)
        for member in self.job.members:
            member.posture, member.envelope.touch = member.state.position, ""
        self.job.heights.clear()
        self.box.aim(self.job.hands)
        self.job.aim()

    def step_all(self, situation: Situation) -> list[Command]:
        """Solve (3.39)."""
        job, gains = self.job, self.gains
        job.observe()
        job.aim()  # A tracked box's pose keeps improving.
        job.feel_landings()
        fields, self.goals = job.fields, [field.point for field in job.fields]
        share = smoothstep(self.job.time - self.began, 0.0, gains.approach_ramp_time)
        hands, tasks = job.hands, []
        for index, hand in enumerate(hands):
            rotation = self.box.rest.rotation @ self.box.pad_rotations[index]
            wanted = share * self._wanted(hand, fields[index], rotation)
            if job.is_near(index):
                self.intend_landing(index)
            rate = Affine(hand.jacobian, hand.drift)
            task = twist_rate_task(rate, wanted, *gains.approach_weights)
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

    def _wanted(self, hand: Motion, field: Field, rotation: Array) -> Array:
        """Return `feed-forward + k_d (reference - twist)`: (3.28), and (3.30) on SO(3)."""
        gain, rate = self.gains.approach_gain, self.shape.approach_turn_rate
        velocity, forward = field.sample(hand.position)
        spin = rate * pin.log3(rotation @ hand.pose.rotation.T)
        error = np.concatenate([velocity, spin]) - hand.twist
        return np.concatenate([forward, -rate * spin]) + gain * error

    def outcome(self, situation: Situation) -> str | None:
        """Return `missed` once a hand is well beyond its face, and `onset` once one has landed."""
        pairs = zip(self.job.fields, self.job.hands, strict=True)
        depth = max(-field.gap(hand.position) for field, hand in pairs)
        if depth > self.gains.overreach:
            return "missed"
        return "onset" if self.job.heights else None
