"""The topics through which a node that commands an arm hears of it, and of who else does."""

import time
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from impact_control.common.errors import InputError
from impact_control.control.envelope import Envelope
from impact_control.control.supervisor import SWITCHING, Word
from impact_control.drivers.parameters import DriverParameters
from impact_control.messages import decode, topics
from impact_control.messages.topics import Topic
from impact_control.model.records import Command, Intent, JointState, SentCommand, intents_differ
from impact_control.ros.driver_link import CommandOutput, StateInput
from impact_control.ros.manager_link import ManagerLink
from impact_control.ros.memory_link import MemoryLink
from impact_control.ros.node import SuiteNode
from impact_control.ros.transport import STREAM
from impact_control.sensing.parameters import ResidualParameters

if TYPE_CHECKING:
    from impact_control.control.loop import ControlLoop


class Estimates:
    """The newest residual and contacts of `contact_estimator`."""

    def __init__(self, node: SuiteNode, envelope: Envelope, has_residual: bool = False) -> None:
        self._node, self._envelope = node, envelope
        self._residuals = None if has_residual else node.inboxes.open(topics.RESIDUAL, STREAM)
        self._contacts = node.inboxes.open(topics.CONTACTS, STREAM)

    def take_residual(self) -> None:
        """Give the envelope the newest residual."""
        if self._residuals is not None and (message := self._residuals.latest()):
            self._envelope.residual = decode.residual(message)

    def take_contacts(self) -> None:
        """Give the envelope the newest contacts."""
        try:
            if message := self._contacts.latest():
                self._envelope.contacts = decode.contacts(message, self._node.arm)
        except InputError as error:
            self._node.health.warn(f"ignored a message: {error}")


class Handover:
    """What the controller and the watchdog tell each other: each one's commands and intent."""

    def __init__(
        self, node: SuiteNode, own: tuple[Topic, Topic], other: tuple[Topic, Topic]
    ) -> None:
        self._node = node
        self._commands, self._intents = map(node.publisher, own)
        self._heard = node.inboxes.open(other[0], STREAM)
        self._heard_intents = node.inboxes.open(other[1])
        self._intent: Intent | None = None
        self._told: SentCommand | None = None

    def tell(self, now: float, label: str, sent: SentCommand | None) -> None:
        """Publish what was commanded, if anything, and its intent if that is news."""
        told, encode = self._told, self._node.encode
        if sent is None:
            self._told = None
        elif told is None or intents_differ(told.intent, sent.intent):
            self._told = sent
            self._intents.publish(encode.intent(now, sent.intent))
        self._commands.publish(encode.command(now, label, sent))

    def hear(self) -> list[Word]:
        """Return the other's words since the last call."""
        return [self._read(message) for message in self._heard.all()]

    def _read(self, message: Any) -> Word:
        if (sent := decode.command(message)) is not None:
            self._heard_intents.pass_latest(self._take_intent)
            sent = replace(sent, intent=self._intent) if self._intent else sent
        return Word(decode.seconds(message.header.stamp), message.header.frame_id, sent)

    def _take_intent(self, message: Any) -> None:
        try:
            self._intent = decode.intent(message, self._node.arm)
        except InputError as error:
            self._node.health.warn(f"ignored a message: {error}")


class ArmLink:
    """All topics between the controller and one arm's driver and nodes.

    A composed loop does the fast sensing itself, and then serves those nodes' topics and service.

    Attributes:
        heard: The wall time of the latest state.
        manager: Of the controllers that a start activates.
        is_switching: Whether those are inactive, so that the watchdog must not hold the arm.
    """

    def __init__(self, node: SuiteNode, loop: "ControlLoop", index: int) -> None:
        self._node, self._loop, self._index = node, loop, index
        self._sensing = loop.sensing[index] if loop.sensing else None
        is_external = node.settings[ResidualParameters].source == "robot"
        self.states = StateInput(node, external=is_external and self._sensing is not None)
        self.output, self.memory = CommandOutput(node), MemoryLink(node, loop.memories[index])
        driver = node.settings[DriverParameters]
        self.manager = ManagerLink(node, driver.controllers if driver.activate_at_start else ())
        self.is_switching = False
        self._estimates = Estimates(node, loop.controller.envelopes[index], bool(self._sensing))
        self._handover = Handover(node, topics.OF_CONTROLLER, topics.OF_WATCHDOG)
        loop.controller.hear(Word(-float("inf"), "", None), index)
        if self._sensing is None:
            self._impacts = node.inboxes.open(topics.IMPACTS)
        else:
            self._residual, self._events = map(node.publisher, (topics.RESIDUAL, topics.IMPACTS))
            node.trigger("zero", self._zero, owner="contact_estimator")
        self.heard = -float("inf")

    def take(self) -> list[JointState]:
        """Pass on what the other nodes have said, and return the states that have arrived."""
        controller, states = self._loop.controller, self.states.all()
        self._hear_watchdog()
        if states:
            self.heard = time.monotonic()
            if self._sensing is None:
                self._estimates.take_residual()
                controller.feel(None, map(decode.event, self._impacts.all()), self._index)
        return states

    def answer(self, command: Command | None, state: JointState) -> None:
        """Send a command, if there is one, and say so."""
        controller = self._loop.controller
        if command is not None:
            self.output.send(command, state)
        sent = controller.sent(self._index) if command else None
        self._handover.tell(state.time, SWITCHING if self.is_switching else controller.mode, sent)

    def catch_up(self) -> None:
        """Do what can wait until the command is out."""
        self._hear_watchdog()  # It has mostly answered the same state by now.
        self._estimates.take_contacts()
        if self._sensing is None:
            return
        for residual, _, events in self._loop.percepts[self._index]:
            self._residual.publish(self._node.encode.residual(residual))
            for event in events:
                self._events.publish(self._node.encode.event(event))
        if problem := self._sensing.estimator.take_problem():
            self._node.health.warn(problem)

    def _hear_watchdog(self) -> None:
        for word in self._handover.hear():
            self._loop.controller.hear(word, self._index)

    def _zero(self) -> str:
        assert self._sensing is not None
        self._sensing.estimator.zero()
        return "zeroing; keep the arm still and untouched, and watch /diagnostics for a refusal"
