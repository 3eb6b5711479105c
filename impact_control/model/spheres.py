"""A few spheres that enclose each link, for quick distances."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from impact_control.common.parameters import Array
from impact_control.model.arm import Arm
from impact_control.model.surface import Indices, in_base, sample_surface

_PER_LINK = 4
_SPACING = 0.015  # m


class Spheres(NamedTuple):
    """Centres in the frames of their links, and radii, in m."""

    links: Indices
    centers: Array
    radii: Array

    def places(self, link_poses: Array) -> Array:
        """Return the centres in the base frame."""
        return in_base(link_poses, self.links, self.centers)


@lru_cache(maxsize=4)  # Each mode of a controller asks for the same.
def enclosing_spheres(arm: Arm) -> Spheres:
    """Cluster the skin of each link, and put a sphere around each cluster."""
    from scipy.cluster.vq import kmeans2

    surface = sample_surface(arm.shapes, _SPACING)
    rows = []
    for link in range(1, arm.dof + 1):
        points = surface.points[surface.links == link]
        seeds = points[np.linspace(0, len(points) - 1, _PER_LINK).astype(int)]
        centers, labels = kmeans2(points, seeds, iter=20, minit="matrix")
        for label in np.unique(labels):
            reach = np.linalg.norm(points[labels == label] - centers[label], axis=1).max()
            rows.append([link, *centers[label], reach + 0.3 * _SPACING])
    table = np.array(rows)
    return Spheres(table[:, 0].astype(np.intp), table[:, 1:4], table[:, 4])
