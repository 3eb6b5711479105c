"""Write and read rosbag2 recordings in MCAP, without ROS."""

from collections.abc import Collection, Iterator
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from rosbags import interfaces
from rosbags.interfaces import Nodetype, QosDurability
from rosbags.rosbag2 import Reader, StoragePlugin, Writer
from rosbags.typesys import Stores, get_typestore

from impact_control.common.errors import InputError, blame
from impact_control.common.parameters import Array
from impact_control.common.yaml_files import check_format_version, read_yaml
from impact_control.messages.factory import Factory
from impact_control.messages.topics import Topic

FORMAT_VERSION = 1
_VERSION_KEY = "impact_control_format_version"
_METADATA_VERSION = 8  # Of rosbag2 itself.
_NEVER = interfaces.QosTime(0, 0)


@cache
def typestore(is_ros1: bool = False) -> Any:
    """Return the standard message types. Those that we use are alike in all distributions."""
    return get_typestore(Stores.ROS1_NOETIC if is_ros1 else Stores.ROS2_JAZZY)


class BagFactory(Factory):
    """Builds messages that a recording can hold."""

    def make(self, type_name: str, **fields: Any) -> Any:
        """Return a message. Fields that are not given have their defaults."""
        if type_name == "geometry_msgs/msg/Quaternion":
            fields.setdefault("w", 1.0)
        for name, (kind, detail) in typestore().fielddefs[type_name][1]:
            if name not in fields:
                fields[name] = self._default(kind, detail)
        return typestore().types[type_name](**fields)

    def _default(self, kind: Nodetype, detail: Any) -> Any:
        if kind == Nodetype.NAME:
            return self.make(detail)
        if kind == Nodetype.BASE:
            return "" if detail[0] == "string" else 0
        element_kind, element = detail[0]
        is_numeric = element_kind == Nodetype.BASE and element[0] != "string"
        return np.zeros(0, element[0]) if is_numeric else []

    def floats(self, values: Array) -> Any:
        """Return the value for a `float64[]` field."""
        return np.ascontiguousarray(values, dtype=float)


def read_messages(path: Path, names: Collection[str]) -> Iterator[tuple[str, Any]]:
    """Yield the topic and the message of all that a recording holds on the named topics."""
    _check_version(path / "metadata.yaml")
    try:
        with Reader(path) as reader:
            for connection, _, data in reader.messages():
                if connection.topic in names:
                    yield connection.topic, typestore().deserialize_cdr(data, connection.msgtype)
    except Exception as error:  # Damage fails in many ways, in the reader and in the decoders.
        cause = str(error).partition("\n")[0] or "it is damaged"
        raise InputError(f"{path}: not a readable recording: {cause}") from None


def _check_version(path: Path) -> None:
    entry = read_yaml(path)
    for key in ("rosbag2_bagfile_information", "custom_data", _VERSION_KEY):
        entry = entry.get(key) if isinstance(entry, dict) else None
    if entry is not None:  # Metadata that another tool rebuilt may lack it.
        with blame(path):
            version = int(entry) if str(entry).isdecimal() else entry
            check_format_version(version, FORMAT_VERSION, _VERSION_KEY)


class BagWriter:
    """A recording that is being written. It also holds the parameters in force, as YAML."""

    def __init__(self, path: Path, parameters: str, namespace: str = "") -> None:
        self._writer = Writer(path, version=_METADATA_VERSION, storage_plugin=StoragePlugin.MCAP)
        self._writer.open()
        self._writer.set_custom_data(_VERSION_KEY, str(FORMAT_VERSION))
        self._writer.set_custom_data("impact_control_parameters", parameters)
        self._namespace = namespace.rstrip("/")
        self._connections: dict[Topic, Any] = {}

    def write_raw(self, topic: Topic, nanoseconds: int, data: bytes) -> None:
        """Add a message that is already serialised."""
        if topic not in self._connections:
            self._connections[topic] = self._connect(topic)
        self._writer.write(self._connections[topic], nanoseconds, data)

    def write(self, topic: Topic, time: float, message: Any) -> None:
        """Add a message from a `BagFactory`."""
        self.write_raw(topic, round(time * 1e9), typestore().serialize_cdr(message, topic.type))

    def close(self) -> None:
        """Write the index, without which the recording counts as truncated."""
        self._writer.close()

    def _connect(self, topic: Topic) -> Any:
        name = topic.name if topic.name.startswith("/") else f"{self._namespace}/{topic.name}"
        durability = QosDurability.TRANSIENT_LOCAL if topic.latched else QosDurability.VOLATILE
        qos = interfaces.Qos(
            history=interfaces.QosHistory.KEEP_LAST,
            depth=10,
            reliability=interfaces.QosReliability.RELIABLE,
            durability=durability,
            deadline=_NEVER,
            lifespan=_NEVER,
            liveliness=interfaces.QosLiveliness.AUTOMATIC,
            liveliness_lease_duration=_NEVER,
            avoid_ros_namespace_conventions=False,
        )
        return self._writer.add_connection(
            name, topic.type, typestore=typestore(), offered_qos_profiles=[qos]
        )
