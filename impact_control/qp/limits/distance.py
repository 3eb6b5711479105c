"""Keep the arm away from itself, from listed obstacles and from another arm."""

from collections.abc import Sequence

import numpy as np

from impact_control.common.parameters import Array
from impact_control.common.small_matrices import travel
from impact_control.model.arm import Arm
from impact_control.model.boxes import Box
from impact_control.model.spheres import Spheres, enclosing_spheres
from impact_control.model.surface import Indices
from impact_control.qp.limits.set_point import braking_speed
from impact_control.qp.problem import Constraint

INFLUENCE = 0.2
"""The distance in m beyond which a pair is ignored."""

_PENALTY = 300.0
_DECELERATION = 1.5  # m/s^2
_REACTION_TIME = 0.15  # s
_LINKS_APART = 4  # Nearer links are kept apart by the joint limits.
_REACH = 1.5  # m. No point moves farther than this for one radian of one joint.


def closing_limit(name: str, separation: Array, distance: Array) -> Constraint:
    """Let each distance shrink no faster than can be braked. `separation v` is its rate."""
    speeds = [braking_speed(gap, _DECELERATION, _REACTION_TIME) for gap in distance.tolist()]
    return Constraint(name, -separation, np.array(speeds), _PENALTY)


def speed_rows(twists: Array, links: Indices, places: Array, directions: Array) -> Array:
    """Return the Jacobian row of each place on a link along its direction."""
    rows = directions @ twists[:3] + np.cross(places, directions) @ twists[3:]
    return rows * (links[:, None] > np.arange(twists.shape[1]))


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
        self._inner, self._outer = np.nonzero((links - links[:, None] >= _LINKS_APART) & own_links)
        self._movable = np.flatnonzero(links > 1)  # The first link only turns on the spot.
        self._checked, self._leeway = np.zeros(arm.dof), -1.0

    def on_velocity(self, position: Array) -> list[Constraint]:
        """Return the limits of the pairs that are near."""
        if _REACH * travel(self._checked, position) < self._leeway:
            return []
        arm, (links, _, radii) = self._arm, self.spheres
        places, twists = self.spheres.places(arm.link_poses(position)), arm.joint_twists(position)
        limits, nearest = [], np.inf

        apart = places[self._outer] - places[self._inner]
        length = np.maximum(np.linalg.norm(apart, axis=1), 1e-9)
        distance = length - radii[self._outer] - radii[self._inner] - self._margin
        nearest = distance.min(initial=nearest)
        if (near := distance < INFLUENCE).any():
            directions, outer, inner = (
                apart[near] / length[near, None],
                self._outer[near],
                self._inner[near],
            )
            rows = speed_rows(twists, links[outer], places[outer], directions)
            rows -= speed_rows(twists, links[inner], places[inner], directions)
            limits.append(closing_limit("distance to itself", rows, distance[near]))

        for box in self._obstacles:
            distance, directions = box.clearance(places[self._movable])
            distance -= radii[self._movable] + self._margin
            nearest = distance.min(initial=nearest)
            if (near := distance < INFLUENCE).any():
                chosen = self._movable[near]
                rows = speed_rows(twists, links[chosen], places[chosen], directions[near])
                limits.append(closing_limit("distance to an obstacle", rows, distance[near]))
        self._checked, self._leeway = position, float(nearest) - INFLUENCE
        return limits
