"""What a calibration adds to the model. Only the estimator uses it; the `Arm` stays as it is."""

import math

import numpy as np
import pinocchio as pin

from impact_control.common.errors import InputError
from impact_control.common.kernels import Triple, helper
from impact_control.common.parameters import Array
from impact_control.model.arm import Arm
from impact_control.sensing.parameters import CorrectionParameters

LINK_NUMBERS = 10
"""Pinocchio's dynamic parameters: m, m c (3), and Ixx, Ixy, Iyy, Ixz, Iyz, Izz about the joint."""

_SLIP_SPEED = 0.02  # rad/s, at which Coulomb friction is nearly at its level.


def slip(velocity: Array) -> Array:
    """Return the share of its Coulomb friction that each joint feels, from -1 to 1."""
    return np.tanh(velocity / _SLIP_SPEED)


def corrected_arm(arm: Arm, parameters: CorrectionParameters) -> Arm:
    """Return a copy of the arm with the corrected inertias, or the arm itself if none are."""
    corrections = parameters.inertia_corrections
    if not corrections:
        return arm
    key = "contact_estimator.inertia_corrections"
    if len(corrections) != LINK_NUMBERS * arm.dof:
        raise InputError(f"{key}: expected {LINK_NUMBERS * arm.dof} values, got {len(corrections)}")
    model = arm.model.copy()
    for link, change in enumerate(np.reshape(corrections, (-1, LINK_NUMBERS)), start=1):
        numbers = arm.model.inertias[link].toDynamicParameters() + change
        if numbers[0] <= 0:
            raise InputError(f"{key}: link {link} is left without mass; calibrate this arm again")
        model.inertias[link] = pin.Inertia.FromDynamicParameters(numbers)
    return arm.with_model(model)


@helper
def lost_torque(losses: Triple, velocity: float) -> float:
    """Return the part of a measured torque that moves no link: `offset + Fc slip(v) + Fv v`."""
    offset, coulomb, viscous = losses
    return offset + coulomb * math.tanh(velocity / _SLIP_SPEED) + viscous * velocity
