"""The last gate: every command that leaves is finite, continuous and within the limits."""

import math

import numpy as np

from impact_control.common.errors import RunError
from impact_control.common.kernels import helper, kernel
from impact_control.common.parameters import Array
from impact_control.common.small_matrices import clipped, largest, norm
from impact_control.model.arm import Arm, JointLimits
from impact_control.model.records import (
    Command,
    Intent,
    Interface,
    JointState,
    SentCommand,
)
from impact_control.qp.limits.set_point import set_point_bounds
from impact_control.qp.problem import Bounds, narrowed

_TORQUE_SHARE = 0.95  # Of the torque limit. The rest covers model error and delay.
_RATE_SHARE = 0.9  # Of the torque-rate limit. The rest covers jitter, and a cabinet's own spring.
_DAMPING_TIME = 0.04  # s in which a robot's own damping rises from nothing.
_DRIFT = 0.02  # The share by which the damping may change in a step with the posture alone.

Allowance = tuple[Bounds, Bounds]
"""Bounds on the next command: on its set-point's velocity, and on its torque without gravity."""


@helper
def _sparing(command: Command, position: Array, torques: Bounds, period: float) -> Bounds:
    """Return the set-point's velocities at which its spring's torque stays within bounds."""
    stiffness, set_point = command.stiffness, command.set_point
    slowest, fastest = np.full(len(position), -np.inf), np.full(len(position), np.inf)
    for joint in range(len(position)):
        reach = stiffness[joint] * period
        if reach != 0:
            load = stiffness[joint] * (set_point[joint] - position[joint])
            slowest[joint] = (torques.lower[joint] - load) / reach
            fastest[joint] = (torques.upper[joint] - load) / reach
    return Bounds(slowest, fastest)


class CommandLimiter:
    """Limits the set-point's position, speed and acceleration, and the torque and its rate.

    Attributes:
        command: The last command that passed.
        velocity: Of its set-point.
        torque: What it asks of the joints, without gravity.
    """

    command: Command
    velocity: Array
    torque: Array
    _limits: JointLimits
    _interface: Interface
    _is_damped_there: bool
    _ceiling: Array
    _torque_rate: Array
    _unused: Bounds

    def __init__(self, arm: Arm, interface: Interface, start: SentCommand) -> None:
        self._arm, self._limits = arm, arm.limits
        self._interface = interface
        self._is_damped_there = interface.takes_torque and interface.runs_impedance
        zero = np.zeros(arm.dof)
        self.command = Command(start.set_point, zero, zero, start.torque)
        self._ceiling = _TORQUE_SHARE * arm.limits.torque
        self._torque_rate = _RATE_SHARE * arm.limits.torque_rate
        self._unused = Bounds(zero, zero)
        self.velocity = zero
        self.torque = start.torque

    def sent(self, time: float, intent: Intent | None = None) -> SentCommand:
        """Return the last command in the form that another node can take over from."""
        return SentCommand(time, self.command.set_point, self.torque, None, intent)

    def allowance(self, state: JointState, period: float, springy: bool = True) -> Allowance:
        """Return what the next command may be. Without `springy` it may have no spring.

        The set-point obeys its own limits first, and then the torque of the spring it stretches.
        """
        gravity = self._arm.terms(state.position, state.velocity).gravity
        return self._allowance(state, gravity, period, springy)

    def step(
        self, wanted: Command, state: JointState, period: float, allowance: Allowance
    ) -> Command:
        """Return the nearest command that may be sent."""
        if (nearest := self._nearest(wanted, state, period, allowance)) is None:
            raise RunError("the mode's command is not finite")
        self.command = Command(*nearest)
        return self.command

    @kernel
    def _allowance(
        self, state: JointState, gravity: Array, period: float, springy: bool
    ) -> Allowance:
        command, interface, ceiling = self.command, self._interface, self._ceiling
        bearable = Bounds(-ceiling - gravity, ceiling - gravity)
        speeds = torques = self._unused
        if springy:
            speeds = set_point_bounds(self._limits, command.set_point, self.velocity, period)
            speeds = narrowed(speeds, _sparing(command, state.position, bearable, period))
        if interface.takes_torque:
            sent = applied = self.torque
            if interface.runs_impedance:  # The robot's answer to motion is no step of ours.
                applied = command.torque(state.position, state.velocity)
            step = period * self._torque_rate
            reach = Bounds(np.minimum(sent, applied) - step, np.maximum(sent, applied) + step)
            torques = narrowed(reach, bearable)
        return speeds, torques

    @kernel
    def _nearest(
        self, wanted: Command, state: JointState, period: float, allowance: Allowance
    ) -> tuple[Array, Array, Array, Array] | None:
        """Return the fields of that command and note its motion, unless it is not finite."""
        set_point, velocity = self._next_set_point(wanted, state, period, allowance[0])
        damping, (lower, upper) = wanted.damping, allowance[1]
        if self._is_damped_there:
            # A robot damps a velocity that we know only late, so a step would jolt its torque.
            before = self.command.damping
            damping = np.minimum(damping, before + period / _DAMPING_TIME * damping)
            if largest(np.maximum(np.abs(damping - before) - _DRIFT * before, 0.0)):
                room = np.minimum(0.5 * period * self._torque_rate, (upper - lower) / 2)
                lower, upper = lower + room, upper - room
        stiffness, added = wanted.stiffness, wanted.added_torque
        asked = added + (stiffness * (set_point - state.position) - damping * state.velocity)
        if not math.isfinite(norm(asked)):
            return None
        allowed = clipped(asked, lower, upper) if self._interface.takes_torque else asked
        self.velocity, self.torque = velocity, allowed
        return set_point, stiffness, damping, added + allowed - asked

    @helper
    def _next_set_point(
        self, wanted: Command, state: JointState, period: float, speeds: Bounds
    ) -> tuple[Array, Array]:
        """Return it, and its velocity. Without a spring it rides on the arm, ready for one."""
        last, set_point, velocity = self.command.set_point, state.position, state.velocity
        if largest(wanted.stiffness):
            velocity = clipped((wanted.set_point - last) / period, speeds.lower, speeds.upper)
            set_point = last + period * velocity
        elif self._interface.has_spring:  # The robot is sent it, so it must not jump there.
            reach = period * self._limits.velocity
            set_point = clipped(set_point, last - reach, last + reach)
        return set_point, velocity
