"""Builders of messages by type name, so that one layout serves rclpy and recordings alike."""

from collections.abc import Sequence
from types import SimpleNamespace
from typing import Any

from impact_control.common.parameters import Array
from impact_control.messages.topics import CONTACT_LIST, FLOAT_ARRAY, JOINT_STATE

NANOSECONDS = 1_000_000_000


def split_time(seconds: float) -> tuple[int, int]:
    """Return the whole seconds and the nanoseconds."""
    return divmod(round(seconds * NANOSECONDS), NANOSECONDS)


class Factory:
    """Builds plain objects that have a message's fields. Subclasses build real messages."""

    def make(self, type_name: str, **fields: Any) -> Any:
        """Return a message. Fields that are not given have their defaults."""
        return SimpleNamespace(**fields)

    def floats(self, values: Array) -> Any:
        """Return the value for a `float64[]` field."""
        return values

    def byte(self, value: int) -> Any:
        """Return the value for a `byte` field."""
        return value

    def time(self, seconds: float, kind: str = "Time") -> Any:
        """Return a `Time`, or a `Duration`."""
        whole, fraction = split_time(seconds)
        return self.make(f"builtin_interfaces/msg/{kind}", sec=whole, nanosec=fraction)

    def header(self, seconds: float, frame: str = "") -> Any:
        """Return a `Header`."""
        return self.make("std_msgs/msg/Header", stamp=self.time(seconds), frame_id=frame)

    def joint_state(self, seconds: float, frame: str, names: Sequence[str], **fields: Array) -> Any:
        """Return a `JointState` with some of `position`, `velocity` and `effort`."""
        values = {name: self.floats(array) for name, array in fields.items()}
        header = self.header(seconds, frame)
        return self.make(JOINT_STATE, header=header, name=list(names), **values)

    def contact_list(self, seconds: float, frame: str, names: Sequence[str], rows: Array) -> Any:
        """Return a `MultiDOFJointState`. Each row holds a translation, a velocity and a force."""
        part, vector = self.geometry, self.vector
        return self.make(
            CONTACT_LIST,
            header=self.header(seconds, frame),
            joint_names=list(names),
            transforms=[part("Transform", translation=vector(row[:3])) for row in rows],
            twist=[part("Twist", linear=vector(row[3:6])) for row in rows],
            wrench=[part("Wrench", force=vector(row[6:])) for row in rows],
        )

    def float_array(self, values: Array) -> Any:
        """Return a `Float64MultiArray`."""
        return self.make(FLOAT_ARRAY, data=self.floats(values))

    def vector(self, values: Any, kind: str = "Vector3") -> Any:
        """Return a `Vector3`, or a `Point`."""
        x, y, z = map(float, values)
        return self.geometry(kind, x=x, y=y, z=z)

    def geometry(self, kind: str, **fields: Any) -> Any:
        """Return a message of `geometry_msgs`."""
        return self.make(f"geometry_msgs/msg/{kind}", **fields)
