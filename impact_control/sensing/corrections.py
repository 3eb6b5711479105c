"""What a calibration adds to the model. Only the estimator uses it; the `Arm` stays as it is."""

import math
from dataclasses import dataclass

import numpy as np
import pinocchio as pin

from impact_control.common.errors import InputError
from impact_control.common.kernels import Triple, kernel
from impact_control.common.parameters import (
    Array,
    Parameters,
    PerJoint,
    parameter,
    per_joint,
    per_joint_parameter,
)
from impact_control.model.arm import Arm

LINK_NUMBERS = 10
"""Pinocchio's dynamic parameters: m, m c (3), and Ixx, Ixy, Iyy, Ixz, Iyz, Izz about the joint."""

_SLIP_SPEED = 0.02  # rad/s, at which Coulomb friction is nearly at its level.


@dataclass(frozen=True)
class CorrectionParameters(Parameters, section="contact_estimator"):
    """The errors of the model, as `impact-control calibrate` fits them."""

    torque_offset: PerJoint = per_joint_parameter(
        0.0, "What each torque sensor reads too much.", "Nm", (-100, 100)
    )
    coulomb_friction: PerJoint = per_joint_parameter(
        0.0, "Dry friction that the torque sensors see.", "Nm", (0, 100)
    )
    viscous_friction: PerJoint = per_joint_parameter(
        0.0, "Viscous friction that the torque sensors see.", "Nm s/rad", (0, 100)
    )
    momentum_smoothing: float = parameter(
        0.0, "Low-pass against noisy velocities. The torques are not delayed.", "s", (0, 0.1)
    )
    inertia_corrections: tuple[float, ...] = parameter(
        (),
        "Added to each link in its frame, payload included: mass, first moment (3), and "
        "Ixx, Ixy, Iyy, Ixz, Iyz, Izz.",
        "kg, kg m, kg m^2",
        (-100, 100),
    )


def slip(velocity: Array) -> Array:
    """Return the share of its Coulomb friction that each joint feels, from -1 to 1."""
    return np.tanh(velocity / _SLIP_SPEED)


def corrected_arm(arm: Arm, parameters: CorrectionParameters) -> Arm:
    """Return a copy of the arm with the corrected inertias."""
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


def joint_losses(parameters: CorrectionParameters, dof: int) -> Array:
    """Return a row for each joint: its sensor's offset, its Coulomb and its viscous friction."""
    terms = parameters.torque_offset, parameters.coulomb_friction, parameters.viscous_friction
    return np.column_stack([per_joint(term, dof) for term in terms])


@kernel
def lost_torque(losses: Triple, velocity: float) -> float:
    """Return the part of a measured torque that moves no link: `offset + Fc slip(v) + Fv v`."""
    offset, coulomb, viscous = losses
    return offset + coulomb * math.tanh(velocity / _SLIP_SPEED) + viscous * velocity
