"""The mode-switching controller of a team of arms."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pinocchio as pin

from impact_control.common.errors import InputError, RunError
from impact_control.common.parameters import Settings
from impact_control.control.controller import IDLE
from impact_control.control.grab.approach import Approach
from impact_control.control.grab.box_estimate import BoxEstimate
from impact_control.control.grab.carry import Carry, SetDown
from impact_control.control.grab.hold import TeamHold
from impact_control.control.grab.intermediate import Intermediate
from impact_control.control.grab.let_go import LetGo
from impact_control.control.grab.mode import Job, TeamMode
from impact_control.control.grab.pairing import aligned
from impact_control.control.grab.parameters import GrabParameters
from impact_control.control.grab.team import Team
from impact_control.control.limiter import CommandLimiter
from impact_control.control.parameters import ControllerParameters
from impact_control.control.period import Period
from impact_control.control.transitions import Table, make_table
from impact_control.control.tuning import LIVE_IN_A_CELL, Tuner
from impact_control.model.arm import Arm
from impact_control.model.cell import BoxParameters, CellParameters
from impact_control.model.records import (
    TORQUE_INTERFACE,
    Command,
    ContactEvent,
    Interface,
    JointState,
    Residual,
    SentCommand,
)
from impact_control.qp.solver import SolveError
from impact_control.reference.spreading.impact_map import configured_map

_MODES: dict[str, Any] = {
    "hold": TeamHold,
    "approach": Approach,
    "intermediate": Intermediate,
    "carry": Carry,
    "set_down": SetDown,
    "let_go": LetGo,
}
_FAILURES = {
    "missed": "the box was missed: not every hand had settled on it within `overreach`",
    "blocked": "an arm was touched before it came within `overreach` of the box",
    "lost": "the box was lost: a pad came free or slid, or the hands do not feel its weight",
}


def grab_table(settings: Settings) -> Table:
    """Return the transitions. `full_contact` means that every arm's detector said `settled`."""
    lifts = len(settings[CellParameters].arm_names) > 1
    rows = [
        ("hold", "begin", "approach"),
        ("approach", "full_contact", "carry"),
        ("intermediate", "full_contact", "carry"),
        ("carry", "arrived", "set_down" if lifts else "let_go"),
        ("set_down", "arrived", "let_go"),
    ]
    if settings[GrabParameters].use_intermediate:
        rows.append(("approach", "onset", "intermediate"))
    return make_table(rows, **_MODES)


class GrabController:
    """Turns one state of each arm into one command for each. It commands nothing until started.

    Attributes:
        mode: The name of the present mode.
        running: Whether it is started. A stop or a fault clears it.
        fault: Why it gave up, or '' if it has not.
        failed_solves: The number of QPs that had no solution.
        limiters: Each arm's last gate, while it is commanded.
        tuner: Changes the settings while the arms run.
    """

    def __init__(
        self, arm: Arm, settings: Settings, interface: Interface = TORQUE_INTERFACE
    ) -> None:
        self._names = settings[CellParameters].arm_names
        if not self._names:
            raise InputError("qp_controller.arm_names: name the arms that handle the box")
        self._arm, self._settings, self._interface = arm, settings, interface
        self._table = grab_table(settings)
        self._table.check(interface)
        box = BoxEstimate(settings[BoxParameters])
        self.job = Job(Team(arm, settings), box, configured_map(arm, settings))
        self._members = self.job.team.members
        self._law: TeamMode = TeamHold(self.job, settings)
        self.tuner = Tuner(settings, arm.dof, interface, LIVE_IN_A_CELL)
        self._period = Period()
        self._states: Sequence[JointState] = ()
        self._events: list[str] = []
        self._entered, self._has_begun = 0.0, False
        self.limiters: list[CommandLimiter] = []
        self.mode, self.running, self.fault, self.failed_solves = IDLE, False, "", 0

    @property
    def status(self) -> str:
        """`running`, `stopped`, or `fault: ` and its cause."""
        return f"fault: {self.fault}" if self.fault else "running" if self.running else "stopped"

    def start(self, handovers: Sequence[SentCommand | None] = (None, None)) -> None:
        """Hold, or raise a RunError that says why not. The first start also begins a cycle.

        An arm's first command is its present state, or continues its watchdog's handover.
        """
        if not self._states:
            raise RunError("not every arm's joint state has arrived")
        if problem := self._missing_input():
            raise RunError(problem)
        if not self.limiters:
            for member, handover in zip(self._members, handovers, strict=False):
                zero = member.grip_torque = np.zeros(self._arm.dof)
                first = handover or SentCommand(self.job.time, member.state.position, zero)
                self.limiters.append(CommandLimiter(self._arm, self._interface, first))
        if not self.running:
            self.running, self.fault, self._events = True, "", ["stop"]
            if not self._has_begun:
                self._events.append("begin")

    def begin(self) -> None:
        """Begin another cycle from where the hands are, with a box where it is expected or seen."""
        if not self.running or self.mode != "hold":
            raise RunError("the controller must be started and in hold")
        if any(member.touch not in ("", "release") for member in self._members):
            raise RunError("an arm is still in contact")
        sighting = self.job.box.sighting
        self.job.box = BoxEstimate(self._settings[BoxParameters])
        if sighting is not None:
            self.job.box.see(*sighting)
        self._events.append("begin")

    def stop(self) -> None:
        """Hold until the next start."""
        self.running, self._events = False, ["stop"] if self.limiters else []

    def fail(self, cause: str) -> None:
        """Stop because of a fault. The first cause is kept."""
        if self.limiters and not self.fault:
            self.running, self.fault, self._events = False, cause, ["fault"]

    def abandon(self, cause: str) -> None:
        """Command nothing more until the next start, so that the watchdogs take all arms."""
        self.limiters = []
        self.stop()
        self.mode, self.fault, self._law = IDLE, cause, TeamHold(self.job, self._settings)

    def feel(
        self, index: int, residual: Residual | None, events: Iterable[ContactEvent] = ()
    ) -> None:
        """Take an arm's newer residual, if there is one, and its detector's events."""
        self._members[index].residual = residual or self._members[index].residual
        for event in events:
            self.notice(index, event)

    def see(self, time: float, pose: pin.SE3) -> None:
        """Take a sighting of a tracked box, in the cell's frame."""
        if self._settings[BoxParameters].box_tracked:
            self.job.box.see(time, pose)

    def notice(self, index: int, event: ContactEvent) -> None:
        """Take an event of an arm's impact detector."""
        member, job = self._members[index], self.job
        member.touch = event.name
        if self.mode not in ("approach", "intermediate") or not self.running:
            return
        job.box.disturb()
        job.heights.setdefault(index, job.box.rest.actInv(member.hand.position)[2])
        self._events.append(event.name)
        if all(other.touch == "settled" for other in self._members):
            self._events.append("full_contact")

    def step(self, states: Sequence[JointState]) -> list[Command] | None:
        """Return the commands that answer the arms' latest states, or None before the start."""
        job, previous, self._states = self.job, self._states, states
        now = max(state.time for state in states)
        job.period = self._period.update(now - job.time if previous else 0.0)
        job.time = now
        skew_limit = self._settings[GrabParameters].state_skew_limit
        for member, state in zip(self._members, aligned(states, skew_limit), strict=True):
            member.state = state
        if not self.limiters:
            return None
        if any(new.time < old.time for new, old in zip(states, previous, strict=True)):
            self.fail("a joint state's stamp jumped back")
        if problem := self._missing_input():
            self.fail(problem)
        self.tuner.step(job.period)
        try:
            return self._command()
        except (RunError, np.linalg.LinAlgError) as error:
            self.failed_solves += isinstance(error, SolveError)
            self.fail(str(error))
            return self._command()

    def _missing_input(self) -> str:
        now, grab = self.job.time, self._settings[GrabParameters]
        timeout = self._settings[ControllerParameters].estimate_timeout
        for name, member in zip(self._names, self._members, strict=True):
            if now - member.state.time > grab.state_skew_limit:
                return f"the joint state of {name} is more than {grab.state_skew_limit:g} s behind"
            if member.residual is None or abs(now - member.residual.time) > timeout:
                return f"{name}/contact_estimator is silent: no residual within {timeout:g} s"
        sighting = self.job.box.sighting
        needs_pose = self._settings[BoxParameters].box_tracked and self.mode != "hold"
        if needs_pose and (sighting is None or abs(now - sighting[0]) > grab.tracking_timeout):
            return f"the box is tracked, but no pose came within {grab.tracking_timeout:g} s"
        return ""

    def _command(self) -> list[Command]:
        period, allowances = self.job.period, []
        for member, limiter in zip(self._members, self.limiters, strict=True):
            allowances.append(limiter.allowance(member.state, period))
            _, member.torque_bounds = allowances[-1]
            member.set_point = limiter.command.set_point
        self._switch()
        parts = zip(self.limiters, self._law.step(), self._members, allowances, strict=True)
        return [gate.step(wanted, m.state, period, allowed) for gate, wanted, m, allowed in parts]

    def _switch(self) -> None:
        """Follow the mode's own outcome and the waiting events. After a start, hold for a step."""
        if outcome := self._law.outcome():
            self._events.insert(0, outcome)
            if outcome in _FAILURES:
                self.fail(_FAILURES[outcome])
        timeout = self._settings[GrabParameters].phase_timeout
        if self.mode not in (IDLE, "hold") and self.job.time - self._entered > timeout:
            self.fail(f"{self.mode} did not end within {timeout:g} s (phase_timeout)")
        while self._events:
            was_idle = self.mode == IDLE
            if following := self._table.next_mode(self.mode, self._events.pop(0)):
                self._enter(following)
            if was_idle:
                return

    def _enter(self, mode: str) -> None:
        if mode == "approach":
            self._has_begun = True
            self.job.heights.clear()
            for member in self._members:
                member.touch = ""
        self.job.team.measure()
        self.mode, self._entered = mode, self.job.time
        self._law = _MODES[mode](self.job, self._settings)
