"""The mode-switching controller, of one arm or two."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from operator import attrgetter

import numpy as np

from impact_control.common.errors import InputError, RunError
from impact_control.common.parameters import Array, Settings, per_joint
from impact_control.common.small_matrices import norm
from impact_control.control.envelope import Envelope
from impact_control.control.feed_forward import HEAD_START
from impact_control.control.goals import Goal
from impact_control.control.limiter import CommandLimiter
from impact_control.control.modes.base import DeviationError, Mode
from impact_control.control.modes.box_job import BoxJob
from impact_control.control.modes.hold import Hold
from impact_control.control.pairing import aligned
from impact_control.control.parameters import ControllerParameters, TrackingParameters
from impact_control.control.situation import Situation
from impact_control.control.stream import Stream
from impact_control.control.supervisor import IDLE, Supervisor
from impact_control.control.transitions import REACTIONS, Table, configured_table
from impact_control.control.tuning import LIVE_IN_A_CELL, LIVE_IN_AN_ARM, Tuner
from impact_control.model.arm import Arm
from impact_control.model.cell import CellParameters
from impact_control.model.records import (
    OVER_LIMIT,
    POSITION_INTERFACE,
    Command,
    ContactEvent,
    ContactSet,
    Intent,
    Interface,
    JointState,
    Residual,
    SentCommand,
)
from impact_control.qp.solver import SolveError, check_solver
from impact_control.reference.halting.plan import HaltingPlan
from impact_control.reference.targets import Aim
from impact_control.reference.trajectory import Trajectory

_BLOW_TIME = 0.6  # s after an impact in which a force that blocks the mode is put down to it.
_IS_WEDGED = attrgetter("way_back.is_wedged")

Commands = Sequence[Command | None]


class Controller(Supervisor):
    """Turns each joint state into one command. It commands nothing until it is started.

    Set `residual` and `contacts` to the latest estimates before each step, or leave all that to
    a `ControlLoop`. With `whole_cell` it commands all arms of a cell, through `step_all`.

    Attributes:
        table: The transitions between the modes.
        tuner: Changes the settings while the arm runs.
        failed_solves: The number of QPs that had no solution.
        intents: The contact that the present mode intends, for each arm.
        job: What a cell knows of its box. None for a single arm.
    """

    def __init__(
        self,
        arm: Arm,
        settings: Settings,
        interface: Interface = POSITION_INTERFACE,
        table: Table | None = None,
        whole_cell: bool = False,
    ) -> None:
        """`table` replaces the transitions of the configured behaviour."""
        if settings[CellParameters].arm_names and not whole_cell:
            settings = Settings(*settings, CellParameters())
        parameters = settings[ControllerParameters]
        check_solver(parameters.solver)
        self.table = table.reacting(parameters) if table else configured_table(settings)
        self.table.check(interface)
        super().__init__(arm, settings, interface)
        self.job = BoxJob(self.envelopes) if settings[CellParameters].arm_names else None
        self._modes = {name: self._make(kind) for name, kind in self.table.modes.items()}
        self._awaits_contact = any(row.event == "contact" for row in self.table.rows)
        live = LIVE_IN_A_CELL if self.job else LIVE_IN_AN_ARM
        self.tuner = Tuner(settings, arm.dof, interface, live)
        self.intents: list[Intent | None] = [None] * len(self.envelopes)
        self._plan: Trajectory | None = None
        self._stream: Stream | None = None
        self._newest_stream: Stream | None = None
        self._stream_turns = np.zeros(arm.dof)
        self._halting_plan: HaltingPlan | None = None
        self._was_touched = self._catch_is_over = False
        self._last_impact = self._last_blocked = self._last_touched = -math.inf
        self.failed_solves = 0

    def _make(self, kind: type[Mode]) -> list[Mode]:
        """Return a mode's object for each arm, or the one that leads them all."""
        envelopes = self.envelopes[:1] if kind.leads_all else self.envelopes
        modes = [kind(self._arm, self._settings) for _ in envelopes]
        for mode, envelope in zip(modes, envelopes, strict=True):
            mode.join(envelope, self.job)
        return modes

    @property
    def residual(self) -> Residual | None:
        """The first arm's latest residual."""
        return self.envelopes[0].residual

    @residual.setter
    def residual(self, residual: Residual | None) -> None:
        self.envelopes[0].residual = residual

    @property
    def contacts(self) -> ContactSet | None:
        """The first arm's latest contacts."""
        return self.envelopes[0].contacts

    @contacts.setter
    def contacts(self, contacts: ContactSet | None) -> None:
        self.envelopes[0].contacts = contacts

    @property
    def limiter(self) -> CommandLimiter | None:
        """The first arm's last gate, while it is commanded."""
        return self.envelopes[0].limiter

    @property
    def active_mode(self) -> Mode | None:
        """The object of the present mode."""
        return None if self.mode == IDLE else self._modes[self.mode][0]

    @property
    def reference(self) -> Array | None:
        """The joint positions that the present mode follows, if any."""
        return None if self.mode == IDLE else self._modes[self.mode][0].reference

    @property
    def doubt(self) -> str:
        """The most pressing warning about an arm that runs, or ''."""
        mode = self.active_mode
        return self.envelopes[0].stiffness_check.doubt or (mode and mode.doubt) or self.remark

    def sent(self, index: int = 0) -> SentCommand | None:
        """Return an arm's last command, in the form that a watchdog can take over from."""
        limiter = self.envelopes[index].limiter
        return limiter.sent(self._states[index].time, self.intents[index]) if limiter else None

    def check(self, position: Array) -> None:
        """Raise an InputError if a mode's settings cannot work with the arm in this posture."""
        for modes in self._modes.values():
            modes[0].check(position)

    def begin(self) -> None:
        """Launch the behaviour again, such as another strike. The first start does so by itself."""
        if not self.running:
            raise RunError("the controller is not started")
        if self.job is not None:
            self.job.prepare(self.mode)
        self._events.append("begin")

    def follow(self, plan: Trajectory | HaltingPlan) -> None:
        """Follow a plan from its start time, or raise an InputError. `goal` tells how it ends.

        A plan that starts at rest and is late starts now.
        """
        if not self.running:
            raise InputError("the controller is not started")
        if isinstance(plan, HaltingPlan):
            if not self._catch_is_over:
                self._halting_plan = plan
                self._events.append("halting_plan")
            return
        if plan.positions.shape[1] != self._arm.dof:
            raise InputError(f"the plan does not have {self._arm.dof} joints")
        start = plan.start_time if plan.velocities[0].any() else max(plan.start_time, self._time)
        self.goal.end("replaced")
        positions = plan.positions + self._turns(plan.positions)
        due = replace(plan, start_time=start, positions=positions)
        self.goal = Goal("accepted", "", plan.start_time, due)

    def aim(self, aim: Aim) -> None:
        """Follow a stream's newest positions, unless it has ended, or raise an InputError."""
        if (stream := self._newest_stream) is not None and stream.stamp == aim.stamp:
            if self.goal.stamp == aim.stamp and self.goal.is_open:
                stream.aim(self._turned(aim), self._time)
        elif not self.running:
            raise InputError("the controller is not started")
        elif len(aim.times):
            self._stream_turns = self._turns(aim.positions)  # Once, as a stream may get far ahead.
            self._newest_stream = Stream(self._arm, self._settings, self._turned(aim))
            self.goal.end("replaced")
            self.goal = Goal("accepted", "", aim.stamp, self._newest_stream)

    def _turned(self, aim: Aim) -> Aim:
        return aim._replace(positions=aim.positions + self._stream_turns) if len(aim.times) else aim

    def _turns(self, positions: Array) -> Array:
        """Return the whole turns, in rad, by which a restarted generator may count otherwise."""
        first = positions[0]
        near = self._states[0].position if self._states else first
        return self._arm.unwrapped(first, near) - first

    def feel(
        self, residual: Residual | None, events: Iterable[ContactEvent] = (), index: int = 0
    ) -> None:
        """Take an arm's newer residual, if there is one, and its detector's events."""
        self.envelopes[index].residual = residual or self.envelopes[index].residual
        for event in events:
            if index:
                self.notice(event, index)
            else:  # A subclass for a single arm may take no index.
                self.notice(event)

    def notice(self, event: ContactEvent, index: int = 0) -> None:
        """Pass an event of an arm's impact detector to the transition table."""
        self.envelopes[index].touch = event.name
        if not self.running:
            return
        is_impact = event.name == "impact" or (event.name == "onset" and event.kind == "impact")
        if is_impact:
            self._last_impact = self._time
        self._events += self.job.notice(index, self.mode) if self.job else [event.name]
        if is_impact and not event.expected:
            self._events += ["unexpected_impact"] * (event.kind == "impact")
            intent = self.intents[index]
            if intent is None or intent.anywhere:  # Otherwise the envelope tells if it was meant.
                self._events.append("collision")

    def step(self, state: JointState) -> Command | None:
        """Return the command that answers a single arm's state, or None before the first start."""
        return self.step_all([state])[0]

    def step_all(self, states: Sequence[JointState]) -> Commands:
        """Return the answer to each arm's latest state. One that lags is left to its watchdog."""
        is_first, period = not self._states, self._supervise(states)
        if is_first or (self.mode == IDLE and not self.running):
            return [None] * len(states)
        if self.job is not None:
            self.job.time, self.job.period = self._time, period
            states = aligned(states, self.job.skew_limit)
        if self.mode == IDLE:
            return self._first_commands(states)
        # Events that came before the plan is due must find it still waiting.
        if (plan := self.goal.waiting) and self._is_due(plan) and not self._events:
            self._plan, self._stream = (None, plan) if isinstance(plan, Stream) else (plan, None)
            self.goal.waiting = None
            self._events.append("plan")
        self.tuner.step(period)
        try:
            for index, envelope in enumerate(self.envelopes if self.running else ()):
                envelope.check_speed(states[index], period)
            return self._commands(states, period)
        except (RunError, np.linalg.LinAlgError) as error:
            self.failed_solves += isinstance(error, SolveError)
            self.fail(str(error))
            self._events = ["fault"]
            return self._commands(states, period)

    def _is_due(self, plan: Trajectory | Stream) -> bool:
        if isinstance(plan, Stream):
            return True
        is_led = self.mode == "hold" and self._settings[TrackingParameters].feed_forward
        return self._time >= plan.start_time - HEAD_START * (
            is_led and not plan.velocities[0].any()
        )

    def _missing_input(self) -> str:
        missing = self.job and self.job.missing_input(self._states, self.mode)
        return missing or super()._missing_input()

    def _resume(self, envelope: Envelope, seen: JointState, state: JointState) -> None:
        super()._resume(envelope, seen, state)
        self.intents = [None] * len(self.envelopes)  # Whatever was held may be gone.

    def _first_commands(self, states: Sequence[JointState]) -> Commands:
        stiffness = per_joint(self._settings[ControllerParameters].stiffness, self._arm.dof)
        zero, commands = np.zeros(self._arm.dof), []
        for index, (envelope, state) in enumerate(zip(self.envelopes, states, strict=True)):
            start = self._handovers[index] or SentCommand(state.time, state.position, zero)
            start = envelope.take_command(start, state.position)
            self.intents[index] = start.intent
            added = start.torque - stiffness * (start.set_point - state.position)
            commands.append(Command(start.set_point, stiffness, zero, added))
        self.mode, self._was_touched = "hold", "begin" not in self._events  # Then it is no request.
        return commands

    def _commands(self, states: Sequence[JointState], period: float) -> Commands:
        events, self._events = self._events, []
        present = self._modes[self.mode][0]
        # While a mode goes on, the survey leaves out what it does not read.
        springy = bool(events) or not present.needs_torque
        touchable = bool(events) or present.reads_contacts or self._awaits_contact
        situations = self._survey(states, period, springy, touchable)
        for envelope in self.envelopes:
            if self.running:
                envelope.check_response(present.needs_torque)
            if envelope.unintended:
                self._last_touched = self._time
        is_touched = bool(situations[0].contacts) and (self._was_touched or not self._is_braking())
        if is_touched and not self._was_touched and self.running:
            events.append("contact")
        self._was_touched = is_touched
        if self._must_back_out():
            events.append("wedged")
        elif self.mode != "hold":
            events += self._breaches()
        if events or self._outcome(situations):
            if not (springy and touchable):  # The next mode may read what was left out.
                situations = self._survey(states, period)
            for event in events:
                self._switch(event, situations)
            if outcome := self._outcome(situations):
                self._switch(outcome, situations)
            situations = self._survey(states, period)
        return self._checked(self._wanted(situations))

    def _wanted(self, situations: Sequence[Situation]) -> list[Command]:
        """Step the mode, and note what it intends."""
        wanted, intents = [], []
        for index, mode in enumerate(self._modes[self.mode]):
            wanted += mode.step_all(situations[index])
            intents += mode.intents
            if self.mode != "hold":
                self._check_deviation(mode, situations[index])
        self.intents = intents
        return wanted

    def _checked(self, wanted: Sequence[Command]) -> Commands:
        """Pass each command through its envelope. An arm whose state lags gets none."""
        commands, oldest = [], self._time - (self.job.skew_limit if self.job else 0.0)
        for index, envelope in enumerate(self.envelopes):
            is_due = envelope.now.state.time >= oldest
            commands.append(envelope.check(wanted[index], self.mode == "hold") if is_due else None)
        return commands

    def _survey(
        self,
        states: Sequence[JointState],
        period: float,
        springy: bool = True,
        touchable: bool = True,
    ) -> list[Situation]:
        """Gather a step's inputs for each arm, as `Envelope.survey` does, with the plans."""
        situations = []
        for index, envelope in enumerate(self.envelopes):
            now = envelope.survey(states[index], period, self.intents[index], springy, touchable)
            situations.append(now)
            now.plan, now.stream, now.halting_plan = self._plan, self._stream, self._halting_plan
            now.faulted = bool(self.fault)
        return situations

    def _is_braking(self) -> bool:
        """A stop makes elastic joints ring, and that must not pass for a new touch."""
        return isinstance(mode := self.active_mode, Hold) and mode.is_braking

    def _check_deviation(self, mode: Mode, situation: Situation) -> None:
        """Straying is a fault, unless something is in the way, or just was."""
        try:
            mode.check_deviation(situation)
        except DeviationError:
            if self._time - self._last_touched > _BLOW_TIME:
                raise
            self._events.append("in the way")

    def _must_back_out(self) -> bool:
        """A mode that has just been blocked may have wedged the arm too. A load is not dropped."""
        if not (self.running and any(map(_IS_WEDGED, self.envelopes))):
            return False
        was_moving = self.mode == "hold" and self._time - self._last_blocked < _BLOW_TIME
        is_loaded = any(intent and intent.kept for intent in self.intents)
        return (was_moving or self.mode not in REACTIONS) and not is_loaded

    def _breaches(self) -> list[str]:
        """Return the events with which the envelopes end a mode."""
        for envelope in self.envelopes:
            engaged = envelope.force_bound.engaged
            felt = engaged if envelope.now.intent else envelope.unintended
            if felt and (felt.is_foreign or envelope.force_bound.is_blocked) and self._reacts():
                limit = self._settings[ControllerParameters].force_limit
                if norm(felt.strongest.force) > OVER_LIMIT * limit:
                    return ["collision"]
            is_knocking = envelope.knocks.are_too_many and self.mode != "back_out"
            if envelope.force_bound.is_blocked or is_knocking:
                return ["in the way"]
            if engaged and engaged.is_foreign and self._time - self._last_impact < _BLOW_TIME:
                return ["collision"]
        return []

    def _reacts(self) -> bool:
        return self.mode not in REACTIONS and bool(self.table.next_mode(self.mode, "collision"))

    def _outcome(self, situations: Sequence[Situation]) -> str | None:
        """Return the mode's own event, once it has one for every arm."""
        outcome = None
        for index, mode in enumerate(self._modes[self.mode]):
            if not (outcome := mode.outcome(situations[index])):
                break
        return outcome

    def _switch(self, event: str, situations: Sequence[Situation]) -> None:
        is_forced = event in ("in the way", "collision")
        if is_forced:
            if self.mode in REACTIONS and event == "collision":
                return
            event = self._answer_to(event)
        following = self.table.next_mode(self.mode, event)
        if event == "plan" and (refusal := self.table.refusal(self.mode)):
            self.goal.end("failed", refusal)
        if not following:
            return
        if self.job and (failure := self.job.failure(self.mode, event)):
            self.fail(failure)
        if is_forced or event in ("blocked", "wedged"):
            self._catch_is_over = True
            self._last_blocked = -math.inf if self._modes[self.mode][0].is_followed else self._time
            self.goal.end("blocked", "something is in the way")
        elif (
            self.goal.is_open and self.goal.waiting is None and self.table.follows_plans(self.mode)
        ):
            if event == "done":
                self.goal.end("done")
            elif not self.table.follows_plans(following):
                self.goal.end("failed", f"the event '{event}' led from {self.mode} to {following}")
        self._catch_is_over &= event != "stop"
        left, self.mode, intents = self.mode, following, []
        for envelope in self.envelopes:
            envelope.force_bound.reset()
            envelope.ringing.reset()
        for mode, situation in zip(self._modes[following], situations, strict=False):
            situation.event, mode.intent = event, None
            mode.enter(situation)
            intents += mode.intents
        for envelope in self.envelopes if following != left or event == "blocked" else ():
            envelope.knocks.reset()
        self.intents = intents
        for situation, intent in zip(situations, intents, strict=True):
            situation.intent = intent

    def _answer_to(self, event: str) -> str:
        """Return the table's event for `in the way` or `collision`: a reaction, or `blocked`."""
        was_struck = event == "collision" or self._time - self._last_impact < _BLOW_TIME
        if was_struck and self._reacts():  # Backing away or floating would drop a load.
            return "blocked" if any(own and own.kept for own in self.intents) else "collision"
        return "blocked" if event == "in the way" else ""
