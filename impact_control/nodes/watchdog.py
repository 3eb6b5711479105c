"""The node `watchdog`: a process of its own that holds the arm when the controller cannot."""

import json
import time
from typing import Any

from impact_control.common.errors import InputError
from impact_control.control.parameters import WatchdogParameters
from impact_control.control.supervisor import SWITCHING
from impact_control.control.watchdog import Watchdog
from impact_control.drivers.parameters import DriverParameters
from impact_control.messages import decode, topics
from impact_control.model.cell import CellParameters
from impact_control.model.records import Command, JointState
from impact_control.ros.arm_link import Estimates, Handover
from impact_control.ros.driver_link import CommandOutput, StateInput
from impact_control.ros.graph import SUITE
from impact_control.ros.manager_link import ManagerLink
from impact_control.ros.memory_link import MemoryLink
from impact_control.ros.node import SuiteNode
from impact_control.ros.parameters import given
from impact_control.ros.transport import STREAM

_PEER_SILENCE = 2.0  # s of wall time without diagnostics.
_NOTICING_TIME, _BRAKING_TIME, _LONGEST_END = 0.3, 1.5, 3.5  # s. `launch` waits for 5.


class WatchdogNode(SuiteNode):
    """Watches the controller's commands, the driver's states and the other nodes' diagnostics."""

    section = "watchdog"
    patience = 0.002

    def build(self) -> None:
        """Create the watchdog, its topics and its service."""
        self._states = StateInput(self)
        self._output = CommandOutput(self)
        cell, name = self.settings[CellParameters], self.get_namespace().rpartition("/")[2]
        base = dict(zip(cell.arm_names, cell.bases, strict=True)).get(name)
        interface, memory = self._output.adapter.interface, MemoryLink(self).memory
        self.watchdog = Watchdog(self.arm, self.settings, interface, base, memory)
        self._handover = Handover(self, topics.OF_WATCHDOG, topics.OF_CONTROLLER)
        self._estimates = Estimates(self, self.watchdog.envelope)
        self._tuning = self.inboxes.open(topics.TUNING)
        self.chores.append(lambda: self._tuning.pass_latest(self._retune))
        self._reports = self.inboxes.open(topics.DIAGNOSTICS)
        simulated = self.in_lockstep or given(self, "use_sim_time", False)
        clock = topics.CLOCK if self.in_lockstep else topics.CLOCK._replace(name="/clock")
        self._ticks = self.inboxes.open(clock, STREAM, self.in_lockstep) if simulated else None
        if self.in_lockstep:  # Then no time passes without a tick.
            self.patience = SuiteNode.patience
        self._state_timeout = self.settings[DriverParameters].state_timeout
        self._now = self._last_state = self._last_command = 0.0
        self._heard: dict[str, float] = {}
        self._next_roll_call = 0.0
        self._manager = ManagerLink(self, self.settings[WatchdogParameters].stop_controllers)
        self._stopping: Any = None
        self._asked_to_end = 0.0
        self.trigger("reset", self._reset)
        self.claim_cpu(pinned=False)  # It must run even if the controller's CPU is stuck.

    def poll(self) -> None:
        """Answer the newest state, or brake without one."""
        started = time.monotonic()
        if self._ticks is None:
            self._now = started
        elif tick := self._ticks.latest():
            is_first, self._now = not self._now, decode.seconds(tick.clock)
            if is_first and self.time:  # States came before the clock, and are not that old.
                self._last_state = self._last_command = self._now
        state = self._states.newest()
        for word in self._handover.hear():
            if word.handover is not None:
                self.watchdog.hear(word.handover)
            elif word.status == SWITCHING:
                self.watchdog.stand_down()
        if state is not None:
            self._last_state = self._last_command = self._now
            self._stopping = self._stopping if self.finished else None
            if self.watchdog.status != "watching":
                self._estimates.take_residual()
                self._estimates.take_contacts()
            command = self.watchdog.step(state)
            self._publish(command, state)
            self.end_step(started, commanded=command is not None)
        elif self._now - self._last_state > self._state_timeout:
            self._brake_blind()
        self.health.values["sees"] = self._now - self._last_state <= self._state_timeout
        if not self.finished:
            self.health.summary, self.health.error = self.watchdog.status, self.watchdog.cause
        if started > self._next_roll_call:
            self._next_roll_call = started + 0.25
            self._call_the_roll(started)

    def lingers(self) -> bool:
        """When the controller ends too, brake the arm, and then hand it back to its robot."""
        if self.in_lockstep or not (self.is_active and self.watchdog.is_armed):
            return False
        self._asked_to_end = self._asked_to_end or time.monotonic()
        waited, watchdog = time.monotonic() - self._asked_to_end, self.watchdog
        if watchdog.status == "watching":
            patience = self.settings[WatchdogParameters].timeout
            return waited < patience + _NOTICING_TIME
        if watchdog.is_at_rest or waited > _BRAKING_TIME:
            self._stop_controllers()
            return bool(self._stopping) and not self._stopping.done() and waited < _LONGEST_END
        return True

    def _reset(self) -> str:
        self.watchdog.reset()
        return "reset; the arm stays held until qp_controller/start"

    def _retune(self, message: Any) -> None:
        try:
            self.watchdog.retune(dict(json.loads(message.data)))
        except (InputError, ValueError, TypeError) as error:
            self.health.warn(f"ignored a message on {topics.TUNING.name}: {error}")

    def _publish(self, command: Command | None, state: JointState) -> None:
        if command is not None:
            self._output.send(command, state)
        self._handover.tell(*self.watchdog.word)

    def _brake_blind(self) -> None:
        elapsed = self._now - self._last_command
        if elapsed < 0.999 * self.watchdog.period:
            return
        if blind := self.watchdog.step_blind(elapsed, self._states.why_none()):
            self._last_command = self._now
            self._publish(*blind)
        elif self.watchdog.has_let_go:
            self._stop_controllers()

    def _stop_controllers(self) -> None:
        """No torque can hold an arm that nobody watches. A Franka stops once it gets none."""
        if self._stopping is None and self._manager.is_there:
            self._stopping = self._manager.deactivate()

    def _call_the_roll(self, now: float) -> None:
        """Name the nodes that have fallen silent, which cannot say so themselves."""
        prefix = self.get_namespace().rstrip("/")
        for message in self._reports.all():
            for status in message.status:
                namespace, _, name = status.name.rpartition("/")
                if namespace == prefix and name in SUITE:
                    self._heard[name] = now
        if silent := [name for name, last in self._heard.items() if now - last > _PEER_SILENCE]:
            self.health.warn(f"silent: {', '.join(silent)}")
