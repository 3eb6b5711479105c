"""The node `qp_controller` of a cell: a joint state of each arm in, a command for each out."""

import time

from impact_control.common.errors import InputError, RunError
from impact_control.control.grab.controller import GrabController
from impact_control.control.grab.pairing import StatePairing
from impact_control.messages import cell, topics
from impact_control.model.cell import CellParameters
from impact_control.model.records import JointState
from impact_control.ros.arm_port import arm_port
from impact_control.ros.commanding import QUIET_START, CommandingNode, WatchdogWord
from impact_control.ros.driver_link import CommandOutput
from impact_control.ros.node import SuiteNode
from impact_control.ros.sensing_link import sensing_link
from impact_control.ros.transport import STREAM


class _ArmLink:
    """The topics between the controller and one arm's driver and nodes."""

    def __init__(self, node: SuiteNode, name: str) -> None:
        self.name, port = name, arm_port(node, name)
        self.sensing, self.output = sensing_link(port), CommandOutput(port)
        self.states = self.sensing.states
        self.command, self.mode = port.publisher(topics.COMMAND), port.publisher(topics.MODE)
        self.watchdog, self.heard = WatchdogWord(port), -float("inf")


class CellControllerNode(CommandingNode):
    """Commands all arms between `~/start` and a takeover by any of their watchdogs."""

    def build(self) -> None:
        """Create the controller, its topics and its services."""
        self._links = [_ArmLink(self, name) for name in self.settings[CellParameters].arm_names]
        if not self._links:
            raise InputError("qp_controller.arm_names: name the arms that handle the box")
        interface = self._links[0].output.adapter.interface
        self.controller = GrabController(self.arm, self.settings, interface)
        self._pairing = StatePairing(len(self._links))
        self._sightings = self.inboxes.open(topics.OBJECT_POSE, STREAM)
        self._born = time.monotonic()
        self.offer(self.controller, [link.mode for link in self._links])

    def poll(self) -> None:
        """Answer the newest states, once a step is due."""
        started = time.monotonic()
        for index, link in enumerate(self._links):
            if arrived := link.states.all():
                self.controller.feel(index, *link.sensing.take(arrived, self.controller.mode))
                link.heard = started
            for state in arrived:
                self._pairing.add(index, state)
            if started - max(link.heard, self._born) > QUIET_START:
                self.health.warn(f"{link.name}: {link.states.why_none()}")
        if states := self._pairing.take():
            self._take_sightings()
            self.end_step(started, commanded=self._answer(states))
        elif (lapse := self.lapse()) and self.controller.limiters:
            self.controller.abandon(lapse)
        for link in self._links:
            link.sensing.publish()
        self.announce()

    def start(self) -> str:
        """Start the controller, if each arm's states and watchdog are there."""
        for link in self._links:
            if time.monotonic() - link.heard > 1.0:
                raise RunError(f"{link.name}: {link.states.why_none()}")
        if problem := self._takeover() or self._unwatched():
            raise RunError(problem)
        self.controller.start([link.watchdog.handover for link in self._links])
        return "started; the first start begins a cycle, and qp_controller/begin any further one"

    def _take_sightings(self) -> None:
        try:
            for message in self._sightings.all():
                self.controller.see(*cell.decode_sighting(message))
        except InputError as error:
            self.health.warn(f"ignored a message: {error}")

    def _answer(self, states: list[JointState]) -> bool:
        """Step the controller, publish the outcome, and say whether that was a command."""
        controller = self.controller
        before, self.time = self.time, max(state.time for state in states)
        takeover, unwatched = self._takeover(), self._unwatched()
        lapse = self.lapse(self.time - before)
        if controller.limiters:
            if takeover or lapse:
                controller.abandon(takeover or lapse)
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
            if link.watchdog.has_taken_over():
                return f"{link.name}/watchdog has taken over; see its diagnostics, then reset it"
        return ""

    def _unwatched(self) -> str:
        for link in self._links:
            if link.watchdog.is_silent(self.time):
                return f"{link.name}/watchdog is silent"
        return ""
