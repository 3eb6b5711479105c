"""The node `recorder` of a cell: the topics of all arms into one recording."""

from rclpy.qos import QoSProfile

from impact_control.messages import cell, topics
from impact_control.model.cell import CellParameters
from impact_control.nodes.recorder import RecorderNode

_DEPTH = 5000


class CellRecorderNode(RecorderNode):
    """Records what a single arm's recorder would, in each namespace, and the true box."""

    def build(self) -> None:
        """Open the recording and subscribe."""
        super().build()
        names = self.settings[CellParameters].arm_names
        profiles = {cell.TRUE_BOX: QoSProfile(depth=_DEPTH)}
        for topic, inbox in self._sources.items():
            profiles |= {cell.within(name, topic): inbox.subscription.qos_profile for name in names}
        for topic in profiles.keys() - self._sources.keys():
            self._sources[topic] = self.inboxes.open(topic, profiles[topic], raw=True)
        awaited = (topics.RESIDUAL, topics.COMMAND, topics.WATCHDOG)
        self._unheard = {cell.within(name, topic) for name in names for topic in awaited}
