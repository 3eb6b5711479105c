"""Where a controller's node gets an arm's residual and events: from two nodes, or composed."""

from impact_control.common.errors import InputError
from impact_control.control.parameters import ProcessParameters
from impact_control.messages import decode, topics
from impact_control.model.records import ContactEvent, JointState, Residual
from impact_control.ros.driver_link import StateInput
from impact_control.ros.node import SuiteNode
from impact_control.ros.transport import STREAM
from impact_control.sensing.parameters import ResidualParameters
from impact_control.sensing.suite import FastSensing

Felt = tuple[Residual | None, list[ContactEvent]]
"""The newest residual and all events since the last call."""


class SeparateSensing:
    """Hears `contact_estimator` and `impact_detector`, which are as a rule one sample behind."""

    def __init__(self, node: SuiteNode) -> None:
        self.states = StateInput(node)
        self._residuals = node.inboxes.open(topics.RESIDUAL, STREAM)
        self._impacts = node.inboxes.open(topics.IMPACTS)

    def take(self, states: list[JointState], mode: str) -> Felt:
        """Return what has arrived."""
        message = self._residuals.latest()
        residual = None if message is None else decode.residual(message)
        return residual, [decode.event(message) for message in self._impacts.all()]

    def publish(self) -> None:
        """Leave that to the two nodes."""


class ComposedSensing:
    """Does their fast work in this process, and serves the same topics and the same service."""

    def __init__(self, node: SuiteNode) -> None:
        external = node.settings[ResidualParameters].source == "robot"
        self._node, self.states = node, StateInput(node, external=external)
        self._sensing = FastSensing(node.arm, node.settings)
        self._residual = node.publisher(topics.RESIDUAL)
        self._impacts = node.publisher(topics.IMPACTS)
        self._unpublished: list[tuple[Residual, list[ContactEvent]]] = []
        node.trigger("zero", self._zero, owner="contact_estimator")

    def take(self, states: list[JointState], mode: str) -> Felt:
        """Return what these states reveal, in the controller's present mode."""
        residual, events = None, []
        try:
            for state in states:
                residual, new = felt = self._sensing.step(state, mode)
                self._unpublished.append(felt)
                events += new
        except InputError as error:
            self._node.health.warn(str(error))
        return residual, events

    def publish(self) -> None:
        """Publish it all, once the command is out."""
        encode = self._node.encode
        for residual, events in self._unpublished:
            self._residual.publish(encode.residual(residual))
            for event in events:
                self._impacts.publish(encode.event(event))
            if residual.zeroing and (problem := self._sensing.estimator.offsets.problem):
                self._node.health.warn(problem)
        self._unpublished.clear()

    def _zero(self) -> str:
        self._sensing.estimator.zero()
        return "zeroing; keep the arm still and untouched"


def sensing_link(node: SuiteNode) -> SeparateSensing | ComposedSensing:
    """Return the one that the node's settings ask for. Its `states` are the arm's."""
    is_composed = node.settings[ProcessParameters].composed
    return ComposedSensing(node) if is_composed else SeparateSensing(node)
