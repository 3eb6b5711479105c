"""The mode-switching controller."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from impact_control.common.errors import InputError, RunError
from impact_control.common.parameters import Array, Settings, per_joint
from impact_control.control.contact_forces import ContactForces
from impact_control.control.limiter import CommandLimiter
from impact_control.control.modes.base import Mode
from impact_control.control.parameters import ControllerParameters
from impact_control.control.period import Period
from impact_control.control.situation import LoadedContact, Situation
from impact_control.control.transitions import Table, configured_table
from impact_control.control.tuning import Tuner
from impact_control.model.arm import Arm
from impact_control.model.records import (
    POSITION_INTERFACE,
    Command,
    ContactEvent,
    ContactSet,
    Interface,
    JointState,
    Residual,
    SentCommand,
)
from impact_control.qp.solver import SolveError, check_solver
from impact_control.reference.halting.plan import HaltingPlan
from impact_control.reference.trajectory import Trajectory

IDLE = "idle"
"""The mode before the first start, in which nothing is commanded."""

_REACH = 4.0  # m. The tool moves less than this for a joint motion whose norm is 1 rad.


class Controller:
    """Turns each joint state into one command. It commands nothing until it is started.

    Set `residual` and `contacts` to the latest estimates before each step.

    Attributes:
        mode: The name of the present mode.
        running: Whether plans are accepted. A stop or a fault clears it until the next start.
        fault: Why the controller gave up, or '' if it has not.
        tuner: Changes the settings while the arm runs.
        failed_solves: The number of QPs that had no solution.
    """

    def __init__(
        self,
        arm: Arm,
        settings: Settings,
        interface: Interface = POSITION_INTERFACE,
        table: Table | None = None,
    ) -> None:
        """`table` replaces the transitions of the configured behaviour."""
        check_solver(settings[ControllerParameters].solver)
        self._arm = arm
        self._settings = settings
        self._estimate_timeout = settings[ControllerParameters].estimate_timeout
        self._deviation_limit = settings[ControllerParameters].deviation_limit
        self._interface = interface
        self._table = table or configured_table(settings[ControllerParameters])
        self._table.check(interface)
        self._modes = {name: kind(arm, settings) for name, kind in self._table.modes.items()}
        self._awaits_contact = any(row.event == "contact" for row in self._table.rows)
        self.tuner = Tuner(settings, arm.dof, interface)
        self._was_touched = self._has_begun = False
        self._forces = ContactForces(arm, settings)
        self._period = Period()
        self._events: list[str] = []
        self._plan: Trajectory | None = None
        self._halting_plan: HaltingPlan | None = None
        self._next_plan: Trajectory | None = None
        self._state: JointState | None = None
        self._handover: SentCommand | None = None
        self.limiter: CommandLimiter | None = None
        self.residual: Residual | None = None
        self.contacts: ContactSet | None = None
        self.mode = IDLE
        self.running = False
        self.fault = ""
        self.failed_solves = 0

    @property
    def status(self) -> str:
        """`running`, `stopped`, or `fault: ` and its cause."""
        return f"fault: {self.fault}" if self.fault else "running" if self.running else "stopped"

    @property
    def active_mode(self) -> Mode | None:
        """The object of the present mode."""
        return self._modes.get(self.mode)

    @property
    def reference(self) -> Array | None:
        """The joint positions that the present mode follows, if any."""
        return None if self.mode == IDLE else self._modes[self.mode].reference

    def start(self, handover: SentCommand | None = None) -> None:
        """Begin to hold and to accept plans, or raise a RunError that says why not.

        The first command is the present state, or continues a `handover` from the watchdog.
        """
        if self._state is None:
            raise RunError("no joint state has arrived")
        if stale := self._stale_estimate(self._state):
            raise RunError(stale)
        self.check(self._state.position)
        if self.mode == IDLE and handover is None:
            self._check_unloaded(self._state)
        if not self.running:
            self.running, self.fault, self._handover = True, "", handover
            self._events = ["stop"] if self._has_begun else ["stop", "begin"]
            self._has_begun = True

    def begin(self) -> None:
        """Launch the behaviour again, such as another strike. The first start does so by itself."""
        if not self.running:
            raise RunError("the controller is not started")
        self._events.append("begin")

    def check(self, position: Array) -> None:
        """Raise an InputError if a mode's settings cannot work with the arm in this posture."""
        for mode in self._modes.values():
            mode.check(position)

    def abandon(self, cause: str) -> None:
        """Command nothing more until the next start, because the watchdog has the arm."""
        self.stop()
        self.mode, self.limiter, self.fault = IDLE, None, cause

    def stop(self) -> None:
        """Drop the plan, hold, and refuse new plans until the next start."""
        self.running, self._next_plan = False, None
        self._events = [] if self.mode == IDLE else ["stop"]

    def fail(self, cause: str) -> None:
        """Stop, and hold without relying on estimates. The first cause is kept."""
        if self.mode != IDLE and not self.fault:
            self.running, self._next_plan, self.fault = False, None, cause
            self._events = ["fault"]

    def follow(self, plan: Trajectory | HaltingPlan) -> None:
        """Follow a plan from its start time. One that starts at rest and is late starts now."""
        if not self.running or self._state is None:
            raise InputError("the controller is not started")
        if isinstance(plan, HaltingPlan):
            self._halting_plan = plan
            self._events.append("halting_plan")
            return
        if plan.positions.shape[1] != self._arm.dof:
            raise InputError(f"the plan does not have {self._arm.dof} joints")
        if not plan.velocities[0].any():
            plan = replace(plan, start_time=max(plan.start_time, self._state.time))
        self._next_plan = plan

    def feel(self, residual: Residual | None, events: Iterable[ContactEvent] = ()) -> None:
        """Take a newer residual, if there is one, and the detector's events."""
        self.residual = residual or self.residual
        for event in events:
            self.notice(event)

    def notice(self, event: ContactEvent) -> None:
        """Pass an event of the impact detector to the transition table."""
        if self.running:
            self._events.append(event.name)
            if event.name in ("onset", "impact") and event.kind == "impact" and not event.expected:
                self._events.append("unexpected_impact")

    def step(self, state: JointState) -> Command | None:
        """Return the command that answers a state, or None before the first start."""
        previous, self._state = self._state, state
        if previous is None or (self.mode == IDLE and not self.running):
            return None
        if self.limiter is None:
            return self._first_command(state)
        if state.time < previous.time:
            self.fail(f"the joint state's stamp jumped back by {previous.time - state.time:.3f} s")
        if stale := self._stale_estimate(state):
            self.fail(stale)
        if self._next_plan is not None and state.time >= self._next_plan.start_time:
            self._plan, self._next_plan = self._next_plan, None
            self._events.append("plan")
        period = self._period.update(state.time - previous.time)
        self.tuner.step(period)
        try:
            return self._command(self.limiter, state, period)
        except (RunError, np.linalg.LinAlgError) as error:
            self.failed_solves += isinstance(error, SolveError)
            self.fail(str(error))
            return self._command(self.limiter, state, period)

    def _first_command(self, state: JointState) -> Command:
        stiffness = per_joint(self._settings[ControllerParameters].stiffness, self._arm.dof)
        zero = np.zeros(self._arm.dof)
        start = self._handover or SentCommand(state.time, state.position, zero)
        self.limiter = CommandLimiter(self._arm, self._interface, start)
        self.mode = "hold"
        added = start.torque - stiffness * (start.set_point - state.position)
        return Command(start.set_point, stiffness, zero, added)

    def _check_unloaded(self, state: JointState) -> None:
        """Refuse to start against a force that `hold` would at once give way to."""
        limit = self._settings[ControllerParameters].force_limit
        for contact in self._loaded_contacts(state):
            if (force := float(np.linalg.norm(contact.force))) > limit:
                raise RunError(
                    f"link {contact.link} feels {force:.0f} N, above force_limit; free the arm, "
                    "or check the payload and torque sign with: impact-control check --live"
                )

    def _loaded_contacts(self, state: JointState) -> tuple[LoadedContact, ...]:
        if self.fault or self.residual is None or self.contacts is None:
            return ()
        return self._forces.step(state.position, self.contacts.contacts, self.residual.torque)

    def _stale_estimate(self, state: JointState) -> str:
        timeout, missing = self._estimate_timeout, ""
        if self.residual is None or abs(state.time - self.residual.time) > timeout:
            missing = "residual"
        elif self.contacts is None or abs(state.time - self.contacts.time) > timeout:
            missing = "contacts"
        return missing and f"contact_estimator is silent: no {missing} within {timeout:g} s"

    def _command(self, limiter: CommandLimiter, state: JointState, period: float) -> Command:
        mode, events, self._events = self._modes[self.mode], self._events, []
        situation = self._situation(limiter, state, period, mode if not events else None)
        if situation.contacts and not self._was_touched and self.running:
            events.append("contact")
        self._was_touched = bool(situation.contacts)
        if events or mode.outcome(situation):
            situation = self._situation(limiter, state, period, None)
            for event in events:
                self._switch(event, situation)
            if outcome := self._modes[self.mode].outcome(situation):
                self._switch(outcome, situation)
            mode = self._modes[self.mode]
        wanted = mode.step(situation)
        if mode.reference is not None:
            self._check_deviation(mode.reference, state)
        allowance = situation.set_point_bounds, situation.torque_bounds
        return limiter.step(wanted, state, period, allowance)

    def _situation(
        self, limiter: CommandLimiter, state: JointState, period: float, only_for: Mode | None
    ) -> Situation:
        """Gather a step's inputs. While a mode goes on, leave out what it does not read."""
        springy = only_for is None or not only_for.needs_torque
        touchable = only_for is None or only_for.reads_contacts or self._awaits_contact
        speeds, torques = limiter.allowance(state, period, springy)
        return Situation(
            state,
            period,
            limiter.command,
            limiter.velocity,
            speeds,
            torques,
            0.0 * state.position if self.residual is None else self.residual.torque,
            self._loaded_contacts(state) if touchable else (),
            self._plan,
            bool(self.fault),
            self._halting_plan,
        )

    def _switch(self, event: str, situation: Situation) -> None:
        if following := self._table.next_mode(self.mode, event):
            self.mode = following
            self._modes[following].enter(situation)

    def _check_deviation(self, reference: Array, state: JointState) -> None:
        limit = self._deviation_limit
        if _REACH * math.dist(reference.tolist(), state.position.tolist()) < limit:
            return
        wanted, actual = self._arm.tool_pose(reference), self._arm.tool_pose(state.position)
        if math.dist(wanted.translation, actual.translation) > limit:
            raise RunError(
                f"the tool is more than {limit:g} m from its reference (deviation_limit)"
            )
