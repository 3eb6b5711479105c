"""Turn a frame of the arm to an orientation."""

import math

import pinocchio as pin

from impact_control.common.parameters import Array
from impact_control.model.dynamics import Motion
from impact_control.qp.problem import Objective


def orientation_task(
    frame: Motion, target: Array, stiffness: float, velocity: Array | float = 0.0
) -> Objective:
    """Ask for `w' = 2 sqrt(k) (velocity - w) + k log(target R^T)`, in rad/s^2."""
    error = pin.log3(target @ frame.pose.rotation.T)
    wanted = 2.0 * math.sqrt(stiffness) * (velocity - frame.twist[3:]) + stiffness * error
    return Objective(frame.jacobian[3:], wanted - frame.drift[3:])
