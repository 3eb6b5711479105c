"""The messages about loose objects: tracked poses, halting plans, and a cell's true box."""

import math
from typing import Any

import numpy as np
import pinocchio as pin

from impact_control.common.errors import InputError
from impact_control.common.parameters import Array
from impact_control.messages import topics
from impact_control.messages.decode import quaternion, time_of, vector
from impact_control.messages.factory import Factory
from impact_control.model.arm import Arm
from impact_control.reference.halting.plan import COLUMNS, HaltingPlan

CELL_FRAME = "cell"


def _quaternion(factory: Factory, values: Array) -> Any:
    x, y, z, w = values.tolist()
    return factory.geometry("Quaternion", x=x, y=y, z=z, w=w)


def _stamped(factory: Factory, frame: str, time: float, place: Array, turn: Array) -> Any:
    position, orientation = factory.vector(place, "Point"), _quaternion(factory, turn)
    pose = factory.geometry("Pose", position=position, orientation=orientation)
    return factory.make(topics.OBJECT_POSE.type, header=factory.header(time, frame), pose=pose)


def _pose(position: Any, orientation: Any) -> pin.SE3:
    place, turn = vector(position), quaternion(orientation)
    if not (np.isfinite(place).all() and abs(np.linalg.norm(turn) - 1.0) < 0.02):
        raise InputError("a pose needs a finite position and a unit quaternion")
    return pin.XYZQUATToSE3(np.r_[place, turn / np.linalg.norm(turn)])


def encode_pose(factory: Factory, frame: str, time: float, pose: Array) -> Any:
    """Return the `PoseStamped` of x, y, z and yaw."""
    turn = np.array([0.0, 0.0, math.sin(pose[3] / 2), math.cos(pose[3] / 2)])
    return _stamped(factory, frame, time, pose[:3], turn)


def decode_pose(message: Any, arm: Arm) -> tuple[float, Array]:
    """Return the stamp, and x, y and yaw in the arm's base frame."""
    given = _pose(message.pose.position, message.pose.orientation)
    pose = arm.fixed_frame(message.header.frame_id) * given
    yaw = math.atan2(pose.rotation[1, 0], pose.rotation[0, 0])
    return time_of(message), np.array([*pose.translation[:2], yaw])


def encode_sighting(factory: Factory, time: float, pose: pin.SE3) -> Any:
    """Return the `PoseStamped` of a cell's tracker."""
    return _stamped(factory, CELL_FRAME, time, pose.translation, pin.SE3ToXYZQUAT(pose)[3:])


def decode_sighting(message: Any) -> tuple[float, pin.SE3]:
    """Return the stamp and the pose."""
    if message.header.frame_id not in ("", CELL_FRAME):
        raise InputError(f"the box's pose must be in the frame '{CELL_FRAME}'")
    return time_of(message), _pose(message.pose.position, message.pose.orientation)


def encode_box(factory: Factory, time: float, pose: pin.SE3, twist: Array) -> Any:
    """Return the box's pose and twist as one floating joint."""
    vector, turn = factory.vector, _quaternion(factory, pin.SE3ToXYZQUAT(pose)[3:])
    place = factory.geometry("Transform", translation=vector(pose.translation), rotation=turn)
    motion = factory.geometry("Twist", linear=vector(twist[:3]), angular=vector(twist[3:]))
    joint = {"joint_names": ["box"], "transforms": [place], "twist": [motion]}
    return factory.make(topics.TRUE_BOX.type, header=factory.header(time, CELL_FRAME), **joint)


def decode_box(message: Any) -> tuple[float, pin.SE3, Array]:
    """Return the stamp, the pose and the twist."""
    place, twist = message.transforms[0], message.twist[0]
    pose = _pose(place.translation, place.rotation)
    return time_of(message), pose, np.r_[vector(twist.linear), vector(twist.angular)]


def encode_plan(factory: Factory, plan: HaltingPlan) -> Any:
    """Return the plan's table, row after row."""
    return factory.make(topics.HALTING_PLAN.type, data=factory.floats(plan.table.ravel(order="C")))


def decode_plan(message: Any) -> HaltingPlan:
    """Read that table."""
    if len(message.data) % len(COLUMNS):
        raise InputError(f"a halting plan has rows of {len(COLUMNS)} numbers")
    return HaltingPlan(np.reshape(message.data, (-1, len(COLUMNS))))
