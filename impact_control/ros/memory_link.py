"""Keep a node's copy of the launch's memory in step with the other nodes'."""

from rclpy.qos import DurabilityPolicy, QoSProfile

from impact_control.common.errors import InputError
from impact_control.common.memory import Memory
from impact_control.messages import topics
from impact_control.ros.node import SuiteNode

_FROM_EVERY_NODE = QoSProfile(depth=20, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class MemoryLink:
    """Each node latches all that it knows, so any one that survives can tell a restarted one."""

    def __init__(self, node: SuiteNode, memory: Memory | None = None, wakes: bool = False) -> None:
        self._node, self.memory = node, memory or Memory()
        self._copies = node.inboxes.open(topics.MEMORY, _FROM_EVERY_NODE, wakes)
        self._own = node.publisher(topics.MEMORY)
        node.chores.append(self.exchange)

    def exchange(self) -> None:
        """Hear the other copies, and publish ours if it has changed."""
        for message in self._copies.all():
            try:
                self.memory.merge(message.data)
            except InputError as error:
                self._node.health.warn(f"ignored a message on {topics.MEMORY.name}: {error}")
        if self.memory.is_unshared:
            self._own.publish(self._node.encode.text(self.memory.share()))
