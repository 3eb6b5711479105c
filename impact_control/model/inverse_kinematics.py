"""Joint positions for a pose of the tool."""

import math

import numpy as np
import pinocchio as pin

from impact_control.common.parameters import Array
from impact_control.model.arm import Arm

_TOLERANCE = 1e-6
_DAMPING = 1e-5
_LARGEST_STEP = 0.2  # rad
_ITERATIONS = 100
_STRETCHED = 0.03  # m/rad: the Jacobian's least singular value, below which a direction is lost.
_BEND, _BENT_SEEDS = 0.4, 12  # rad, and the number of postures that are tried.
_STUCK = 0.001  # m by which a stretched arm should be shorter, and cannot tell how.
_WEIGHTS = np.array([1.0, 1.0, 1.0, 0.2, 0.2, 0.2])  # m/rad: where both cannot be had.
_NEAR_ITERATIONS, _NEAR_TOLERANCE, _NEAR_DAMPING = 12, 2e-5, 1e-4


def to_se3(pose: Array) -> pin.SE3:
    """Read a row of position and quaternion. The quaternion may have any length."""
    return pin.XYZQUATToSE3(np.r_[pose[:3], pose[3:] / np.linalg.norm(pose[3:])])


def pose_error(target: pin.SE3, pose: pin.SE3) -> Array:
    """Return the shift (m) and the turn (rad) that take a pose to a target, in base axes."""
    turn = pin.log3(target.rotation @ pose.rotation.T)
    return np.concatenate([target.translation - pose.translation, turn])


def solve_pose(arm: Arm, target: pin.SE3, seed: Array) -> Array | None:
    """Return a posture near `seed` that reaches the target within the joint limits, or None.

    Each step is damped least squares. A joint that a step would take past its limit stays put.
    """
    position = seed.copy()
    for _ in range(_ITERATIONS):
        pose, jacobian = arm.tool_pose_and_jacobian(position)
        error = pose_error(target, pose)
        if np.abs(error).max() < _TOLERANCE:
            return position
        position = _step_within_limits(arm, position, jacobian, error)
    return None


def is_stretched(arm: Arm, position: Array) -> bool:
    """Say whether the tool cannot move in some direction, as that of an upright arm."""
    return bool(np.linalg.svd(arm.tool_jacobian(position), compute_uv=False)[-1] < _STRETCHED)


def _bent(arm: Arm, position: Array, count: int) -> Array:
    """Return postures near a stretched one, from which a solution can tell which way to bend."""
    bends = _BEND * np.random.default_rng(0).uniform(-1, 1, (count, arm.dof))
    return np.clip(position + bends, arm.limits.soft_lower, arm.limits.soft_upper)


def solve_from_stretched(arm: Arm, target: pin.SE3, position: Array) -> Array | None:
    """Return the nearest posture that is found for a target, or None."""
    solved = (solve_pose(arm, target, seed) for seed in _bent(arm, position, _BENT_SEEDS))
    found = [posture for posture in solved if posture is not None]
    return min(found, key=lambda posture: np.linalg.norm(posture - position), default=None)


def approach_pose(arm: Arm, target: pin.SE3, seed: Array, drift: Array) -> tuple[Array, float]:
    """Return a posture near `seed` that comes close to a target, and what is left, in m.

    The damping grows with the error, so an arm that cannot get there stays calm. The joints
    also move by `drift`, as far as that leaves the tool in place.
    """
    jacobian = arm.tool_jacobian(seed)
    drifted = seed + drift - _damped_step(jacobian, jacobian @ drift)
    posture, miss = _descend(arm, target, drifted)
    shoulder = arm.link_pose(posture, 2).translation
    reach, wanted = (
        math.dist(own.translation, shoulder) for own in (arm.tool_pose(posture), target)
    )
    if wanted < reach - _STUCK and is_stretched(arm, posture):
        bent = solve_pose(arm, target, posture + (_bent(arm, posture, 1)[0] - posture) / 4)
        if bent is not None and np.abs(bent - posture).max() < _BEND:
            return bent, 0.0
    return posture, miss


def _descend(arm: Arm, target: pin.SE3, position: Array) -> tuple[Array, float]:
    position, miss = np.clip(position, arm.limits.soft_lower, arm.limits.soft_upper), np.inf
    for _ in range(_NEAR_ITERATIONS):
        pose, jacobian = arm.tool_pose_and_jacobian(position)
        error, jacobian = _WEIGHTS * pose_error(target, pose), _WEIGHTS[:, None] * jacobian
        if (miss := float(np.linalg.norm(error))) < _NEAR_TOLERANCE:
            break
        position = _step_within_limits(arm, position, jacobian, error, _NEAR_DAMPING + miss)
    return position, miss


def _step_within_limits(
    arm: Arm, position: Array, jacobian: Array, error: Array, damping: float = _DAMPING
) -> Array:
    """Return the posture after one step. A joint that it would take past its limit stays put."""
    lower, upper = arm.limits.soft_lower, arm.limits.soft_upper
    step = _damped_step(jacobian, error, damping)
    blocked = ((position <= lower) & (step < 0)) | ((position >= upper) & (step > 0))
    if blocked.any():
        step = _damped_step(jacobian * ~blocked, error, damping)
    return np.clip(position + step, lower, upper)


def _damped_step(jacobian: Array, error: Array, damping: float = _DAMPING) -> Array:
    step = jacobian.T @ np.linalg.solve(jacobian @ jacobian.T + damping * np.eye(6), error)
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
