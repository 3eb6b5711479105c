"""The 1 kHz joint impedance loop of the direct Franka node, apart from the vendor's client."""

from dataclasses import dataclass, replace

import numpy as np

from impact_control.common.parameters import (
    Array,
    Parameters,
    PerJoint,
    parameter,
    per_joint_parameter,
)
from impact_control.model.arm import Arm
from impact_control.model.records import Command, JointState

CYCLE = 1e-3  # s
_RATE_SHARE = 0.99  # Of the torque-rate limit. Reaching it exactly trips the robot's reflex.
_FARTHEST_SET_POINT = 0.5  # rad from the arm.
_FARTHEST_AT_FIRST = 0.02  # rad. A first command from farther away is meant for another time.
_AT_REST = 0.03  # rad/s
_LONGEST_BRAKING = 0.8  # s


@dataclass(frozen=True)
class FrankaParameters(Parameters, section="franka"):
    """The direct connection to a Franka Research 3."""

    robot_ip: str = parameter("", "The robot's address. It must be given.")
    robot_ips: tuple[str, ...] = parameter(
        (), "In a cell, an address for each of `qp_controller.arm_names` instead.", kind=str
    )
    enforce_realtime: bool = parameter(True, "Whether to refuse a kernel that is not real-time.")
    state_rate: float = parameter(250.0, "Rate of the published states.", "Hz", (50, 1000))
    command_timeout: float = parameter(
        0.05, "Without a command for this long, the arm is held until `~/recover`.", "s", (0.002, 2)
    )
    collision_torque: PerJoint = per_joint_parameter(
        (35.0, 35.0, 32.0, 30.0, 29.0, 27.0, 24.0),
        "External torque at which the robot's reflex stops it.",
        "Nm",
        (1, 1000),
    )
    collision_wrench: tuple[float, ...] = parameter(
        (100.0, 100.0, 100.0, 35.0, 35.0, 35.0), "The same for the wrench.", "N, Nm", (1, 1000)
    )


def may_begin(command: Command, state: JointState) -> bool:
    """Say whether torque control may begin with a command. The arm may have been guided away."""
    return bool(np.abs(command.set_point - state.position).max() <= _FARTHEST_AT_FIRST)


class FrankaLoop:
    """Turns the slower commands into one torque a cycle, and holds when they stop.

    Attributes:
        fault: Why it holds and ignores commands, or '' if it does not.
    """

    def __init__(self, arm: Arm, parameters: FrankaParameters, holding: Command) -> None:
        """`holding` is the impedance with which to hold, at the arm's present position."""
        self._arm = arm
        self._parameters = parameters
        self._holding = self._command = holding
        self._set_point = holding.set_point
        self._glide = np.zeros(arm.dof)
        self._torque = np.zeros(arm.dof)
        self._last_command: float | None = None
        self._braking_until: float | None = None
        self.fault = ""

    def receive(self, command: Command, state: JointState) -> None:
        """Take a command, unless a fault is latched, or it would be a jump after a recovery."""
        held = replace(state, position=self._set_point)
        if self._last_command is None and not any(may_begin(command, at) for at in (state, held)):
            self.hold("the first set-point was not where the arm is", state)
        if np.abs(command.set_point - state.position).max() > _FARTHEST_SET_POINT:
            self.hold(f"a set-point was over {_FARTHEST_SET_POINT:g} rad from the arm", state)
        if self.fault:
            return
        if not self._command.stiffness.any():
            self._set_point = command.set_point
        self._command, self._last_command, self._braking_until = command, state.time, None
        speed = np.abs(command.set_point - self._set_point) * self._parameters.state_rate
        self._glide = CYCLE * np.minimum(speed, self._arm.limits.velocity)

    def hold(self, cause: str, state: JointState) -> None:
        """Latch a fault, and never pull harder than before.

        A spring that was at rest stays as it is. Otherwise the arm is damped, and held where
        it stops: the set-point of a moving arm is ahead of it, perhaps inside an obstacle.
        """
        if not self.fault:
            self.fault, is_resting = cause, np.abs(state.velocity).max() < _AT_REST
            if (
                is_resting
                and self._command.stiffness.any()
                and self._glide.max() < _AT_REST * CYCLE
            ):
                self._command = replace(self._command, set_point=self._set_point)
            else:
                self._command, self._braking_until = self._holding, state.time + _LONGEST_BRAKING

    def recover(self) -> None:
        """Accept commands again."""
        self.fault, self._last_command = "", None

    def step(self, state: JointState) -> Array:
        """Return the torque of one cycle, without gravity, within the torque and rate limits."""
        timeout, limits = self._parameters.command_timeout, self._arm.limits
        if self._last_command is not None and state.time - self._last_command > timeout:
            self.hold(f"no command for {1e3 * timeout:g} ms", state)
        if self._braking_until is not None:
            self._set_point = state.position
            self._command = replace(self._holding, set_point=state.position)
            if np.abs(state.velocity).max() < _AT_REST or state.time > self._braking_until:
                self._braking_until = None
        remaining = self._command.set_point - self._set_point
        self._set_point = self._set_point + np.clip(remaining, -self._glide, self._glide)
        wanted = replace(self._command, set_point=self._set_point).torque(
            state.position, state.velocity
        )
        gravity = self._arm.gravity(state.position)
        wanted = np.clip(wanted, -limits.torque - gravity, limits.torque - gravity)
        change = _RATE_SHARE * limits.torque_rate * CYCLE
        self._torque = self._torque + np.clip(wanted - self._torque, -change, change)
        return self._torque
