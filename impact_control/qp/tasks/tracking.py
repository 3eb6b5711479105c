"""The tracking terms of (22a) and (24a), on the set-point's velocity x."""

from typing import NamedTuple

import numpy as np

from impact_control.common.kernels import Matrices, Matrix, Triple, Vector, kernel
from impact_control.common.parameters import Array
from impact_control.common.small_matrices import plus, product, scaled_rows
from impact_control.model.arm import Arm
from impact_control.model.kinematics import jacobian_at, link_poses, placed, turn_between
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


@kernel
def _joint_target(
    now: Vector, following: Vector, tracked: Vector, period: float, rate: float
) -> Array:
    return (following - now) / period + rate * (now - tracked)


@kernel
def _tool_error(target: Matrix, pose: Matrix, point: Triple) -> Array:
    """Return the shift and the turn of the tool point between two poses of its link."""
    shift = plus(placed(target, point), placed(pose, point), -1.0)
    return np.array(shift + turn_between(target, pose))


@kernel
def _tool_rows(
    chain: Matrices,
    tool: Vector,
    matrix: Matrix,
    offset: Vector,
    now: Vector,
    following: Vector,
    period: float,
    rate: float,
    weights: Vector,
) -> tuple[Array, Array]:
    poses, point = link_poses(chain, offset), (tool[0], tool[1], tool[2])
    jacobian = jacobian_at(chain, poses, len(chain), placed(poses[-1], point))
    wanted, later = link_poses(chain, now)[-1], link_poses(chain, following)[-1]
    step, error = _tool_error(later, wanted, point), _tool_error(wanted, poses[-1], point)
    scale = weights / period
    return scaled_rows(scale, product(jacobian, matrix)), scale * (step + rate * period * error)


def joint_tracking(tracked: Affine, reference: Reference, rate: float) -> Objective:
    """Return `|q - q_ref|^2 / period^2` for the tracked joint positions q.

    The paper closes the whole error in one step, which is `rate = 1 / period`. A lower rate
    has the same resting points, and keeps the arm from rushing when a contact ends.
    """
    now, following, period = reference
    target = _joint_target(now, following, tracked.offset, period, rate)
    return Objective(tracked.matrix / period, target)


def tool_tracking(
    arm: Arm, tracked: Affine, reference: Reference, rate: float, weights: Array
) -> Objective:
    """Return the same cost for the tool's pose. `weights` scale its six components."""
    body, (now, following, period) = (arm.chain, arm.tool.translation), reference
    return Objective(*_tool_rows(*body, *tracked, now, following, period, rate, weights))
