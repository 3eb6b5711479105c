"""The estimator's and the detector's fast work, inside the controller's process."""

from impact_control.common.errors import InputError
from impact_control.control.controller import Controller
from impact_control.control.fast_sensing import FastSensing, Felt
from impact_control.messages import topics
from impact_control.model.records import JointState
from impact_control.nodes.base import SuiteNode


class ComposedSensing:
    """Serves the same topics and the same service as the two nodes would."""

    def __init__(self, node: SuiteNode) -> None:
        self._node = node
        self._sensing = FastSensing(node.arm, node.settings)
        self._residual = node.publisher(topics.RESIDUAL)
        self._impacts = node.publisher(topics.IMPACTS)
        self._unpublished: list[Felt] = []
        node.trigger("zero", self._zero, owner="contact_estimator")

    def inform(self, controller: Controller, states: list[JointState]) -> None:
        """Pass on what these states reveal. Without a residual the controller soon faults."""
        try:
            self._unpublished += [self._sensing.inform(controller, state) for state in states]
        except InputError as error:
            self._node.health.warn(str(error))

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
