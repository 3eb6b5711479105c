"""When the arms are commanded: starts, stops, faults, lapses and takeovers."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from impact_control.common.errors import RunError
from impact_control.common.parameters import Settings
from impact_control.control.envelope import Envelope
from impact_control.control.goals import Goal
from impact_control.control.parameters import ControllerParameters, WatchdogParameters
from impact_control.control.period import Period
from impact_control.drivers.parameters import DriverParameters
from impact_control.model.arm import Arm
from impact_control.model.cell import CellParameters
from impact_control.model.records import Interface, JointState, SentCommand

IDLE = "idle"
"""The mode in which nothing is commanded: before the first start, and after a takeover."""

SWITCHING = "switching"
"""What the controller tells a watchdog while the robot holds itself, and takes no commands."""

_MISSED_PERIODS = 3.5  # A slow driver's states are not missed before this many are.


class Word(NamedTuple):
    """What a watchdog said last: its status, and the command with which it holds, if it does."""

    time: float
    status: str
    handover: SentCommand | None


class Supervisor:
    """The part of `Controller` that decides whether it commands, and whether it may move.

    Attributes:
        mode: The name of the present mode.
        running: Whether goals are accepted. A stop or a fault clears it until the next start.
        fault: Why the controller gave up, or '' if it has not.
        remark: What the user should know of a running arm, or ''.
        has_begun: Whether the first start of this launch is past. Only that begins by itself.
        envelopes: One for each arm.
        words: Of each arm's watchdog, or None for an arm that is meant to have none.
        goal: What has become of the latest plan.
    """

    def __init__(self, arm: Arm, settings: Settings, interface: Interface) -> None:
        cell = settings[CellParameters]
        self._arm, self._settings = arm, settings
        self.envelopes = [Envelope(arm, settings, interface, b) for b in cell.bases or [None]]
        self._prefixes = [f"{name}/" for name in cell.arm_names] or [""]
        self.words: list[Word | None] = [None] * len(self.envelopes)
        self._handovers: list[SentCommand | None] = []
        self._states: Sequence[JointState] = ()
        self._events: list[str] = []
        self._period, self._time = Period(), 0.0
        self._state_timeout = settings[DriverParameters].state_timeout
        self._silence_timeout = settings[WatchdogParameters].silence_timeout
        self._is_watched = False
        self.mode, self.fault, self.goal = IDLE, "", Goal()
        self.running = self.has_begun = False
        self.remark = ""

    @property
    def status(self) -> str:
        """`running`, `stopped`, or `fault: ` and its cause. A remark may follow `running: `."""
        if self.fault or not self.running:
            return f"fault: {self.fault}" if self.fault else "stopped"
        return f"running: {self.remark}" if self.remark else "running"

    def start(self, handover: SentCommand | None = None) -> None:
        """Begin to hold and to accept plans, or raise a RunError that says why not.

        The first command is the present state, or continues a `handover` from the watchdog.
        """
        self.check_start(handover)
        handovers = [word.handover if word else handover for word in self.words]
        self.has_begun |= any(handovers)  # Then another controller has had the arm before us.
        if not self.running:
            self.running, self.fault, self._handovers = True, "", handovers
            self._events = ["stop"] if self.has_begun else ["stop", "begin"]
            self.has_begun = True

    def awaited(self) -> str:
        """Say which input a start still lacks, or return ''."""
        if not self._states:
            return "no joint state has arrived"
        return self._takeover() or self._unwatched() or self._missing_input()

    def check_start(self, handover: SentCommand | None = None) -> None:
        """Raise the error with which a start would be refused now."""
        if problem := self.awaited():
            raise RunError(problem)
        for envelope, state, word in zip(self.envelopes, self._states, self.words, strict=True):
            self.check(state.position)
            if self.mode == IDLE and (word.handover if word else handover) is None:
                self._check_unloaded(envelope, state)

    def check(self, position: np.ndarray) -> None:
        """Raise an InputError if the settings cannot work with an arm in this posture."""
        raise NotImplementedError

    def stop(self) -> None:
        """Drop the plan, hold, and refuse new plans until the next start."""
        self._halt("stop", "qp_controller was stopped")

    def fail(self, cause: str) -> None:
        """Stop because of a fault. The first cause is kept."""
        if self.mode != IDLE and not self.fault:
            self.fault = cause
            self._halt("fault", cause)

    def abandon(self, cause: str) -> None:
        """Command nothing more until the next start, because the watchdogs have the arms."""
        self.mode, self.fault = IDLE, cause
        self._halt("stop", cause or "qp_controller was deactivated")
        for envelope in self.envelopes:
            envelope.limiter = None

    def hear(self, word: Word, index: int = 0) -> None:
        """Take the word of an arm's watchdog. From the first on, its silence is a fault."""
        self.words[index] = word
        if word.status == "latched" and (self.running or self.mode != IDLE):
            self.abandon(self._takeover())

    def lapse(self, cause: str) -> bool:
        """Give the arms up to watchdogs that must have taken them, and say whether there are any.

        Where one is dead, nobody else would hold, so the controller goes on doing that.
        """
        if self._is_watched and self.mode != IDLE:
            self.abandon(f"{cause}, so the watchdog takes over")
        else:
            self.fail(cause)
        return self._is_watched

    def _halt(self, event: str, cause: str) -> None:
        self.running, self._events = False, [] if self.mode == IDLE else [event]
        self.goal.end("failed", cause)

    def _supervise(self, states: Sequence[JointState]) -> float:
        """Take the arms' states, act on whatever has failed, and return the control period."""
        previous, self._states = self._states, states
        before, self._time = self._time, max([state.time for state in states])
        longest = max(self._state_timeout, _MISSED_PERIODS * self._period.value)
        period = self._period.update(self._time - before if previous else 0.0)
        for index, old in enumerate(previous):
            envelope, new = self.envelopes[index], states[index]
            if self.mode == IDLE or 0 <= (interval := new.time - old.time) <= longest:
                continue
            back = f"the joint state's stamp jumped back by {-interval:.3f} s"
            if not self.lapse(back if interval < 0 else "joint states were missed"):
                self._resume(envelope, old, new)
        unwatched = self._unwatched()
        self._is_watched = self.words[0] is not None and not unwatched
        if self.running and (problem := unwatched or self._missing_input()):
            self.fail(problem)
        return period

    def _resume(self, envelope: Envelope, seen: JointState, state: JointState) -> None:
        self._events = ["fault"]
        envelope.resume(seen, state)

    def _takeover(self) -> str:
        for prefix, word in zip(self._prefixes, self.words, strict=True):
            if word is not None and word.status == "latched":
                return (
                    f"the {prefix}watchdog has taken over; see its diagnostics, "
                    f"then call {prefix}watchdog/reset"
                )
        return ""

    def _unwatched(self) -> str:
        for index, word in enumerate(self.words):
            if word is not None and abs(self._time - word.time) > self._silence_timeout:
                return f"the {self._prefixes[index]}watchdog is silent"
        return ""

    def _missing_input(self) -> str:
        for index, envelope in enumerate(self.envelopes):
            if missing := envelope.missing_estimate(self._time):
                prefix = self._prefixes[index]
                timeout = self._settings[ControllerParameters].estimate_timeout
                return f"{prefix}contact_estimator is silent: no {missing} within {timeout:g} s"
        return ""

    def _check_unloaded(self, envelope: Envelope, state: JointState) -> None:
        """Refuse to start against a force that `hold` would at once give way to."""
        limit = self._settings[ControllerParameters].force_limit
        for contact in envelope.loaded_contacts(state):
            if (force := float(np.linalg.norm(contact.force))) > limit:
                arm = self._prefixes[self.envelopes.index(envelope)].replace("/", ": ")
                raise RunError(
                    f"{arm}link {contact.link} feels {force:.0f} N, above force_limit; free the "
                    "arm, or check the payload and torque sign with: impact-control check --live"
                )
