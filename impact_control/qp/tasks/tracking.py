"""The tracking terms of (22a) and (24a), on the set-point's velocity x."""

from typing import NamedTuple

from impact_control.common.parameters import Array
from impact_control.model.arm import Arm
from impact_control.model.inverse_kinematics import pose_error
from impact_control.qp.problem import Affine, Objective


class Reference(NamedTuple):
    """The joint positions wanted now and one period later."""

    now: Array
    following: Array
    period: float


class Recovery(NamedTuple):
    """How an existing error is closed: with a time constant in s, up to a speed in rad/s."""

    time: float
    speed: float

    def rate(self, error: float, period: float) -> float:
        """Return the share of an error of this size to close per second."""
        return min(1.0 / max(self.time, period), self.speed / max(error, 1e-12))


def joint_tracking(tracked: Affine, reference: Reference, rate: float) -> Objective:
    """Return `|q - q_ref|^2 / period^2` for the tracked joint positions q.

    The paper closes the whole error in one step, which is `rate = 1 / period`. A lower rate
    has the same resting points, and keeps the arm from rushing when a contact ends.
    """
    period = reference.period
    target = (reference.following - reference.now) / period
    return Objective(tracked.matrix / period, target + rate * (reference.now - tracked.offset))


def tool_tracking(
    arm: Arm, tracked: Affine, reference: Reference, rate: float, weights: Array
) -> Objective:
    """Return the same cost for the tool's pose. `weights` scale its six components."""
    pose, jacobian = arm.tool_pose_and_jacobian(tracked.offset)
    now, scale = arm.tool_pose(reference.now), weights / reference.period
    target = pose_error(arm.tool_pose(reference.following), now)
    target += rate * reference.period * pose_error(now, pose)
    return Objective(scale[:, None] * (jacobian @ tracked.matrix), scale * target)
