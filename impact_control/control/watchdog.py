"""Hold the arm when the controller falls silent, because drivers keep its last command."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy import linalg

from impact_control.common.errors import RunError
from impact_control.common.parameters import Array, Parameters, Settings, parameter, per_joint
from impact_control.control.limiter import CommandLimiter
from impact_control.control.parameters import ControllerParameters
from impact_control.control.period import Period
from impact_control.model.arm import Arm
from impact_control.model.records import Command, Interface, JointState, SentCommand

_ACCELERATION_FILTER_TIME = 0.02  # s


@dataclass(frozen=True)
class WatchdogParameters(Parameters):
    """When the watchdog takes over."""

    section: ClassVar[str] = "watchdog"

    timeout: float = parameter(
        0.015, "Robot time for which a state may stay unanswered.", "s", (0.001, 2)
    )
    silence_timeout: float = parameter(
        0.1, "The controller faults when the watchdog is silent for this long.", "s", (0.005, 5)
    )
    stop_controllers: tuple[str, ...] = parameter(
        (),
        "ros2_control controllers to deactivate when the arm has been braked without states.",
        kind=str,
    )


class Watchdog:
    """Silent while the controller answers. Then it holds, and latches until a reset.

    After a reset it goes on holding until the controller commands again.

    Attributes:
        cause: Why it is latched, or '' if it is not.
        limiter: Holds its last command while it has the arm, and is None otherwise.
    """

    def __init__(self, arm: Arm, settings: Settings, interface: Interface) -> None:
        self._arm = arm
        self._settings = settings
        self._interface = interface
        self._period = Period()
        self._last: SentCommand | None = None
        self._unanswered: list[float] = []
        self._state: JointState | None = None
        self._acceleration: Array = np.zeros(arm.dof)
        self._blind = False
        self.cause = ""
        self.limiter: CommandLimiter | None = None

    @property
    def status(self) -> str:
        """`watching`, `latched`, or `released`: reset, but still holding."""
        return "latched" if self.cause else "watching" if self.limiter is None else "released"

    def hear(self, sent: SentCommand) -> None:
        """Take note of a command of the controller."""
        if not self.cause:
            self._last, self.limiter = sent, None
            self._unanswered = [time for time in self._unanswered if time > sent.time]

    def reset(self) -> None:
        """Let the controller be started again."""
        if self._blind:
            raise RunError("joint states are still missing")
        self.cause, self._unanswered = "", []

    def step(self, state: JointState) -> Command | None:
        """Return the holding command for a state, or None while the controller is in charge."""
        previous, self._state = self._state, state
        interval = 0.0 if previous is None or self._blind else state.time - previous.time
        period = self._period.update(interval)
        if previous is not None and interval > 0:
            slope = (state.velocity - previous.velocity) / interval
            blend = interval / (interval + _ACCELERATION_FILTER_TIME)
            self._acceleration += blend * (slope - self._acceleration)
        self._blind = False
        if self._last is not None and self.limiter is None:
            if state.time > self._last.time:
                self._unanswered.append(state.time)
            timeout = self._settings[WatchdogParameters].timeout
            if interval < 0:
                self._take_over(f"the joint state's stamp jumped back by {-interval:.3f} s")
            elif len(self._unanswered) > 2 and state.time - self._unanswered[0] > timeout - 1e-6:
                self._take_over(f"qp_controller gave no command for {1e3 * timeout:g} ms")
        return self._hold(state, period, springy=True)

    def step_blind(self, elapsed: float, cause: str) -> tuple[Command, JointState] | None:
        """Brake without states, `elapsed` s after the last one or the last call.

        Return the command with the state that it assumes. A robot with a spring of its own is
        assumed at rest. For a bare torque interface the model predicts the motion, and the
        torque damps that prediction to zero.
        """
        state = self._state
        if state is None or self._last is None:
            return None
        self._take_over(cause)
        assert self.limiter is not None
        if self._interface.has_spring:
            position, velocity = self.limiter.command.set_point, np.zeros(self._arm.dof)
        else:
            if self._blind:  # At first the held torque goes on doing what it was seen to do.
                inertia = self._arm.inertia(state.position)
                coriolis = (
                    self._arm.coriolis_matrix(state.position, state.velocity) @ state.velocity
                )
                self._acceleration = linalg.solve(inertia, self.limiter.torque - coriolis)
            velocity = state.velocity + elapsed * self._acceleration
            position = state.position + 0.5 * elapsed * (state.velocity + velocity)
        self._blind = True
        self._state = state = JointState(state.time + elapsed, position, velocity)
        command = self._hold(state, self._period.value, springy=self._interface.has_spring)
        return None if command is None else (command, state)

    @property
    def period(self) -> float:
        """The usual time between states, in s."""
        return self._period.value

    def _take_over(self, cause: str) -> None:
        assert self._last is not None
        self.cause = self.cause or cause
        self.limiter = self.limiter or CommandLimiter(self._arm, self._interface, self._last)

    def _hold(self, state: JointState, period: float, springy: bool) -> Command | None:
        if self.limiter is None:
            return None
        parameters = self._settings[ControllerParameters]
        stiffness = per_joint(parameters.stiffness, self._arm.dof)
        damping = self._arm.damping(state.position, stiffness, parameters.damping_ratio)
        zero = np.zeros(self._arm.dof)
        wanted = Command(self.limiter.command.set_point, stiffness * springy, damping, zero)
        return self.limiter.step(wanted, state, period, self.limiter.allowance(state, period))
