"""The messages of streams, in both directions."""

from typing import Any

import numpy as np

from impact_control.common.errors import InputError
from impact_control.messages import topics
from impact_control.messages.decode import quaternion, time_of, vector
from impact_control.messages.factory import Factory
from impact_control.reference.targets import JOINTS, POSE, TWIST, Aim, Target
from impact_control.reference.waypoints import chain_order

TOPICS = {JOINTS: topics.JOINT_STREAM, POSE: topics.POSE_STREAM, TWIST: topics.TWIST_STREAM}


def decode_target(kind: str, message: Any, *namings: list[str]) -> Target:
    """Read a target. Joints go by either list of names, or by their order if they have none."""
    frame, stamp = message.header.frame_id, time_of(message)
    if kind == POSE:
        pose = message.pose
        return Target(
            kind, np.r_[vector(pose.position), quaternion(pose.orientation)], frame, stamp
        )
    if kind == TWIST:
        return Target(
            kind, np.r_[vector(message.twist.linear), vector(message.twist.angular)], frame, stamp
        )
    given, positions = list(message.name), np.array(message.position)
    if not given:
        return Target(kind, positions, stamp=stamp)
    if len(positions) != len(given):
        raise InputError(f"there are {len(given)} names, but {len(positions)} positions")
    names = next((own for own in namings if set(own) <= set(given)), namings[0])
    return Target(kind, positions[chain_order(given, names)], stamp=stamp)


def encode_target(factory: Factory, time: float, target: Target, names: list[str]) -> Any:
    """Return the message for a target. A pose must have its quaternion."""
    values, part = target.values, factory.geometry
    if target.kind == JOINTS:
        return factory.joint_state(time, "", names, position=values)
    header = factory.header(time, target.frame)
    if target.kind == TWIST:
        twist = part("Twist", linear=factory.vector(values[:3]), angular=factory.vector(values[3:]))
        return part("TwistStamped", header=header, twist=twist)
    turn = part("Quaternion", **dict(zip("xyzw", values[3:].tolist(), strict=True)))
    pose = part("Pose", position=factory.vector(values[:3], "Point"), orientation=turn)
    return part("PoseStamped", header=header, pose=pose)


def encode_aim(factory: Factory, aim: Aim) -> Any:
    """Return the single numbers and the velocity, and then each time with its positions."""
    rows = np.column_stack([aim.times, aim.positions]).ravel()
    return factory.float_array(
        np.r_[aim.stamp, aim.patience, aim.period, aim.for_tool, aim.velocity, rows]
    )


def decode_aim(message: Any, dof: int) -> Aim:
    """Read that array."""
    values = np.array(message.data)
    if len(values) < 4 + dof or (len(values) - 4 - dof) % (dof + 1):
        raise InputError("that is no aim of a stream")
    rows = values[4 + dof :].reshape(-1, dof + 1)
    if not (np.isfinite(np.delete(values, 1)).all() and values[1] >= 0):
        raise InputError("an aim must not hold NaN or infinity")
    (stamp, patience, period, for_tool), velocity = values[:4], values[4 : 4 + dof]
    return Aim(stamp, rows[:, 0], rows[:, 1:], velocity, patience, period, bool(for_tool))
