"""Make up for a load that the robot's own gravity model lacks."""

from dataclasses import replace

import numpy as np

from impact_control.common.parameters import Array
from impact_control.control.follower import Follower
from impact_control.model.load import Load
from impact_control.model.records import Command, Interface, JointState

_SHARE = 0.5  # Of the limits of acceleration and speed. The motion has the rest.
_RATE_SHARE = 0.98  # Of the torque-rate limit, for the command and the weight together.


class Bearing:
    """Adds the weight w to a command as it leaves: as a torque, or as a stretch `K^-1 w`.

    So all modes, and the envelope, see a robot that holds its true load by itself.
    """

    def __init__(self, load: Load, interface: Interface) -> None:
        self._load, self._takes_torque, self._limits = load, interface.takes_torque, load.arm.limits
        self._stretch: Follower | None = None
        self._last: tuple[Array, Array] | None = None
        self._time = 0.0

    def apply(self, command: Command | None, state: JointState) -> Command | None:
        """Return the command that is to be sent."""
        before, self._time = self._time, state.time
        if command is None or not self._load.is_known:
            self._stretch = self._last = None
            return command
        period = min(max(state.time - before, 1e-4), 0.05)
        if self._takes_torque:
            return replace(
                command, added_torque=command.added_torque + self._torque(command, state, period)
            )
        limits, wanted = self._limits, self._load.weight(state.position) / command.stiffness
        self._stretch = follower = self._stretch or Follower(wanted, 0.0 * wanted)
        fastest = _SHARE * limits.velocity
        follower.velocity = np.clip(follower.velocity, -fastest, fastest)
        stretch = follower.step(wanted, 0.0 * wanted, _SHARE * limits.acceleration, period)
        return replace(
            command, set_point=np.clip(command.set_point + stretch, limits.lower, limits.upper)
        )

    def _torque(self, command: Command, state: JointState, period: float) -> Array:
        """The weight gets whatever the command has left of the torque's rate."""
        own, weight = (
            command.torque(state.position, state.velocity),
            self._load.weight(state.position),
        )
        if self._last is not None:
            step, change = _RATE_SHARE * period * self._limits.torque_rate, own - self._last[0]
            room = np.minimum(-step - change, 0.0), np.maximum(step - change, 0.0)
            weight = self._last[1] + np.clip(weight - self._last[1], *room)
        self._last = own, weight
        return weight
