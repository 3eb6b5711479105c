"""The topics and messages of a cell. Each arm's own topics lie in its namespace."""

from typing import Any

import numpy as np
import pinocchio as pin

from impact_control.common.errors import InputError
from impact_control.common.parameters import Array
from impact_control.messages import topics
from impact_control.messages.decode import seconds, vector
from impact_control.messages.factory import Factory
from impact_control.messages.topics import Topic

CELL_FRAME = "cell"
TRUE_BOX = Topic("simulator/true_box", "sensor_msgs/msg/MultiDOFJointState")


def within(namespace: str, topic: Topic) -> Topic:
    """Return a topic as the arm in a namespace has it. An absolute one stays as it is."""
    if not namespace or topic.name.startswith("/"):
        return topic
    return topic._replace(name=f"{namespace}/{topic.name}")


def _quaternion(factory: Factory, pose: pin.SE3) -> Any:
    x, y, z, w = pin.SE3ToXYZQUAT(pose)[3:].tolist()
    return factory.make("geometry_msgs/msg/Quaternion", x=x, y=y, z=z, w=w)


def _pose(position: Any, turn: Any) -> pin.SE3:
    place, quaternion = vector(position), np.array([turn.x, turn.y, turn.z, turn.w])
    if not (np.isfinite(place).all() and abs(np.linalg.norm(quaternion) - 1.0) < 0.02):
        raise InputError("a pose needs a finite position and a unit quaternion")
    return pin.XYZQUATToSE3(np.r_[place, quaternion / np.linalg.norm(quaternion)])


def encode_sighting(factory: Factory, time: float, pose: pin.SE3) -> Any:
    """Return a tracker's `PoseStamped`."""
    position, turn = factory.vector(pose.translation, "Point"), _quaternion(factory, pose)
    body = factory.make("geometry_msgs/msg/Pose", position=position, orientation=turn)
    return factory.make(topics.OBJECT_POSE.type, header=factory.header(time, CELL_FRAME), pose=body)


def decode_sighting(message: Any) -> tuple[float, pin.SE3]:
    """Return the stamp and the pose."""
    if message.header.frame_id not in ("", CELL_FRAME):
        raise InputError(f"the box's pose must be in the frame '{CELL_FRAME}'")
    return seconds(message.header.stamp), _pose(message.pose.position, message.pose.orientation)


def encode_box(factory: Factory, time: float, pose: pin.SE3, twist: Array) -> Any:
    """Return the box's pose and twist as one floating joint."""
    make, vector = factory.make, factory.vector
    place = {"translation": vector(pose.translation), "rotation": _quaternion(factory, pose)}
    return make(
        TRUE_BOX.type,
        header=factory.header(time, CELL_FRAME),
        joint_names=["box"],
        transforms=[make("geometry_msgs/msg/Transform", **place)],
        twist=[
            make("geometry_msgs/msg/Twist", linear=vector(twist[:3]), angular=vector(twist[3:]))
        ],
    )


def decode_box(message: Any) -> tuple[float, pin.SE3, Array]:
    """Return the stamp, the pose and the twist."""
    place, twist = message.transforms[0], message.twist[0]
    pose = _pose(place.translation, place.rotation)
    return seconds(message.header.stamp), pose, np.r_[vector(twist.linear), vector(twist.angular)]
