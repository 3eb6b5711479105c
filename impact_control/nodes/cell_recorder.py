"""The node `recorder` of a cell: the topics of all arms into one recording."""

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from impact_control.messages import cell, topics
from impact_control.messages.topics import Topic
from impact_control.model.cell import CellParameters
from impact_control.nodes.recorder import RecorderNode

_DEPTH = 5000


def _profile(topic: Topic) -> QoSProfile:
    if topic.latched:
        return QoSProfile(depth=_DEPTH, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    if topic in topics.RECORDED:
        return QoSProfile(depth=_DEPTH)
    return QoSProfile(depth=_DEPTH, reliability=ReliabilityPolicy.BEST_EFFORT)  # A driver's.


class CellRecorderNode(RecorderNode):
    """Records what a single arm's recorder would, in each namespace, and the true box."""

    def build(self) -> None:
        """Open the recording and subscribe."""
        super().build()
        names = self.settings[CellParameters].arm_names
        profiles = {cell.TRUE_BOX: QoSProfile(depth=_DEPTH)}
        for topic in self._sources:
            profiles |= {cell.within(name, topic): _profile(topic) for name in names}
        for topic in profiles.keys() - self._sources.keys():
            self._sources[topic] = self.inboxes.open(topic, profiles[topic], raw=True)
        awaited = (topics.RESIDUAL, topics.COMMAND, topics.WATCHDOG)
        self._unheard = {cell.within(name, topic) for name in names for topic in awaited}
