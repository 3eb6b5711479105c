"""Keep the arm away from itself, from listed obstacles and from another arm."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pinocchio as pin

from impact_control.common.kernels import (
    IndexMatrix,
    Matrix,
    Triple,
    VectorOut,
    helper,
    kernel,
)
from impact_control.common.parameters import Array
from impact_control.common.small_matrices import ORIGIN, cross, dot, joined, plus, travel, triple
from impact_control.model.arm import Arm
from impact_control.model.boxes import Box, clearances
from impact_control.model.kinematics import jacobian_at, link_poses, placed, turned
from impact_control.model.surface import Spheres, enclosing_spheres, in_base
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


class _Near(NamedTuple):
    """How fast each near pair closes, by the joint velocity, and how fast it may, in m/s.

    Attributes:
        nearest: The least distance of all pairs, near or not.
    """

    approach: Matrix
    speeds: Array
    nearest: float

    def limits(self, name: str) -> list[Constraint]:
        """Return the limit, if any pair is near."""
        return [Constraint(name, self.approach, self.speeds, _PENALTY)] if len(self.speeds) else []


@helper
def _closing_speed(distance: float) -> float:
    """Let a distance shrink no faster than can be braked."""
    return braking_speed(distance, _DECELERATION, _REACTION_TIME)


@helper
def _add_approach(row: VectorOut, twists: Matrix, link: int, place: Triple, away: Triple) -> None:
    """Add the Jacobian row of a place on a link, against a direction."""
    moment = cross(place, away)
    for joint in range(link):
        row[joint] -= dot(away, triple(twists.T, joint)) + dot(moment, triple(twists[3:].T, joint))


@helper
def _apart(place: Triple, other: Triple) -> tuple[float, Triple]:
    """Return the distance of a place from another, and the direction in which that grows."""
    way = plus(place, other, -1.0)
    length = max(math.sqrt(dot(way, way)), 1e-9)
    return length, plus(ORIGIN, way, 1 / length)


@kernel
def _locate(arm: Arm, spheres: Spheres, position: Array) -> tuple[Matrix, Matrix]:
    """Return the spheres' places and the joints' twists."""
    poses = link_poses(arm.chain, position)
    return in_base(poses, spheres.links, spheres.centers), jacobian_at(
        arm.chain, poses, arm.dof, ORIGIN
    )


class DistanceLimit:
    """Limits on the joint velocity, from spheres around the links.

    While everything is far away, the distances are not computed again until the joints have
    moved enough to change that.
    """

    spheres: Spheres
    _margin: float
    _pairs: IndexMatrix

    def __init__(self, arm: Arm, margin: float, obstacles: Sequence[Box], own_links: bool) -> None:
        self._arm = arm
        self._margin = margin
        self._obstacles = obstacles
        self.spheres = enclosing_spheres(arm)
        links = self.spheres.links
        self._pairs = np.argwhere((links - links[:, None] >= _LINKS_APART) & own_links)
        self._checked, self._leeway = np.zeros(arm.dof), -1.0

    def on_velocity(self, position: Array) -> list[Constraint]:
        """Return the limits of the pairs that are near."""
        if _REACH * travel(self._checked, position) < self._leeway:
            return []
        places, twists = _locate(self._arm, self.spheres, position)
        near = self._near_itself(places, twists)
        limits, nearest = near.limits("distance to itself"), near.nearest
        for box in self._obstacles:
            near = self._near_box(box, places, twists)
            limits += near.limits("distance to an obstacle")
            nearest = min(nearest, near.nearest)
        self._checked, self._leeway = position, nearest - INFLUENCE
        return limits

    @kernel
    def _near_itself(self, places: Matrix, twists: Matrix) -> _Near:
        (links, _, radii), pairs, margin = self.spheres, self._pairs, self._margin
        rows, speeds = np.zeros((len(pairs), twists.shape[1])), np.empty(len(pairs))
        count, nearest = 0, math.inf
        for index in range(len(pairs)):
            lower, upper = pairs[index, 0], pairs[index, 1]
            length, away = _apart(triple(places, upper), triple(places, lower))
            gap = length - radii[upper] - radii[lower] - margin
            if gap < INFLUENCE:
                _add_approach(rows[count], twists, links[upper], triple(places, upper), away)
                back = plus(ORIGIN, away, -1.0)
                _add_approach(rows[count], twists, links[lower], triple(places, lower), back)
                speeds[count], count = _closing_speed(gap), count + 1
            nearest = min(nearest, gap)
        return _Near(rows[:count], speeds[:count], nearest)

    @kernel
    def _near_box(self, box: Box, places: Matrix, twists: Matrix) -> _Near:
        (links, _, radii), (lengths, ways) = self.spheres, clearances(box, places)
        rows, speeds = np.zeros((len(links), twists.shape[1])), np.empty(len(links))
        count, nearest, margin = 0, math.inf, self._margin
        for index, link in enumerate(links):
            # The first link only turns on the spot.
            gap = lengths[index] - radii[index] - margin if link > 1 else math.inf
            if gap < INFLUENCE:
                _add_approach(rows[count], twists, link, triple(places, index), triple(ways, index))
                speeds[count], count = _closing_speed(gap), count + 1
            nearest = min(nearest, gap)
        return _Near(rows[:count], speeds[:count], nearest)


class OtherArmLimit:
    """A limit on the joint velocities of two like arms together, from their nearest spheres."""

    _arm: Arm
    _spheres: Spheres
    _margin: float
    _other_base: Matrix

    def __init__(self, arm: Arm, spheres: Spheres, bases: Sequence[pin.SE3], margin: float) -> None:
        self._arm, self._spheres, self._margin = arm, spheres, margin
        self._other_base = bases[0].actInv(bases[1]).homogeneous
        self._checked, self._leeway = np.zeros(2 * arm.dof), -1.0

    def on_velocity(self, positions: Sequence[Array] | Array) -> list[Constraint]:
        """Return the limit on both velocities, stacked, if the arms at these positions are near."""
        if _REACH * travel(self._checked, both := joined(*positions)) < self._leeway:
            return []
        near = self._nearest_pairs(*positions)
        self._checked, self._leeway = both, near.nearest - INFLUENCE
        return [] if self._leeway > 0 else near.limits("distance to the other arm")

    @kernel
    def _nearest_pairs(self, position: Array, other_position: Array) -> _Near:
        (links, _, radii), base, dof = self._spheres, self._other_base, len(position)
        places, twists = _locate(self._arm, self._spheres, position)
        others, other_twists = _locate(self._arm, self._spheres, other_position)
        gaps, margin = np.empty(len(links) ** 2), self._margin
        for other in range(len(links)):
            there = placed(base, triple(others, other))
            for own in range(len(links)):
                length, _ = _apart(triple(places, own), there)
                gaps[own * len(links) + other] = length - radii[own] - radii[other] - margin
        rows, speeds, nearest = np.zeros((_MOST_PAIRS, 2 * dof)), np.empty(_MOST_PAIRS), gaps.min()
        for index in range(_MOST_PAIRS):
            pair = int(gaps.argmin())
            own, other = divmod(pair, len(links))
            _, away = _apart(triple(places, own), placed(base, triple(others, other)))
            back = turned(base.T, plus(ORIGIN, away, -1.0))
            _add_approach(rows[index, :dof], twists, links[own], triple(places, own), away)
            _add_approach(
                rows[index, dof:], other_twists, links[other], triple(others, other), back
            )
            speeds[index], gaps[pair] = _closing_speed(gaps[pair]), math.inf
        return _Near(rows, speeds, nearest)
