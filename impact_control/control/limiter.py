"""The last gate: every command that leaves is finite, continuous and within the limits."""

import math
from typing import NamedTuple

import numpy as np

from impact_control.common.errors import RunError
from impact_control.model.arm import Arm
from impact_control.model.records import Command, Interface, JointState, SentCommand
from impact_control.qp.limits.set_point import set_point_bounds
from impact_control.qp.problem import Bounds

_TORQUE_SHARE = 0.95  # Of the torque limit. The rest covers model error and delay.
_RATE_SHARE = 0.9  # Of the torque-rate limit. The rest covers jitter, and a cabinet's own spring.


class Allowance(NamedTuple):
    """Bounds on the next command: on its set-point's velocity, and its torque without gravity."""

    set_point_velocity: Bounds
    torque: Bounds


class CommandLimiter:
    """Limits the set-point's position, speed and acceleration, and the torque and its rate.

    Attributes:
        command: The last command that passed.
        velocity: Of its set-point.
        torque: What it asks of the joints, without gravity.
    """

    def __init__(self, arm: Arm, interface: Interface, start: SentCommand) -> None:
        self._arm = arm
        self._interface = interface
        zero = np.zeros(arm.dof)
        self.command = Command(start.set_point, zero, zero, start.torque)
        self._torque_ceiling = _TORQUE_SHARE * arm.limits.torque
        self._torque_floor = -self._torque_ceiling
        self._torque_rate = _RATE_SHARE * arm.limits.torque_rate
        self._unused = Bounds(zero, zero)
        self.velocity = zero
        self.torque = start.torque

    def sent(self, time: float) -> SentCommand:
        """Return the last command in the form that another node can take over from."""
        return SentCommand(time, self.command.set_point, self.torque)

    def allowance(self, state: JointState, period: float, springy: bool = True) -> Allowance:
        """Return what the next command may be. Without `springy` it may have no spring.

        The set-point obeys its own limits first, and then the torque of the spring it stretches.
        """
        command, gravity = self.command, self._arm.gravity(state.position)
        lowest, highest = self._torque_floor - gravity, self._torque_ceiling - gravity
        velocity = self._unused
        if springy:
            velocity = set_point_bounds(self._arm.limits, command.set_point, self.velocity, period)
            if 0.0 not in command.stiffness.tolist():
                spring, reach = (
                    command.stiffness * (command.set_point - state.position),
                    command.stiffness * period,
                )
                velocity = velocity.narrowed((lowest - spring) / reach, (highest - spring) / reach)
        if not self._interface.takes_torque:
            return Allowance(velocity, self._unused)

        below = above = self.torque
        if self._interface.runs_impedance:  # The robot's answer to motion is no step of ours.
            applied = command.torque(state.position, state.velocity)
            below, above = np.minimum(applied, below), np.maximum(applied, above)
        change = period * self._torque_rate
        return Allowance(velocity, Bounds(below - change, above + change).narrowed(lowest, highest))

    def step(
        self, wanted: Command, state: JointState, period: float, allowance: Allowance
    ) -> Command:
        """Return the nearest command that may be sent."""
        if any(wanted.stiffness.tolist()):
            velocity = allowance.set_point_velocity.clip(
                (wanted.set_point - self.command.set_point) / period
            )
            set_point = self.command.set_point + period * velocity
        else:  # No spring: the set-point rides on the arm, ready for a mode that has one.
            velocity, set_point = state.velocity, state.position
        added = wanted.added_torque
        torque = allowed = (
            wanted.stiffness * (set_point - state.position)
            - wanted.damping * state.velocity
            + added
        )
        if not math.isfinite(torque @ torque):
            raise RunError("the mode's command is not finite")
        if self._interface.takes_torque:
            allowed = allowance.torque.clip(torque)
            added = added + allowed - torque
        command = Command(set_point, wanted.stiffness, wanted.damping, added)
        self.command, self.velocity, self.torque = command, velocity, allowed
        return command
