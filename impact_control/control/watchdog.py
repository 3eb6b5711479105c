"""Hold the arm when the controller falls silent, because drivers keep its last command."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pinocchio as pin
from scipy import linalg

from impact_control.common.errors import RunError
from impact_control.common.memory import Memory
from impact_control.common.parameters import Array, Settings
from impact_control.control.bearing import Bearing
from impact_control.control.brake import AT_REST, Brake
from impact_control.control.envelope import Envelope
from impact_control.control.modes.hold import Hold
from impact_control.control.parameters import WatchdogParameters
from impact_control.control.period import Period
from impact_control.control.rehearsal import rehearse
from impact_control.control.supervisor import Word
from impact_control.control.transitions import make_table
from impact_control.control.tuning import LIVE_IN_HOLD, Tuner
from impact_control.model.arm import Arm
from impact_control.model.cell import CellParameters
from impact_control.model.load import Load
from impact_control.model.records import (
    TORQUE_INTERFACE,
    Command,
    Interface,
    JointState,
    SentCommand,
)

_ACCELERATION_FILTER_TIME = 0.02  # s
_BLIND_TIME = 0.5  # s of braking without states, after which nothing more is sent.


class Watchdog:
    """Silent while the controller answers. Then it runs `hold`, and latches until a reset.

    After a reset it goes on holding until the controller commands again.

    Attributes:
        cause: Why it is latched, or '' if it is not.
        envelope: Give it the latest estimates, and the hold yields to `force_limit`.
    """

    def __init__(
        self,
        arm: Arm,
        settings: Settings,
        interface: Interface,
        base: pin.SE3 | None = None,
        memory: Memory | None = None,
    ) -> None:
        """The launch's `memory` tells it what the arm carries."""
        self._arm = arm = arm.copy()
        self._settings, self._memory, self._load = settings, memory or Memory(), Load(arm)
        self._bearing = Bearing(self._load, interface)
        self.envelope, self._hold = Envelope(arm, settings, interface, base), Hold(arm, settings)
        self._hold.join(self.envelope)
        rehearse(arm, Settings(*settings, CellParameters()), interface, make_table(()))
        self._tuner = Tuner(settings, arm.dof, TORQUE_INTERFACE, LIVE_IN_HOLD)
        self._period = Period()
        self._last: SentCommand | None = None
        self._unanswered: list[float] = []
        self._seen: JointState | None = None
        self._assumed: JointState | None = None
        self._acceleration: Array = np.zeros(arm.dof)
        self._is_entered = False
        self.cause = ""

    @property
    def status(self) -> str:
        """`watching`, `latched`, or `released`: reset, but still holding."""
        holding = self.envelope.limiter is not None
        return "latched" if self.cause else "released" if holding else "watching"

    @property
    def word(self) -> Word:
        """What it tells the controller after a step."""
        state, limiter = self._assumed or self._seen, self.envelope.limiter
        time = 0.0 if state is None else state.time
        return Word(time, self.status, limiter.sent(time, self._hold.intent) if limiter else None)

    @property
    def period(self) -> float:
        """The usual time between states, in s."""
        return self._period.value

    @property
    def is_armed(self) -> bool:
        """Whether the arm has been commanded, so that it would take over."""
        return self._last is not None

    @property
    def is_at_rest(self) -> bool:
        """Whether the arm is seen to rest, or no more can be done for it."""
        if self._seen is None or self._assumed is not None:
            return self.has_let_go
        return bool(np.abs(self._seen.velocity).max() < AT_REST)

    @property
    def has_let_go(self) -> bool:
        """Whether it has braked without states, and now sends nothing.

        A driver that comes back must find no command that was meant for where the arm was.
        """
        seen, assumed = self._seen, self._assumed
        return seen is not None and assumed is not None and assumed.time - seen.time > _BLIND_TIME

    def hear(self, sent: SentCommand) -> None:
        """Take note of a command of the controller."""
        if not self.cause:
            self._last, self.envelope.limiter = sent, None
            self._unanswered = [time for time in self._unanswered if time > sent.time]

    def stand_down(self) -> None:
        """Forget the last command, since the robot takes none and may have been moved."""
        if not self.cause:
            self._last, self.envelope.limiter, self._unanswered = None, None, []

    def retune(self, changed: Mapping[str, Any]) -> None:
        """Take all values that the controller has changed live, so as to hold as it would."""
        self._tuner.mirror(changed, commanding=self._last is not None)

    def reset(self) -> None:
        """Let the controller be started again."""
        if self._assumed is not None:
            raise RunError("joint states are still missing")
        self.cause, self._unanswered = "", []

    def step(self, state: JointState) -> Command | None:
        """Return the holding command for a state, or None while the controller is in charge."""
        self._load.step(self._memory, state.time)
        previous, self._seen = self._seen, state
        was_blind, self._assumed = self._assumed is not None, None
        interval = 0.0 if previous is None or was_blind else state.time - previous.time
        period = self._period.update(interval)
        if previous is not None and interval > 0:
            slope = (state.velocity - previous.velocity) / interval
            blend = interval / (interval + _ACCELERATION_FILTER_TIME)
            self._acceleration += blend * (slope - self._acceleration)
        if self.envelope.limiter is None:
            self._tuner.step(period)
            self._watch(state, interval)
        if self.envelope.limiter is None:
            return self._bearing.apply(None, state)
        is_gap = was_blind or not 0 <= interval <= _BLIND_TIME
        if previous is not None and is_gap:
            self._is_entered = False
            if self.envelope.resume(previous, state):
                self._hold.intent = None
        situation = self.envelope.survey(state, period, self._hold.intent)
        if not self._is_entered:
            self._is_entered = True
            self._hold.enter(situation)
        command = self.envelope.check(self._hold.step(situation), is_stopping=True)
        return self._bearing.apply(command, state)

    def step_blind(self, elapsed: float, cause: str) -> tuple[Command, JointState] | None:
        """Brake without states, `elapsed` s after the last one or the last call.

        Return the command to send, if any, with the state that it assumes. A robot with a spring
        of its own is assumed at its set-point, which is led back to where a moving arm was last
        seen. For a bare torque interface the model predicts the motion, and the torque damps
        that prediction to zero.
        """
        seen, envelope = self._seen, self.envelope
        if seen is None or self._last is None:
            return None
        self._take_over(cause)
        self._assumed = state = self._assume(self._assumed or seen, elapsed)
        if self.has_let_go:
            return None
        situation = envelope.survey(state, self.period, None)
        is_moving = np.abs(seen.velocity).max() > AT_REST
        target = seen.position if is_moving else situation.previous.set_point
        wanted = self._hold.spring_to(
            Brake(self._arm, seen).set_point(situation, target), situation
        )
        if not envelope.interface.has_spring:  # Pressing on would be a push that nothing ends.
            wanted.stiffness, self._hold.intent = 0.0 * wanted.stiffness, None
        wanted.added_torque += self._hold.kept_torque(state.position)
        command = self._bearing.apply(envelope.check(wanted, is_stopping=True), state)
        return None if command is None else (command, state)

    def _assume(self, state: JointState, elapsed: float) -> JointState:
        arm, limiter, time = self._arm, self.envelope.limiter, state.time + elapsed
        assert limiter is not None
        if self.envelope.interface.has_spring or self.has_let_go:
            return JointState(time, limiter.command.set_point, np.zeros(arm.dof))
        if self._assumed is not None:  # At first the held torque does what it was seen to do.
            coriolis = arm.coriolis_matrix(state.position, state.velocity) @ state.velocity
            self._acceleration = linalg.solve(
                arm.inertia(state.position), limiter.torque - coriolis
            )
        velocity = state.velocity + elapsed * self._acceleration
        position = state.position + 0.5 * elapsed * (state.velocity + velocity)
        return JointState(time, position, velocity)

    def _watch(self, state: JointState, interval: float) -> None:
        if self._last is None:
            return
        if state.time > self._last.time:
            self._unanswered.append(state.time)
        timeout = self._settings[WatchdogParameters].timeout
        if interval < 0:
            self._take_over(f"the joint state's stamp jumped back by {-interval:.3f} s")
        elif len(self._unanswered) > 2 and state.time - self._unanswered[0] > timeout - 1e-6:
            self._take_over(f"qp_controller gave no command for {1e3 * timeout:g} ms")

    def _take_over(self, cause: str) -> None:
        assert self._last is not None
        self.cause = self.cause or cause
        if self.envelope.limiter is None:
            self.envelope.take_command(self._last, self._seen.position if self._seen else None)
            intent = self._last.intent
            self._hold.intent, self._is_entered = intent if intent and intent.kept else None, False
