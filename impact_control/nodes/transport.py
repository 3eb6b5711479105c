"""Messages and quality of service on rclpy."""

from array import array
from functools import cache
from importlib import import_module
from typing import Any

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from impact_control.common.errors import InputError
from impact_control.common.parameters import Array, Settings
from impact_control.drivers.parameters import DriverParameters
from impact_control.drivers.registry import ADAPTERS
from impact_control.messages.factory import Factory
from impact_control.messages.topics import Topic

STREAM = QoSProfile(depth=50, reliability=ReliabilityPolicy.BEST_EFFORT)
"""For subscribing to samples. It matches every publisher, and after a lost message it delivers
the next at once, where a reliable subscription would wait for the repair."""

TO_DRIVER = QoSProfile(depth=1, reliability=ReliabilityPolicy.RELIABLE)
"""Matches the reliable subscriptions of some drivers, and the best-effort ones of the others."""


def qos_of(topic: Topic, depth: int = 100) -> QoSProfile:
    """Return the profile of one of our own topics."""
    if topic.latched:
        return QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    return QoSProfile(depth=depth)


@cache
def interface(type_name: str) -> Any:
    """Import a message, service or action by a name such as `std_msgs/msg/String`."""
    module, _, name = type_name.replace("/", ".").rpartition(".")
    try:
        return getattr(import_module(module), name)
    except (ImportError, AttributeError, ValueError):
        package = type_name.partition("/")[0]
        raise InputError(
            f"the type {type_name} is not available; source the workspace that has {package}"
        ) from None


class RosFactory(Factory):
    """Builds rclpy messages."""

    def make(self, type_name: str, **fields: Any) -> Any:
        """Return a message. Fields that are not given have their defaults."""
        return interface(type_name)(**fields)

    def floats(self, values: Array) -> Any:
        """Return the value for a `float64[]` field."""
        return array("d", values.tolist())

    def byte(self, value: int) -> Any:
        """Return the value for a `byte` field."""
        return bytes([value])


def check_driver_types(settings: Settings) -> None:
    """Refuse a driver whose messages are not installed."""
    driver = settings[DriverParameters]
    for type_name in (*ADAPTERS[driver.adapter].message_types, driver.external_torque_type):
        interface(type_name)
