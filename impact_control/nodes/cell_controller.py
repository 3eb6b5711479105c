"""The node `qp_controller` of a cell: a joint state of each arm in, a command for each out."""

import time
from typing import Any

from impact_control.common.errors import InputError, RunError
from impact_control.control.grab.controller import GrabController
from impact_control.control.grab.pairing import StatePairing
from impact_control.control.watchdog import WatchdogParameters
from impact_control.drivers.parameters import DriverParameters
from impact_control.messages import cell, decode, topics
from impact_control.model.cell import CellParameters
from impact_control.model.records import JointState
from impact_control.nodes.arm_port import arm_port
from impact_control.nodes.base import SuiteNode
from impact_control.nodes.driver_link import CommandOutput, StateInput
from impact_control.nodes.transport import STREAM

_QUIET_START = 10.0  # s without states before that is worth a warning.


class _ArmLink:
    """The topics between the controller and one arm's driver and nodes."""

    def __init__(self, node: SuiteNode, name: str) -> None:
        self.name, port = name, arm_port(node, name)
        self.states, self.output = StateInput(port), CommandOutput(port)
        self.residuals = port.inboxes.open(topics.RESIDUAL, STREAM)
        self.impacts = port.inboxes.open(topics.IMPACTS)
        self.command, self.mode = port.publisher(topics.COMMAND), port.publisher(topics.MODE)
        self._words = port.inboxes.open(topics.WATCHDOG, STREAM)
        self.word: Any = None
        self.heard = -float("inf")

    def watchdog(self) -> Any:
        """Return the watchdog's latest word, or None."""
        self.word = self._words.latest() or self.word
        return self.word


class CellControllerNode(SuiteNode):
    """Commands all arms between `~/start` and a takeover by any of their watchdogs."""

    section = "qp_controller"

    def build(self) -> None:
        """Create the controller, its topics and its services."""
        self._links = [_ArmLink(self, name) for name in self.settings[CellParameters].arm_names]
        if not self._links:
            raise InputError("qp_controller.arm_names: name the arms that handle the box")
        interface = self._links[0].output.adapter.interface
        self.controller = GrabController(self.arm, self.settings, interface)
        self._pairing = StatePairing(len(self._links))
        self._sightings = self.inboxes.open(topics.OBJECT_POSE, STREAM)
        self._modes = [self.publisher(topics.MODE), *(link.mode for link in self._links)]
        self._status = self.publisher(topics.STATUS)
        self._announced = ("", "")
        self._born = time.monotonic()
        self.trigger("start", self._start)
        self.trigger("stop", self._stop)
        self.trigger("begin", self._begin)
        self.claim_cpu(pinned=True)

    def poll(self) -> None:
        """Answer the newest states, once a step is due."""
        started = time.monotonic()
        for index, link in enumerate(self._links):
            for state in link.states.all():
                self._pairing.add(index, state)
                link.heard = started
            if started - max(link.heard, self._born) > _QUIET_START:
                self.health.warn(f"{link.name}: {link.states.why_none()}")
        if states := self._pairing.take():
            self._take_inputs()
            self.end_step(started, commanded=self._answer(states))
        self._announce()

    def pause(self) -> None:
        """Fall silent, so that the watchdogs take the arms."""
        self.controller.abandon("")
        self._announce()

    def _start(self) -> str:
        for link in self._links:
            if time.monotonic() - link.heard > 1.0:
                raise RunError(f"{link.name}: {link.states.why_none()}")
        if problem := self._takeover() or self._unwatched():
            raise RunError(problem)
        self.controller.start([decode.command(link.word) for link in self._links])
        return "started; the first start begins a cycle, and qp_controller/begin any further one"

    def _begin(self) -> str:
        self.controller.begin()
        return "beginning a cycle"

    def _stop(self) -> str:
        self.controller.stop()
        return "holding until the next start"

    def _take_inputs(self) -> None:
        try:
            for index, link in enumerate(self._links):
                if message := link.residuals.latest():
                    self.controller.feel(index, decode.residual(message))
                for message in link.impacts.all():
                    self.controller.notice(index, decode.event(message))
            for message in self._sightings.all():
                self.controller.see(*cell.decode_sighting(message))
        except InputError as error:
            self.health.warn(f"ignored a message: {error}")

    def _answer(self, states: list[JointState]) -> bool:
        """Step the controller, publish the outcome, and say whether that was a command."""
        controller = self.controller
        before, self.time = self.time, max(state.time for state in states)
        takeover, unwatched = self._takeover(), self._unwatched()
        if controller.limiters:
            if takeover:
                controller.abandon(takeover)
            elif self.time - before > self.settings[DriverParameters].state_timeout:
                controller.abandon("joint states were missed, so the watchdogs take over")
            elif unwatched:
                controller.fail(unwatched)
        commands = controller.step(states)
        for index, (link, state) in enumerate(zip(self._links, states, strict=True)):
            sent = None
            if commands is not None:
                link.output.send(commands[index], state)
                sent = controller.limiters[index].sent(state.time)
            link.command.publish(self.encode.command(state.time, controller.mode, sent))
        return commands is not None

    def _takeover(self) -> str:
        for link in self._links:
            if (word := link.watchdog()) is not None and word.header.frame_id == "latched":
                return f"{link.name}/watchdog has taken over; see its diagnostics, then reset it"
        return ""

    def _unwatched(self) -> str:
        timeout = self.settings[WatchdogParameters].silence_timeout
        for link in self._links:
            if (
                link.word is None
                or abs(self.time - decode.seconds(link.word.header.stamp)) > timeout
            ):
                return f"{link.name}/watchdog is silent"
        return ""

    def _announce(self) -> None:
        controller = self.controller
        present = (controller.mode, controller.status)
        if present != self._announced:
            self._announced = present
            for publisher in self._modes:
                publisher.publish(self.encode.text(controller.mode))
            self._status.publish(self.encode.text(controller.status))
            self.health.summary = f"{controller.mode} ({controller.status})"
            self.health.error = controller.fault
            self.health.values["failed_solves"] = controller.failed_solves
