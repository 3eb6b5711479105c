"""The controller's topic and service for the payload."""

from rclpy.qos import QoSProfile

from impact_control.common.errors import InputError
from impact_control.control.carrying import Carrying
from impact_control.messages import topics
from impact_control.messages.payloads import decode_payload, encode_payload
from impact_control.model.load import Payload
from impact_control.ros.memory_link import MemoryLink
from impact_control.ros.node import Steps, SuiteNode, wait_until

_WEIGHING_TIMEOUT = 25.0  # s of wall time, for when robot time stands still.


class PayloadLink:
    """Takes announcements, latched or not, and publishes what it has weighed on the same topic."""

    def __init__(self, node: SuiteNode, carrying: Carrying, memory: MemoryLink) -> None:
        self._node, self._carrying, self._memory = node, carrying, memory
        self._inboxes = [
            node.inboxes.open(topics.PAYLOAD, qos) for qos in (None, QoSProfile(depth=1))
        ]
        self._publisher = node.publisher(topics.PAYLOAD)
        self._answers = 0
        node.trigger("weigh", self._weigh)
        node.chores.append(self.poll)

    def poll(self) -> None:
        """Take the newest announcement. A restart hears old ones again, which must not count."""
        node, carrying = self._node, self._carrying
        if not node.time or not (taken := [own for box in self._inboxes for own in box.take()]):
            return
        self._memory.exchange()
        message, sent = max(taken, key=lambda own: own[1])
        if 1e-9 * sent <= carrying.told_at:
            return
        try:
            carrying.announce(decode_payload(message, node.arm), 1e-9 * sent)
            refusal = ""
        except InputError as error:
            refusal = str(error)
            node.health.warn(f"refused a payload: {refusal}")
        self._memory.exchange()
        self._answers += 1
        node.health.values["payload"] = f"{self._answers} {message.inertia.m!r} {refusal}"
        node.report(force=True)

    def _weigh(self) -> Steps[str]:
        node, carrying = self._node, self._carrying
        found: list[Payload] = []
        carrying.begin_weighing()

        def is_weighed() -> bool:
            found.extend(filter(None, [carrying.weighed()]))
            return bool(found)

        yield from wait_until(is_weighed, _WEIGHING_TIMEOUT, "no joint state arrives")
        self._publisher.publish(encode_payload(node.factory, node.time, found[0], node.arm))
        return f"{found[0].mass:.3f} kg"
