"""The last gate: every command that leaves is finite, continuous and within the limits."""

from dataclasses import replace

import numpy as np

from impact_control.common.errors import RunError
from impact_control.common.parameters import Array
from impact_control.model.arm import Arm
from impact_control.model.records import Command, Interface, JointState, SentCommand
from impact_control.qp.limits.set_point import set_point_bounds
from impact_control.qp.problem import Bounds

_TORQUE_SHARE = 0.95  # Of the torque limit. The rest covers model error and delay.
_RATE_SHARE = 0.9  # Of the torque-rate limit. The rest covers jitter, and a cabinet's own spring.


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
        self.velocity = zero
        self.torque = start.torque

    def sent(self, time: float) -> SentCommand:
        """Return the last command in the form that another node can take over from."""
        return SentCommand(time, self.command.set_point, self.torque)

    def bounds(self, state: JointState, period: float) -> Bounds:
        """Return the bounds on the set-point's next velocity.

        After the limits of the set-point itself comes the torque of the spring that it stretches.
        """
        arm, command = self._arm, self.command
        bounds = set_point_bounds(arm.limits, command.set_point, self.velocity, period)
        if not command.stiffness.all():
            return bounds
        lowest, highest = self._torque_range(state)
        slack = state.position - command.set_point
        return bounds.narrowed(
            (slack + lowest / command.stiffness) / period,
            (slack + highest / command.stiffness) / period,
        )

    def step(self, wanted: Command, state: JointState, period: float, bounds: Bounds) -> Command:
        """Return the nearest command that may be sent, given this step's `bounds`."""
        torque = wanted.torque(state.position, state.velocity)
        if not np.isfinite(torque).all():
            raise RunError("the mode's command is not finite")
        if wanted.stiffness.any():
            self.velocity = bounds.clip((wanted.set_point - self.command.set_point) / period)
            set_point = self.command.set_point + period * self.velocity
        else:  # No spring: the set-point rides on the arm, ready for a mode that has one.
            self.velocity, set_point = state.velocity, state.position
        command = replace(wanted, set_point=set_point)
        torque = allowed = command.torque(state.position, state.velocity)
        if self._interface.takes_torque:
            change = _RATE_SHARE * self._arm.limits.torque_rate * period
            applied = self.torque
            if self._interface.runs_impedance:  # Its answer to motion is no step of ours.
                applied = self.command.torque(state.position, state.velocity)
            reachable = Bounds(
                np.minimum(applied, self.torque) - change, np.maximum(applied, self.torque) + change
            )
            allowed = reachable.narrowed(*self._torque_range(state)).clip(torque)
            command = replace(command, added_torque=command.added_torque + allowed - torque)
        self.command, self.torque = command, allowed
        return command

    def _torque_range(self, state: JointState) -> tuple[Array, Array]:
        limit, gravity = _TORQUE_SHARE * self._arm.limits.torque, self._arm.gravity(state.position)
        return -limit - gravity, limit - gravity
