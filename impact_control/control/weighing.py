"""Read a load's mass from the external torque."""

from typing import NamedTuple

import numpy as np
import pinocchio as pin

from impact_control.common.kernels import Matrix, kernel
from impact_control.common.parameters import Array
from impact_control.common.small_matrices import (
    apply,
    as_row,
    distance,
    gram,
    norm,
    product,
    skew,
    solved,
    stacked,
)
from impact_control.model.arm import Arm

_MISFIT, _NOISE = 0.15, 0.8  # The share of the torque, and Nm, that a weight may leave unexplained.
_REACH, _MOMENT_NOISE = 0.2, 0.03  # m of a load from the tool point, and kg m on top of that.
_RIDGE = 1e-3


class Reading(NamedTuple):
    """A point mass that explains a torque.

    Attributes:
        moment: Its mass times its level offset from the tool point, in kg m along the base's axes.
        is_weight: Whether it explains the torque well, and lies near the tool.
    """

    mass: float
    moment: Array
    is_weight: bool


def read_weight(arm: Arm, position: Array, torque: Array) -> Reading:
    """Return the weight that explains a torque at rest."""
    return fit_weight(arm.tool_jacobian(position), arm.model.gravity.linear, torque, np.zeros(3))


@kernel
def fit_weight(jacobian: Matrix, gravity: Array, torque: Array, acceleration: Array) -> Reading:
    """Fit `torque = m J_v^T (g - a) + J_w^T (m c x g)`, with a the tool's acceleration in m/s^2.

    A vertical part of c has no moment.
    """
    hanging = as_row(apply(jacobian[:3].T, gravity - acceleration))
    columns = stacked(hanging, product(skew(gravity), jacobian[3:]))
    fitted = solved(gram(columns, columns, _RIDGE), apply(columns, torque))
    mass, moment = fitted[0], fitted[1:]
    is_explained = distance(torque, apply(columns.T, fitted)) < _NOISE + _MISFIT * norm(torque)
    is_near = norm(moment) < _MOMENT_NOISE + _REACH * abs(mass)
    return Reading(mass, moment, is_explained and is_near)


def as_parameters(arm: Arm, position: Array, reading: Reading) -> Array:
    """Return a reading as dynamic parameters of the last link."""
    offset = reading.moment / reading.mass if abs(reading.mass) > 0.1 else np.zeros(3)
    center = arm.tool.translation + offset @ arm.link_pose(position, arm.dof).rotation
    return reading.mass * pin.Inertia(1.0, center, np.zeros((3, 3))).toDynamicParameters()
