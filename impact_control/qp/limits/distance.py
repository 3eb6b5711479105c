"""Keep the arm away from itself, from listed obstacles and from another arm."""

import math
from collections.abc import Sequence

import numpy as np
import pinocchio as pin

from impact_control.common.kernels import (
    IndexMatrix,
    IndexVector,
    Matrix,
    MatrixOut,
    Vector,
    VectorOut,
    kernel,
)
from impact_control.common.parameters import Array
from impact_control.common.small_matrices import cross, dot, plus, travel, triple
from impact_control.model.arm import Arm
from impact_control.model.boxes import Box
from impact_control.model.surface import Indices, Spheres, enclosing_spheres
from impact_control.qp.limits.set_point import braking_speed
from impact_control.qp.problem import Constraint

INFLUENCE = 0.2
"""The distance in m beyond which a pair is ignored."""

_PENALTY = 300.0
_DECELERATION = 1.5  # m/s^2
_REACTION_TIME = 0.15  # s
_LINKS_APART = 4  # Nearer links are kept apart by the joint limits.
_REACH = 1.5  # m. No point moves farther than this for one radian of one joint.
_MOST_PAIRS = 8  # Between two arms.


@kernel
def _closing_speeds(distances: Vector, speeds: VectorOut) -> None:
    for index, distance in enumerate(distances):
        speeds[index] = braking_speed(distance, _DECELERATION, _REACTION_TIME)


def closing_limit(name: str, approach: Array, distances: Array) -> Constraint:
    """Let each distance shrink no faster than can be braked. `approach v` is how fast it does."""
    speeds = np.empty(len(distances))
    _closing_speeds(distances, speeds)
    return Constraint(name, approach, speeds, _PENALTY)


@kernel
def _approach(
    twists: Matrix, links: IndexVector, places: Matrix, directions: Matrix, rows: MatrixOut
) -> None:
    for index, link in enumerate(links):
        away = triple(directions, index)
        moment = cross(triple(places, index), away)
        for joint in range(link):
            rows[index, joint] = -dot(away, triple(twists.T, joint))
            rows[index, joint] -= dot(moment, triple(twists[3:].T, joint))


def approach_rows(twists: Array, links: Indices, places: Array, directions: Array) -> Array:
    """Return the Jacobian row of each place on a link, against its direction."""
    rows = np.zeros((len(links), twists.shape[1]))
    _approach(twists, links, places, directions, rows)
    return rows


@kernel
def _gaps(
    pairs: IndexMatrix, places: Matrix, radii: Vector, gaps: VectorOut, directions: MatrixOut
) -> None:
    """Write the gap between each pair of spheres, and the direction from the first to the other."""
    for index in range(len(pairs)):
        inner, outer = pairs[index, 0], pairs[index, 1]
        apart = plus(triple(places, outer), triple(places, inner), -1.0)
        length = max(math.sqrt(dot(apart, apart)), 1e-9)
        gaps[index] = length - radii[outer] - radii[inner]
        for axis in range(3):
            directions[index, axis] = apart[axis] / length


class DistanceLimit:
    """Limits on the joint velocity, from spheres around the links.

    While everything is far away, the distances are not computed again until the joints have
    moved enough to change that.
    """

    def __init__(self, arm: Arm, margin: float, obstacles: Sequence[Box], own_links: bool) -> None:
        self._arm = arm
        self._margin = margin
        self._obstacles = obstacles
        self.spheres: Spheres = enclosing_spheres(arm)
        links = self.spheres.links
        self._pairs = np.argwhere((links - links[:, None] >= _LINKS_APART) & own_links)
        self._movable = np.flatnonzero(links > 1)  # The first link only turns on the spot.
        self._checked, self._leeway = np.zeros(arm.dof), -1.0

    def on_velocity(self, position: Array) -> list[Constraint]:
        """Return the limits of the pairs that are near."""
        if _REACH * travel(self._checked, position) < self._leeway:
            return []
        arm, (links, _, radii) = self._arm, self.spheres
        places, twists = self.spheres.places(arm.link_poses(position)), arm.joint_twists(position)
        limits = []

        distance, directions = np.empty(len(self._pairs)), np.empty((len(self._pairs), 3))
        _gaps(self._pairs, places, radii, distance, directions)
        distance -= self._margin
        if (nearest := distance.min(initial=np.inf)) < INFLUENCE:
            near = distance < INFLUENCE
            (inner, outer), directions = self._pairs[near].T, directions[near]
            rows = approach_rows(twists, links[outer], places[outer], directions)
            rows -= approach_rows(twists, links[inner], places[inner], directions)
            limits.append(closing_limit("distance to itself", rows, distance[near]))

        for box in self._obstacles:
            distance, directions = box.clearance(places[self._movable])
            distance -= radii[self._movable] + self._margin
            nearest = distance.min(initial=nearest)
            if (near := distance < INFLUENCE).any():
                chosen = self._movable[near]
                rows = approach_rows(twists, links[chosen], places[chosen], directions[near])
                limits.append(closing_limit("distance to an obstacle", rows, distance[near]))
        self._checked, self._leeway = position, float(nearest) - INFLUENCE
        return limits


class OtherArmLimit:
    """A limit on the joint velocities of two like arms together, from their nearest spheres."""

    def __init__(self, arm: Arm, spheres: Spheres, bases: Sequence[pin.SE3], margin: float) -> None:
        self._arm, self._spheres, self._bases = arm, spheres, bases
        self._touching = spheres.radii[:, None] + spheres.radii + margin
        self._checked, self._leeway = np.zeros((2, arm.dof)), -1.0

    def on_velocity(self, positions: Array) -> list[Constraint]:
        """Return the limit on both velocities, stacked, if the arms at these rows are near."""
        if _REACH * np.abs(positions - self._checked).sum() < self._leeway:
            return []
        arm, bases = self._arm, self._bases
        own = [self._spheres.places(arm.link_poses(position)) for position in positions]
        first, second = (p @ b.rotation.T + b.translation for p, b in zip(own, bases, strict=True))
        apart = first[:, None] - second
        length = np.maximum(np.linalg.norm(apart, axis=2), 1e-9)
        distance = length - self._touching
        self._checked, self._leeway = positions, distance.min() - INFLUENCE
        if self._leeway > 0:
            return []
        pairs = np.unravel_index(np.argsort(distance, axis=None)[:_MOST_PAIRS], distance.shape)
        away = apart[pairs] / length[pairs][:, None]
        rows = [
            approach_rows(
                arm.joint_twists(positions[index]),
                self._spheres.links[pairs[index]],
                own[index][pairs[index]],
                sign * away @ bases[index].rotation,
            )
            for index, sign in enumerate((1.0, -1.0))
        ]
        return [closing_limit("distance to the other arm", np.hstack(rows), distance[pairs])]
