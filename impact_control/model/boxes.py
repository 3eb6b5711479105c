"""Boxes, as parameters list them."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pinocchio as pin

from impact_control.common.errors import InputError
from impact_control.common.kernels import Matrix, kernel
from impact_control.common.parameters import Array
from impact_control.common.small_matrices import ORIGIN, dot, plus, triple
from impact_control.model.kinematics import Placement, turned

BOX_FORMAT = "nine numbers each: centre, edge lengths, and roll, pitch, yaw"


class Box(NamedTuple):
    """A pose in the base frame, and edge lengths in m."""

    pose: Placement
    size: Array

    def clearance(self, points: Array) -> tuple[Array, Array]:
        """Return the signed distance of points, and the unit directions in which it grows."""
        return clearances(self, points)


@kernel
def clearances(box: Box, points: Matrix) -> tuple[Array, Matrix]:
    """Return `Box.clearance`, for other kernels too."""
    pose, distances, directions = (
        box.pose.homogeneous,
        np.empty(len(points)),
        np.empty(points.shape),
    )
    for index in range(len(points)):
        x, y, z = turned(pose.T, plus(triple(points, index), triple(pose.T, 3), -1.0))
        a, b, c = abs(x) - box.size[0] / 2, abs(y) - box.size[1] / 2, abs(z) - box.size[2] / 2
        away, most = (max(a, 0.0), max(b, 0.0), max(c, 0.0)), max(a, b, c)
        distances[index] = math.sqrt(dot(away, away)) + min(most, 0.0)
        if most <= 0:  # From inside, the way out is through the nearest face.
            away = 1.0 * (a == most), 1.0 * (a < b == most), 1.0 * (max(a, b) < c)
        way = math.copysign(away[0], x), math.copysign(away[1], y), math.copysign(away[2], z)
        way = turned(pose, plus(ORIGIN, way, 1 / math.sqrt(dot(way, way))))
        directions[index, 0], directions[index, 1], directions[index, 2] = way
    return distances, directions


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
