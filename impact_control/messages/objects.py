"""The messages of a catch: tracked poses, and halting plans."""

import math
from typing import Any

import numpy as np
import pinocchio as pin

from impact_control.common.errors import InputError
from impact_control.common.parameters import Array
from impact_control.messages import topics
from impact_control.messages.decode import seconds, vector
from impact_control.messages.factory import Factory
from impact_control.model.arm import Arm
from impact_control.reference.halting.plan import COLUMNS, HaltingPlan


def encode_pose(factory: Factory, frame: str, time: float, pose: Array) -> Any:
    """Return the `PoseStamped` of x, y, z and yaw."""
    turn = factory.make(
        "geometry_msgs/msg/Quaternion", z=math.sin(pose[3] / 2), w=math.cos(pose[3] / 2)
    )
    body = factory.make(
        "geometry_msgs/msg/Pose", position=factory.vector(pose[:3], "Point"), orientation=turn
    )
    return factory.make(topics.OBJECT_POSE.type, header=factory.header(time, frame), pose=body)


def decode_pose(message: Any, arm: Arm) -> tuple[float, Array]:
    """Return the stamp, and x, y and yaw in the arm's base frame."""
    turn = message.pose.orientation
    quaternion = np.array([turn.x, turn.y, turn.z, turn.w])
    if not abs(np.linalg.norm(quaternion) - 1.0) < 0.02:
        raise InputError("the orientation is no unit quaternion")
    given = pin.XYZQUATToSE3(
        np.r_[vector(message.pose.position), quaternion / np.linalg.norm(quaternion)]
    )
    pose = arm.fixed_frame(message.header.frame_id) * given
    yaw = math.atan2(pose.rotation[1, 0], pose.rotation[0, 0])
    return seconds(message.header.stamp), np.array([*pose.translation[:2], yaw])


def encode_plan(factory: Factory, plan: HaltingPlan) -> Any:
    """Return the plan's table, row after row."""
    return factory.make(topics.HALTING_PLAN.type, data=factory.floats(plan.table.ravel(order="C")))


def decode_plan(message: Any) -> HaltingPlan:
    """Read that table."""
    if len(message.data) % len(COLUMNS):
        raise InputError(f"a halting plan has rows of {len(COLUMNS)} numbers")
    return HaltingPlan(np.reshape(message.data, (-1, len(COLUMNS))))
