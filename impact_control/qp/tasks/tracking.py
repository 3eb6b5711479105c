"""The tracking terms of (22a) and (24a), on the set-point's velocity x."""

from typing import NamedTuple

import numpy as np

from impact_control.common.kernels import Matrix, helper, kernel
from impact_control.common.parameters import Array
from impact_control.common.small_matrices import plus, product, triple
from impact_control.model.arm import Arm
from impact_control.model.kinematics import link_poses, turn_between
from impact_control.qp.problem import Affine, Objective, rescaled


class Reference(NamedTuple):
    """The joint positions wanted now and one period later."""

    now: Array
    following: Array
    period: float


@helper
def joint_tracking(tracked: Affine, reference: Reference, rate: float) -> Objective:
    """Return `|q - q_ref|^2 / period^2` for the tracked joint positions q.

    The paper closes the whole error in one step, which is `rate = 1 / period`. A lower rate
    has the same resting points, and keeps the arm from rushing when a contact ends.
    """
    now, following, period = reference
    target = (following - now) / period + rate * (now - tracked.offset)
    return Objective(tracked.matrix / period, target)


@kernel
def _pose_error(target: Matrix, pose: Matrix) -> Array:
    """Return the shift and the turn between two homogeneous transforms."""
    shift = plus(triple(target.T, 3), triple(pose.T, 3), -1.0)
    return np.array(shift + turn_between(target, pose))


@helper
def tool_tracking(
    arm: Arm, tracked: Affine, reference: Reference, rate: float, weights: Array
) -> Objective:
    """Return the same cost for the tool's pose. `weights` scale its six components."""
    (pose, jacobian), period = arm.tool_kinematics(tracked.offset), reference.period
    wanted = product(link_poses(arm.chain, reference.now)[-1], arm.tool_transform)
    later = product(link_poses(arm.chain, reference.following)[-1], arm.tool_transform)
    way = _pose_error(later, wanted) + rate * period * _pose_error(wanted, pose)
    return rescaled(Objective(product(jacobian, tracked.matrix), way), weights / period)
