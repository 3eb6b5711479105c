"""The message of a payload, in both directions."""

from typing import Any

import numpy as np

from impact_control.common.errors import InputError
from impact_control.messages.decode import vector
from impact_control.messages.factory import Factory
from impact_control.model.arm import Arm
from impact_control.model.load import Payload

_MOMENTS = {
    "ixx": (0, 0),
    "ixy": (0, 1),
    "ixz": (0, 2),
    "iyy": (1, 1),
    "iyz": (1, 2),
    "izz": (2, 2),
}


def encode_payload(factory: Factory, time: float, payload: Payload, arm: Arm) -> Any:
    """Return an `InertiaStamped` in the flange's frame."""
    moments = {name: float(payload.inertia[at]) for name, at in _MOMENTS.items()}
    center = factory.vector(payload.center)
    inertia = factory.geometry("Inertia", m=float(payload.mass), com=center, **moments)
    header = factory.header(time, arm.flange_name)
    return factory.geometry("InertiaStamped", header=header, inertia=inertia)


def decode_payload(message: Any, arm: Arm) -> Payload:
    """Read one, and refuse any other frame."""
    if (frame := message.header.frame_id) not in ("", arm.flange_name):
        raise InputError(f"a payload must be in the frame '{arm.flange_name}', not '{frame}'")
    inertia = np.zeros((3, 3))
    for name, (row, column) in _MOMENTS.items():
        inertia[row, column] = inertia[column, row] = getattr(message.inertia, name)
    return Payload(message.inertia.m, vector(message.inertia.com), inertia)
