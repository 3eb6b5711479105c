"""Paths of the tool, as rows of position and quaternion, and the joint motion that follows them."""

import numpy as np
import pinocchio as pin
from scipy.interpolate import CubicHermiteSpline
from scipy.spatial.transform import Rotation

from impact_control.common.errors import InputError
from impact_control.common.parameters import Array
from impact_control.model.arm import Arm
from impact_control.model.inverse_kinematics import (
    is_stretched,
    solve_from_stretched,
    solve_pose,
    to_se3,
)
from impact_control.reference.trajectory import smooth_slopes
from impact_control.reference.waypoints import PoseWaypoints

_KNOT_SPACING = 0.05  # s between the knots of the inverse kinematics.
_LEAVING = 0.05  # m of the path that a stretched arm covers in joint space.
_LARGEST_STEP = 0.05  # rad between two knots, beyond which a stretched arm cannot keep to a path.
CUBIC_PEAK_SPEED = 1.5
"""Over the mean speed, from rest to rest."""


def in_base_frame(waypoints: PoseWaypoints, frame: pin.SE3, start: pin.SE3) -> Array:
    """Return the waypoints as rows. `frame` is theirs, and `start` the tool's present pose."""
    axes, starting = Rotation.from_matrix(frame.rotation), Rotation.from_matrix(start.rotation)
    origin = start.translation if waypoints.relative else frame.translation
    if waypoints.orientations is None:
        quaternions = np.tile(starting.as_quat(), (len(waypoints.times), 1))
    else:
        rotations = axes * Rotation.from_quat(waypoints.orientations)
        turned = rotations * axes.inv() * starting if waypoints.relative else rotations
        quaternions = turned.as_quat()
    return np.hstack([origin + waypoints.positions @ frame.rotation.T, quaternions])


def unflipped(quaternions: Array) -> Array:
    """Give each the sign that is nearest the one before, since q and -q are one rotation."""
    flips = np.sum(quaternions[1:] * quaternions[:-1], axis=1) < 0
    return quaternions * np.cumprod(np.r_[1.0, np.where(flips, -1.0, 1.0)])[:, None]


def joint_knots(
    arm: Arm, path: CubicHermiteSpline, start: Array, joint_speed: float
) -> tuple[Array, Array, Array]:
    """Return the times, positions and velocities with which the tool follows a path.

    A stretched arm may have no way onto the path, or only a sudden one. It then covers the first
    few cm in joint space, at no more than `joint_speed`, and the rest follows that much later.
    """
    times = np.linspace(0.0, path.x[-1], int(path.x[-1] / _KNOT_SPACING) + 2)
    poses = path(times)
    if not is_stretched(arm, start) or _can_set_out(arm, times, poses, start):
        positions = _postures(arm, times, poses, start)
        return times, positions, smooth_slopes(times, positions)
    is_far = np.linalg.norm(poses[:, :3] - poses[0, :3], axis=1) >= _LEAVING
    first = int(is_far.argmax()) if is_far.any() else len(times) - 1
    if (bent := solve_from_stretched(arm, to_se3(poses[first]), start)) is None:
        raise _out_of_reach(times[first], poses[first])
    times, positions = times[first:], _postures(arm, times[first:], poses[first:], bent)
    velocities = 0.0 * positions
    if len(times) > 1:
        velocities = smooth_slopes(times, positions)
        velocities[0] = (positions[1] - positions[0]) / (times[1] - times[0])
    delay = max(CUBIC_PEAK_SPEED * np.abs(bent - start).max() / joint_speed - times[0], 0.0)
    return np.r_[0.0, times + delay], np.r_[[start], positions], np.r_[[0.0 * start], velocities]


def _can_set_out(arm: Arm, times: Array, poses: Array, start: Array) -> bool:
    near = np.linalg.norm(poses[:, :3] - poses[0, :3], axis=1) < _LEAVING
    count = len(near) if near.all() else int(near.argmin()) + 1
    try:
        steps = np.diff(_postures(arm, times[:count], poses[:count], start), axis=0)
    except InputError:
        return False
    changes = np.diff(steps, axis=0, prepend=0.0) / _KNOT_SPACING**2
    is_smooth = (np.abs(changes) < arm.limits.acceleration / 4).all()
    return bool(np.abs(steps).max() < _LARGEST_STEP and is_smooth)


def _postures(arm: Arm, times: Array, poses: Array, start: Array) -> Array:
    postures = [start]
    for time, pose in zip(times[1:], poses[1:], strict=True):
        if (posture := solve_pose(arm, to_se3(pose), postures[-1])) is None:
            raise _out_of_reach(time, pose)
        postures.append(posture)
    return np.array(postures)


def _out_of_reach(time: float, pose: Array) -> InputError:
    return InputError(
        f"out of reach at {time:.2f} s: the tool cannot get to "
        f"{np.round(pose[:3], 3).tolist()} m in that orientation"
    )
