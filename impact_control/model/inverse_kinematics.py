"""Joint positions for a pose of the tool."""

import numpy as np
import pinocchio as pin

from impact_control.common.parameters import Array
from impact_control.model.arm import Arm

_TOLERANCE = 1e-6
_DAMPING = 1e-5
_LARGEST_STEP = 0.2  # rad
_ITERATIONS = 100


def pose_error(target: pin.SE3, pose: pin.SE3) -> Array:
    """Return the shift (m) and the turn (rad) that take a pose to a target, in base axes."""
    turn = pin.log3(target.rotation @ pose.rotation.T)
    return np.concatenate([target.translation - pose.translation, turn])


def solve_pose(arm: Arm, target: pin.SE3, seed: Array) -> Array | None:
    """Return a posture near `seed` that reaches the target within the joint limits, or None.

    Each step is damped least squares. A joint that a step would take past its limit stays put.
    """
    lower, upper = arm.limits.soft_lower, arm.limits.soft_upper
    position = seed.copy()
    for _ in range(_ITERATIONS):
        pose, jacobian = arm.tool_pose_and_jacobian(position)
        error = pose_error(target, pose)
        if np.abs(error).max() < _TOLERANCE:
            return position
        step = _damped_step(jacobian, error)
        blocked = ((position <= lower) & (step < 0)) | ((position >= upper) & (step > 0))
        if blocked.any():
            step = _damped_step(jacobian * ~blocked, error)
        position = np.clip(position + step, lower, upper)
    return None


def _damped_step(jacobian: Array, error: Array) -> Array:
    step = jacobian.T @ np.linalg.solve(jacobian @ jacobian.T + _DAMPING * np.eye(6), error)
    return step * (_LARGEST_STEP / max(np.abs(step).max(), _LARGEST_STEP))


def reach(arm: Arm, seed: Array, position: Array, axis: Array | None = None) -> Array | None:
    """Carry the tool in small steps to a position, turning the flange's z onto a unit axis."""
    start = arm.tool_pose(seed)
    rotation = start.rotation
    if axis is not None:
        rotation = pin.Quaternion.FromTwoVectors(rotation[:, 2].copy(), axis).matrix() @ rotation
    error, posture = pose_error(pin.SE3(rotation, position), start), seed
    for share in np.linspace(0.05, 1.0, 20):
        turned = pin.exp3(share * error[3:]) @ start.rotation
        step = pin.SE3(turned, start.translation + share * error[:3])
        if (following := solve_pose(arm, step, posture)) is None:
            return None
        posture = following
    return posture
