"""A contact point that something else suggests, such as a camera or a skin."""

from typing import NamedTuple

import numpy as np

from impact_control.common.parameters import Array
from impact_control.model.surface import Surface

_WRONG_HINT = 1e-4  # The prior far from the hint, against 1 at it: clear torques overrule it.


class Hint(NamedTuple):
    """A point in the frame of a link, where 0 is the base, and the time at which it was given."""

    time: float
    link: int
    point: Array

    def closeness(self, surface: Surface, link_poses: Array, radius: float) -> Array:
        """Return `exp(-d^2 / (2 radius^2))` for each point of the skin, at its distance d."""
        place = link_poses[self.link, :3, :3] @ self.point + link_poses[self.link, :3, 3]
        in_links = np.einsum("lji,lj->li", link_poses[:, :3, :3], place - link_poses[:, :3, 3])
        apart = surface.points - in_links[surface.links]
        return np.exp(-0.5 * np.einsum("pi,pi->p", apart, apart) / radius**2)


def log_prior(closeness: Array) -> Array:
    """Return the log of the prior that a hint puts on points."""
    return np.log(closeness + _WRONG_HINT)
