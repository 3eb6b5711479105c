"""The object's outline, as seen from the side that the hand touches.

The side's frame is the object's, turned so that x points out through that side. A contact point
has one coordinate s: the angle on a circle, or the share of the half-width along a box's face.
"""

import math
from typing import NamedTuple

import numpy as np

from impact_control.common.parameters import Array
from impact_control.reference.halting.parameters import ObjectParameters

SPOT_LIMIT = 0.8  # Of s; it keeps the hand off a box's corners.


class Side(NamedTuple):
    """A side's angle in the object's frame, its distance from the centre and its half-width."""

    angle: float
    depth: float
    half_width: float


def facing_side(body: ObjectParameters, yaw: float, direction: Array) -> Side:
    """Return the side whose outward normal is nearest to a direction in the base frame."""
    angle = math.atan2(direction[1], direction[0]) - yaw
    half = [length / 2 for length in body.object_size]
    if body.object_shape == "circle":
        return Side(angle, *half)
    quarter = round(angle / (math.pi / 2))
    return Side(quarter * math.pi / 2, half[quarter % 2], half[1 - quarter % 2])


def side_axes(side: Side, yaw: float) -> Array:
    """Return the side's outward normal and its tangent as rows, in the base frame."""
    cos, sin = math.cos(yaw + side.angle), math.sin(yaw + side.angle)
    return np.array([[cos, sin], [-sin, cos]])


def support(body: ObjectParameters, yaw: float, direction: Array) -> float:
    """Return how far the outline reaches from the centre along a unit direction."""
    if body.object_shape == "circle":
        return body.object_size[0] / 2
    axes = side_axes(Side(0.0, 0.0, 0.0), yaw)
    return float(np.abs(axes @ direction) @ body.object_size) / 2
