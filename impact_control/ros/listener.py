"""Listen to a running robot. This node has no publisher on any command topic."""

import time
from typing import Any

import rclpy
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy

from impact_control.common.parameters import Settings
from impact_control.drivers.checkup import Endpoint, Heard
from impact_control.drivers.parameters import DriverParameters
from impact_control.messages.topics import JOINT_STATE, STRING, Topic
from impact_control.ros.inboxes import make_inboxes
from impact_control.ros.isolation import avoid_type_lookup
from impact_control.ros.transport import STREAM, check_driver_types

_DISCOVERY_TIME = 5.0  # s. A peer that misses our first announcements may learn of us 3 s later.


def _endpoints(infos: list[Any]) -> list[Endpoint]:
    latched = DurabilityPolicy.TRANSIENT_LOCAL
    return [Endpoint(i.node_name, i.topic_type, i.qos_profile.durability == latched) for i in infos]


def listen(settings: Settings, namespace: str, duration: float) -> Heard:
    """Collect the driver's messages for a while, and who is on its topics."""
    check_driver_types(settings)
    context = rclpy.Context()
    avoid_type_lookup()
    rclpy.init(args=[], context=context)
    node = Node("impact_control_check", namespace=f"/{namespace.strip('/')}", context=context)
    try:
        return _listen(node, settings[DriverParameters], duration)
    finally:
        node.destroy_node()
        rclpy.try_shutdown(context=context)


def _listen(node: Node, driver: DriverParameters, duration: float) -> Heard:
    inboxes, heard = make_inboxes(node), Heard()
    states = inboxes.open(Topic(driver.state_topic, JOINT_STATE), STREAM, wakes=True)
    external = description = None
    if driver.external_torque_topic:
        topic = Topic(driver.external_torque_topic, driver.external_torque_type)
        external = inboxes.open(topic, STREAM)
    if driver.description_topic:
        description = inboxes.open(Topic(driver.description_topic, STRING, latched=True))
    discovered = time.monotonic() + _DISCOVERY_TIME
    inboxes.wait(_DISCOVERY_TIME)
    end = time.monotonic() + duration
    while time.monotonic() < end:
        inboxes.wait(0.05)
        heard.states += states.all()
        heard.externals += external.all() if external else []
    time.sleep(max(discovered - time.monotonic(), 0.0))  # Or a rival publisher could be missed.
    inboxes.wait(0.0)
    if description and (message := description.latest()):
        heard.description = message.data
    heard.topics = dict(node.get_topic_names_and_types())
    heard.state_topic = node.resolve_topic_name(driver.state_topic)
    for name in map(node.resolve_topic_name, driver.command_topics):
        heard.publishers[name] = _endpoints(node.get_publishers_info_by_topic(name))
        heard.subscribers[name] = _endpoints(node.get_subscriptions_info_by_topic(name))
    return heard
