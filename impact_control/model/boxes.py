"""Boxes, as parameters list them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pinocchio as pin

from impact_control.common.errors import InputError
from impact_control.common.parameters import Array

BOX_FORMAT = "nine numbers each: centre, edge lengths, and roll, pitch, yaw"


class Box(NamedTuple):
    """A pose in the base frame, and edge lengths in m."""

    pose: pin.SE3
    size: Array

    def clearance(self, points: Array) -> tuple[Array, Array]:
        """Return the signed distance of points, and the unit directions in which it grows."""
        local = (points - self.pose.translation) @ self.pose.rotation
        excess = np.abs(local) - self.size / 2
        outside = np.maximum(excess, 0.0)
        length = np.linalg.norm(outside, axis=1, keepdims=True)
        through_face = np.eye(3)[excess.argmax(axis=1)]
        away = np.where(length > 0, outside / np.maximum(length, 1e-12), through_face)
        distance = length[:, 0] + np.minimum(excess.max(axis=1), 0.0)
        return distance, np.copysign(away, local) @ self.pose.rotation.T


class BoxState(NamedTuple):
    """The pose and twist of a cell's loose box, in the cell's frame."""

    time: float
    pose: pin.SE3
    twist: Array


def read_boxes(numbers: Sequence[float], shift: Array | float = 0.0) -> list[Box]:
    """Read a flat list in `BOX_FORMAT`, and move all its boxes."""
    if len(numbers) % 9:
        raise InputError(f"expected boxes of {BOX_FORMAT}; got {len(numbers)} numbers")
    rows = np.reshape(numbers, (-1, 9))
    if (rows[:, 3:6] <= 0).any():
        raise InputError("edge lengths must be positive")
    return [Box(pin.SE3(pin.rpy.rpyToMatrix(row[6:]), row[:3] + shift), row[3:6]) for row in rows]
