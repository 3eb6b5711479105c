"""The node `impact_detector`: residuals in, events out."""

import time

from impact_control.messages import decode, topics
from impact_control.model.load import Load
from impact_control.ros.memory_link import MemoryLink
from impact_control.ros.node import SuiteNode
from impact_control.ros.transport import STREAM
from impact_control.sensing.detector import ImpactDetector


class ImpactDetectorNode(SuiteNode):
    """Publishes each change of contact."""

    section = "impact_detector"

    def build(self) -> None:
        """Create the detector and its topics."""
        self._detector = ImpactDetector(self.arm, self.settings)
        self._residuals = self.inboxes.open(topics.RESIDUAL, STREAM, wakes=True)
        self._modes = self.inboxes.open(topics.MODE)
        self._mode = ""
        self._memory, self._carried = MemoryLink(self).memory, Load(self.arm)
        self._impacts = self.publisher(topics.IMPACTS)

    def poll(self) -> None:
        """Look at every residual."""
        started, messages = time.monotonic(), self._residuals.all()
        if messages and (mode := self._modes.latest()) is not None:
            self._mode = mode.data
        for residual in map(decode.residual, messages):
            self.time = residual.time
            self._carried.step(self._memory, self.time)
            for event in self._detector.step(residual, self._mode):
                self._impacts.publish(self.encode.event(event))
        if messages:
            self.health.summary = "in contact" if self._detector.in_contact else "free"
            self.end_step(started)
