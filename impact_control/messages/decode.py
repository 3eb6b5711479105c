"""Messages to records, whether rclpy delivered them or a recording held them."""

from typing import Any

import numpy as np

from impact_control.common.errors import InputError, unknown
from impact_control.common.parameters import Array
from impact_control.model.arm import Arm
from impact_control.model.records import (
    Contact,
    ContactEvent,
    ContactSet,
    Intent,
    Residual,
    SentCommand,
)
from impact_control.reference.trajectory import Trajectory
from impact_control.reference.waypoints import JointWaypoints, PoseWaypoints, chain_order, distinct


def seconds(stamp: Any) -> float:
    """Read a `Time` or a `Duration`."""
    return stamp.sec + 1e-9 * stamp.nanosec


def time_of(message: Any) -> float:
    """Read the stamp in a message's header."""
    return seconds(message.header.stamp)


def vector(message: Any) -> Array:
    """Read a `Vector3` or a `Point`."""
    return np.array([message.x, message.y, message.z])


def quaternion(message: Any) -> Array:
    """Read a `Quaternion` as x, y, z and w."""
    return np.array([message.x, message.y, message.z, message.w])


def residual(message: Any) -> Residual:
    """Read the external torque."""
    position, velocity, torque = map(np.array, (message.position, message.velocity, message.effort))
    zeroing = message.header.frame_id == "zeroing"
    return Residual(time_of(message), position, velocity, torque, zeroing)


def command(message: Any) -> SentCommand | None:
    """Read what a node commanded, or None if it commanded nothing."""
    if len(message.position) == 0:
        return None
    rate = np.array(message.velocity) if len(message.velocity) else None
    return SentCommand(time_of(message), np.array(message.position), np.array(message.effort), rate)


def link_number(name: str, arm: Arm) -> int:
    """Return the number of a moving link."""
    if name not in arm.link_names[1:]:
        raise unknown("link", name, arm.link_names[1:])
    return arm.link_names.index(name)


def contacts(message: Any, arm: Arm) -> ContactSet:
    """Read the contacts. Their uncertainty is optional."""
    found = []
    for index, name in enumerate(message.joint_names):
        is_stated = index < len(message.twist)
        spread, ceiling, doubt = vector(message.twist[index].linear) if is_stated else np.zeros(3)
        point = vector(message.transforms[index].translation)
        force = vector(message.wrench[index].force)
        found.append(Contact(link_number(name, arm), point, force, spread, ceiling, bool(doubt)))
    return ContactSet(time_of(message), tuple(found))


def intent(message: Any, arm: Arm) -> Intent | None:
    """Read the contact that is intended, if there is one."""
    if not message.joint_names:
        return None
    first = contacts(message, arm).contacts[0]
    friction, radius, kind = vector(message.twist[0].linear)
    if not np.isfinite([*first.point, *first.force, friction, radius]).all():
        raise InputError("an intent must not hold NaN or infinity")
    return Intent(first.link, first.point, first.force, friction, radius, kind == 1, kind == 2)


def values(status: Any) -> dict[str, str]:
    """Read the keys and values of a `DiagnosticStatus`."""
    return {pair.key: pair.value for pair in status.values}


def event(message: Any) -> ContactEvent:
    """Read an event of the impact detector."""
    status, time = message.status[0], time_of(message)
    details = values(status)
    impulse = tuple(map(float, details["impulse_nms"].split()))
    return ContactEvent(time, status.name, details["kind"], details["expected"] == "true", impulse)


def joint_waypoints(message: Any, joint_names: list[str]) -> JointWaypoints:
    """Read a `JointTrajectory`, with its joints in any order."""
    order, points = chain_order(list(message.joint_names), joint_names), message.points
    if not points:
        raise InputError("there are no waypoints")

    def rows(field: str) -> Array:
        for number, point in enumerate(points, start=1):
            if len(getattr(point, field)) != len(message.joint_names):
                raise InputError(f"waypoint {number} needs {len(message.joint_names)} {field}")
        return np.array([getattr(point, field) for point in points])[:, order]

    times = np.array([seconds(point.time_from_start) for point in points])
    kept = distinct(times, positions := rows("positions"))
    has_velocities = any(len(point.velocities) for point in points)
    velocities = rows("velocities")[kept] if has_velocities else None
    return JointWaypoints(times[kept], positions[kept], velocities)


def plan(message: Any, arm: Arm) -> Trajectory:
    """Read a plan of the reference generator."""
    knots = joint_waypoints(message, arm.joint_names)
    if knots.velocities is None:
        raise InputError("a plan needs velocities")
    start, for_tool = time_of(message), bool(message.header.frame_id)
    return Trajectory(start, knots.times, knots.positions, knots.velocities, for_tool)


def target_pose(message: Any) -> PoseWaypoints:
    """Read a `PoseStamped` as one waypoint that is due at once, and so approached slowly."""
    place, turn = vector(message.pose.position), quaternion(message.pose.orientation)
    return PoseWaypoints(np.zeros(1), place[None], turn[None], frame=message.header.frame_id)
