"""Make up for a load that the robot's own gravity model lacks."""

import numpy as np

from impact_control.common.kernels import kernel
from impact_control.common.parameters import Array
from impact_control.common.small_matrices import clipped
from impact_control.control.follower import Follower
from impact_control.model.arm import JointLimits
from impact_control.model.load import Load
from impact_control.model.records import Command, Interface, JointState

_SHARE = 0.5  # Of the limits of acceleration and speed. The motion has the rest.
_RATE_SHARE = 0.98  # Of the torque-rate limit, for the command and the weight together.


class Bearing:
    """Adds the weight w to a command as it leaves: as a torque, or as a stretch `K^-1 w`.

    So all modes, and the envelope, see a robot that holds its true load by itself.
    """

    _limits: JointLimits
    _last: tuple[Array, Array] | None  # The command's own torque, and the weight beside it.

    def __init__(self, load: Load, interface: Interface) -> None:
        self._load, self._takes_torque, self._limits = load, interface.takes_torque, load.arm.limits
        self._stretch: Follower | None = None
        self._last, self._time = None, 0.0

    def apply(self, command: Command | None, state: JointState) -> Command | None:
        """Return the command that is to be sent."""
        before, self._time = self._time, state.time
        if command is None or not self._load.is_known:
            self._stretch = self._last = None
            return command
        period = min(max(state.time - before, 1e-4), 0.05)
        weight = self._load.weight(state.position)
        set_point, added = command.set_point, command.added_torque
        if self._takes_torque:
            added = self._with_torque(command, state, weight, period)
        else:
            self._stretch = self._stretch or Follower(weight / command.stiffness, 0.0 * weight)
            set_point = self._stretched(command, self._stretch, weight, period)
        return Command(set_point, command.stiffness, command.damping, added)

    @kernel
    def _with_torque(
        self, command: Command, state: JointState, weight: Array, period: float
    ) -> Array:
        """The weight gets whatever the command has left of the torque's rate."""
        own, last, borne = command.torque(state.position, state.velocity), self._last, weight.copy()
        if last is not None:
            before, borne_before = last
            step, change = _RATE_SHARE * period * self._limits.torque_rate, own - before
            down, up = np.minimum(-step - change, 0.0), np.maximum(step - change, 0.0)
            borne = borne_before + clipped(weight - borne_before, down, up)
        self._last = own, borne
        return command.added_torque + borne

    @kernel
    def _stretched(
        self, command: Command, follower: Follower, weight: Array, period: float
    ) -> Array:
        limits, wanted = self._limits, weight / command.stiffness
        fastest = _SHARE * limits.velocity
        follower.velocity = clipped(follower.velocity, -fastest, fastest)
        stretch = follower.step(wanted, 0.0 * wanted, _SHARE * limits.acceleration, period)
        return clipped(command.set_point + stretch, limits.lower, limits.upper)
