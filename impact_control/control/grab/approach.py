"""The ante-impact mode, section 3.3.1."""

import numpy as np
import pinocchio as pin

from impact_control.common.parameters import Array
from impact_control.control.grab.mode import TeamMode
from impact_control.model.dynamics import Motion
from impact_control.model.records import Command
from impact_control.qp.problem import Affine
from impact_control.qp.tasks.synchronisation import synchronisation_task
from impact_control.qp.tasks.twist import twist_rate_task
from impact_control.reference.spreading.fields import Field, smoothstep


class Approach(TeamMode):
    """Each hand follows its field and lays its pad flat, and the two keep in step."""

    def enter(self) -> None:
        """Keep the present posture, and choose how the pads will lie."""
        for member in self.team.members:
            member.posture = member.state.position
        self._began = self.job.time
        self.box.aim(self.team.hands)
        self._fields = self.approach_fields()

    def step(self) -> list[Command]:
        """Solve (3.39)."""
        team, gains = self.team, self.gains
        team.measure()
        self._fields = fields = self.approach_fields()  # A tracked box's pose keeps improving.
        share = smoothstep(self.job.time - self._began, 0.0, gains.approach_ramp_time)
        hands, tasks = team.hands, []
        for index, hand in enumerate(hands):
            rotation = self.box.rest.rotation @ self.box.pad_rotations[index]
            wanted = share * self._wanted(hand, fields[index], rotation)
            rate = Affine(hand.jacobian, hand.drift)
            task = twist_rate_task(rate, wanted, *gains.approach_weights)
            tasks.append(task.on(index * team.arm.dof))
        if len(hands) == 2 and gains.sync_weight:
            together = synchronisation_task(
                (hands[0], hands[1]),
                (fields[0].point, fields[1].point),
                fields[0].normal,
                share**2 * gains.sync_stiffness,
            )
            tasks.append(together.weighted(gains.sync_weight))
        return team.command(tasks)

    def _wanted(self, hand: Motion, field: Field, rotation: Array) -> Array:
        """Return `feed-forward + k_d (reference - twist)`: (3.28), and (3.30) on SO(3)."""
        gain, rate = self.gains.approach_gain, self.shape.approach_turn_rate
        velocity, forward = field.sample(hand.position)
        spin = rate * pin.log3(rotation @ hand.pose.rotation.T)
        error = np.concatenate([velocity, spin]) - hand.twist
        return np.concatenate([forward, -rate * spin]) + gain * error

    def outcome(self) -> str | None:
        """Return `missed` once a hand is well beyond its face, or `blocked` if touched early."""
        for member, field in zip(self.team.members, self._fields, strict=True):
            gap = field.gap(member.hand.position)
            if gap < -self.gains.overreach:
                return "missed"
            if member.touch and gap > self.gains.overreach:
                return "blocked"
        return None
