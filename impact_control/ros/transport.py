"""Messages and quality of service on rclpy."""

import struct
from array import array
from collections.abc import Callable, Sequence
from functools import cache
from importlib import import_module
from typing import Any

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message

from impact_control.common.errors import InputError
from impact_control.common.parameters import Array
from impact_control.messages import wire
from impact_control.messages.factory import Factory, split_time
from impact_control.messages.topics import HEADER, JOINT_STATE, Topic

STREAM = QoSProfile(depth=50, reliability=ReliabilityPolicy.BEST_EFFORT)
"""For subscribing to samples. It matches every publisher, and after a lost message it delivers
the next at once, where a reliable subscription would wait for the repair."""

NEWEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
"""The same for a reader that looks only now and then."""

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
        remedy = f"source the workspace that has {type_name.partition('/')[0]}"
        raise InputError(f"the type {type_name} is not available; {remedy}") from None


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


class WireFactory(RosFactory):
    """Gives the messages of every cycle as bytes, which a publisher takes as they are."""

    def joint_state(self, seconds: float, frame: str, names: Sequence[str], **fields: Array) -> Any:
        """Return a `JointState` with some of `position`, `velocity` and `effort`."""
        return wire.pack_joints(split_time(seconds), frame, tuple(names), **fields)

    def contact_list(self, seconds: float, frame: str, names: Sequence[str], rows: Array) -> Any:
        """Return a `MultiDOFJointState`. Each row holds a translation, a velocity and a force."""
        return wire.pack_contacts(split_time(seconds), frame, tuple(names), rows)

    def float_array(self, values: Array) -> Any:
        """Return a `Float64MultiArray`."""
        return wire.pack_floats(values)


def unpacker(type_name: str) -> Callable[[bytes], Any] | None:
    """Return what reads a type quickly from its bytes, or None to leave that to rclpy.

    It gives None for a damaged message.
    """
    if type_name not in (JOINT_STATE, HEADER):
        return None
    unpack = wire.JointUnpacker() if type_name == JOINT_STATE else wire.unpack_header

    def read(data: bytes) -> Any:
        try:
            if data.startswith(wire.LITTLE_ENDIAN_CDR):
                return unpack(data)
            return deserialize_message(data, interface(type_name))
        except (ValueError, struct.error, RuntimeError):  # As the middleware would, drop it.
            return None

    return read
