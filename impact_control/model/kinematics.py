"""Poses and Jacobians in the form that kernels can use. Tests hold them against Pinocchio.

A `chain` has a 4 by 4 block for each joint: its placement on the link before it, with the joint's
unit axis in place of the last row.
"""

import math
from typing import Annotated

import numpy as np
import pinocchio as pin

from impact_control.common.kernels import Matrices, Matrix, Triple, Vector, helper, kernel
from impact_control.common.parameters import Array
from impact_control.common.small_matrices import (
    ORIGIN,
    cross,
    dot,
    eye,
    norm,
    plus,
    product,
    skew,
    triple,
)


class _Placement:
    translation: Vector
    rotation: Matrix
    homogeneous: Matrix


Placement = Annotated[pin.SE3, _Placement]
"""A pose of Pinocchio's that a kernel can read."""


def chain_of(model: pin.Model) -> Array:
    """Return the chain of a serial model with revolute joints."""
    data = model.createData()
    axes = pin.computeJointJacobians(model, data, np.zeros(model.nq))[3:].T
    chain = np.array([placement.homogeneous for placement in model.jointPlacements][1:])
    chain[:, 3, :3] = [axis @ data.oMi[link].rotation for link, axis in enumerate(axes, 1)]
    return chain


@helper
def turned(pose: Matrix, vector: Triple) -> Triple:
    """Return `R vector`."""
    return dot(triple(pose, 0), vector), dot(triple(pose, 1), vector), dot(triple(pose, 2), vector)


@helper
def placed(pose: Matrix, point: Triple) -> Triple:
    """Return `R point + p`."""
    return plus(turned(pose, point), triple(pose.T, 3), 1.0)


@kernel
def link_poses(chain: Matrices, position: Vector) -> Array:
    """Return the homogeneous transforms of links 0 to n."""
    poses = np.zeros((len(chain) + 1, 4, 4))
    poses[0, 0, 0] = poses[0, 1, 1] = poses[0, 2, 2] = poses[0, 3, 3] = 1.0
    for joint in range(len(chain)):
        axis, pose = triple(chain[joint], 3), poses[joint + 1]
        sine, cosine = math.sin(position[joint]), math.cos(position[joint])
        for column, unit in enumerate(((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0))):
            along = plus(ORIGIN, axis, (1.0 - cosine) * dot(axis, unit))  # Rodrigues' formula.
            spun = plus(plus(along, unit, cosine), cross(axis, unit), sine)
            way = turned(poses[joint], turned(chain[joint], spun))
            pose[0, column], pose[1, column], pose[2, column] = way
        pose[0, 3], pose[1, 3], pose[2, 3] = placed(poses[joint], triple(chain[joint].T, 3))
        pose[3, 3] = 1.0
    return poses


@kernel
def jacobian_at(chain: Matrices, poses: Matrices, link: int, place: Triple) -> Array:
    """Return the (6, n) map to the twist of a link, at a place in the base frame."""
    rows = np.zeros((6, len(chain)))
    for joint in range(link):
        axis = turned(poses[joint + 1], triple(chain[joint], 3))
        lever = plus(place, triple(poses[joint + 1].T, 3), -1.0)
        rows[0, joint], rows[1, joint], rows[2, joint] = cross(axis, lever)
        rows[3, joint], rows[4, joint], rows[5, joint] = axis
    return rows


@kernel
def joint_twists(chain: Matrices, position: Vector) -> Array:
    """Return each joint's unit twist at the base's origin."""
    return jacobian_at(chain, link_poses(chain, position), len(chain), ORIGIN)


@kernel
def point_jacobian(chain: Matrices, poses: Matrices, link: int, point: Vector) -> Array:
    """Return the (3, n) map to the velocity of a point that is given in its link's frame."""
    return jacobian_at(chain, poses, link, placed(poses[link], (point[0], point[1], point[2])))[:3]


@kernel
def turn_between(target: Matrix, rotation: Matrix) -> Triple:
    """Return `log(target R^T)`, the turn in rad from a rotation to a target.

    Only the first three rows and columns count.
    """
    sine, cosine = ORIGIN, -0.5  # The sine comes with the axis as its direction.
    for axis in range(3):
        start, end = triple(rotation.T, axis), triple(target.T, axis)
        sine, cosine = plus(sine, cross(start, end), 0.5), cosine + 0.5 * dot(start, end)
    way, angle = sine, math.atan2(math.sqrt(dot(sine, sine)), cosine)
    if cosine < -0.99:  # The sine fades. The axis is also what lies between a vector and its image.
        way = ORIGIN
        for axis in range(3):
            start, end = triple(rotation.T, axis), triple(target.T, axis)
            along = plus(plus(end, start, -cosine), cross(sine, start), -1.0)
            way = along if dot(along, along) > dot(way, way) else way
        angle = math.copysign(angle, dot(way, sine))
    return plus(ORIGIN, way, angle / max(math.sqrt(dot(way, way)), 1e-300))


@helper
def rotation_by(turn: Array) -> Matrix:
    """Return `exp(turn)`, by Rodrigues' formula."""
    angle = max(norm(turn), 1e-300)
    spin = skew(turn / angle)
    return eye(3, 1.0) + math.sin(angle) * spin + (1 - math.cos(angle)) * product(spin, spin)
