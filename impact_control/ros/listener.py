"""Listen to a running robot. This node has no publisher on any command topic."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from rcl_interfaces.srv import GetParameters
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy

from impact_control.drivers.heard import Endpoint, Heard
from impact_control.drivers.parameters import DriverParameters
from impact_control.drivers.vendor_settings import MANAGER_PARAMETERS
from impact_control.messages.topics import DESCRIPTION, JOINT_STATE, Topic
from impact_control.ros.inboxes import make_inboxes
from impact_control.ros.remote import DISCOVERY_TIME, visitor
from impact_control.ros.transport import STREAM

_TURN = 0.05  # s


def _endpoints(infos: list[Any]) -> list[Endpoint]:
    latched = DurabilityPolicy.TRANSIENT_LOCAL
    return [Endpoint(i.node_name, i.topic_type, i.qos_profile.durability == latched) for i in infos]


@contextmanager
def listening(namespace: str) -> Iterator["Listener"]:
    """Join the present domain for a while."""
    with visitor(namespace) as node:
        yield Listener(node)


class Listener:
    """Asks about one namespace. Absolute names reach the others."""

    def __init__(self, node: Node) -> None:
        self._node, self._inboxes = node, make_inboxes(node)
        self._discovered = time.monotonic() + DISCOVERY_TIME

    def description(self, *names: str) -> str:
        """Return the URDF on the first of these topics that has one, or ''."""
        topics = [DESCRIPTION._replace(name=name) for name in dict.fromkeys(filter(None, names))]
        inboxes = [self._inboxes.open(topic, wakes=True) for topic in topics]
        self._inboxes.wait(max(self._discovered - time.monotonic(), 1.0))
        texts = [message.data for inbox in inboxes if (message := inbox.latest())]
        self._inboxes.close()
        return texts[0] if texts else ""

    def graph(self, namespace: str = "") -> Heard:
        """Return all topics and who subscribes to them, once all peers have had time to show."""
        time.sleep(max(self._discovered - time.monotonic(), 0.0))
        node, heard = self._node, Heard(manager=self._manager(namespace))
        heard.topics = dict(node.get_topic_names_and_types())
        heard.subscribers = {
            name: _endpoints(node.get_subscriptions_info_by_topic(name)) for name in heard.topics
        }
        return heard

    def messages(self, state_topic: str, duration: float, *others: Topic) -> list[list[Any]]:
        """Collect the joint states for so many s after the first, and the messages of others."""
        inboxes = [self._inboxes.open(Topic(state_topic, JOINT_STATE), STREAM, wakes=True)]
        inboxes += [self._inboxes.open(topic, STREAM) for topic in others]
        collected: list[list[Any]] = [[] for _ in inboxes]
        self._inboxes.wait(max(self._discovered - time.monotonic(), 2.0))
        end = time.monotonic() + duration
        while time.monotonic() < end:
            self._inboxes.wait(_TURN)
            for messages, inbox in zip(collected, inboxes, strict=True):
                messages += inbox.all()
        self._inboxes.close()
        return collected

    def driver(self, driver: DriverParameters, duration: float) -> Heard:
        """Collect a driver's messages for a while, and who is on its command topics."""
        names = filter(None, driver.names_of(driver.external_torque_topic))
        external = [Topic(name, driver.external_torque_type) for name in names]
        states, *externals = self.messages(driver.state_topic, duration, *external)
        heard, node = self.graph(), self._node
        heard.states, heard.externals = states, max(externals, key=len, default=[])
        heard.state_topic = node.resolve_topic_name(driver.state_topic)
        for topic in driver.command_topics:
            known = map(node.resolve_topic_name, driver.names_of(topic))
            name = max(known, key=lambda own: len(heard.listeners(own)))
            heard.publishers[name] = _endpoints(node.get_publishers_info_by_topic(name))
        return heard

    def _manager(self, namespace: str) -> dict[str, Any]:
        """Return the settings of kroshu's `robot_manager`, if there is one."""
        name = f"{namespace.rstrip('/')}/" * bool(namespace) + "robot_manager/get_parameters"
        if self._node.resolve_service_name(name) not in dict(
            self._node.get_service_names_and_types()
        ):
            return {}
        client = self._node.create_client(GetParameters, name)
        client.wait_for_service(DISCOVERY_TIME)
        for _ in range(4):  # An answer is lost if the server has not discovered us yet.
            future = client.call_async(GetParameters.Request(names=list(MANAGER_PARAMETERS)))
            self._inboxes.executor.spin_until_future_complete(future, 1.0)
            if future.done():
                return {
                    key: list(own.double_array_value) or own.integer_value
                    for key, own in zip(MANAGER_PARAMETERS, future.result().values, strict=False)
                }
        return {}
