"""The arm's skin: evenly spread points where a contact can be, and a few spheres around it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from impact_control.common.kernels import IndexVector, Matrices, Matrix, kernel
from impact_control.common.parameters import Array
from impact_control.common.small_matrices import triple
from impact_control.model.arm import Arm
from impact_control.model.kinematics import placed
from impact_control.model.shapes import Shape

Indices = NDArray[np.intp]
_OVERSAMPLING = 4
_POSTURES = 5
_CLEARANCE = 0.002  # m. Nothing reaches into a narrower gap.
_PER_LINK, _SPACING = 4, 0.015  # Of the spheres: their number, and m between the points in them.


@dataclass(frozen=True)
class Surface:
    """Points with outward unit normals, each in the frame of its link, sorted by link."""

    links: Indices
    points: Array
    normals: Array


@kernel
def in_base(link_poses: Matrices, links: IndexVector, points: Matrix) -> Matrix:
    """Return where points are that are each given in the frame of their link."""
    places = np.empty(points.shape)
    for index, link in enumerate(links):
        place = placed(link_poses[link], triple(points, index))
        places[index, 0], places[index, 1], places[index, 2] = place
    return places


def sample_surface(shapes: Sequence[Shape], spacing: float) -> Surface:
    """Cover the outside of each link with points about `spacing` m apart, always the same."""
    return _sampled(tuple(shapes), spacing)


@lru_cache(maxsize=24)  # Each run of a study has a new arm with the same shapes.
def _sampled(shapes: tuple[Shape, ...], spacing: float) -> Surface:
    links, points, normals = [], [], []
    for link in sorted({shape.link for shape in shapes}):
        own = [shape for shape in shapes if shape.link == link]
        samples = np.vstack([_exposed_samples(shape, own, spacing) for shape in own])
        _, kept = np.unique(np.floor(samples[:, :3] / spacing), axis=0, return_index=True)
        links.append(np.full(len(kept), link, dtype=np.intp))
        points.append(samples[kept, :3])
        normals.append(samples[kept, 3:])
    arrays = np.concatenate(links), np.vstack(points), np.vstack(normals)
    for shared in arrays:
        shared.flags.writeable = False
    return Surface(*arrays)


def reachable_surface(arm: Arm, spacing: float) -> Surface:
    """Cover the arm, less the points inside a joint: those that a neighbour always hides."""
    surface = sample_surface(arm.shapes, spacing)
    hidden = np.ones(len(surface.links), dtype=bool)
    for posture in np.linspace(arm.limits.lower, arm.limits.upper, _POSTURES):
        poses, covered = arm.link_poses(posture), np.zeros_like(hidden)
        for shape in arm.shapes:
            for link in {shape.link - 1, shape.link + 1} & set(range(1, arm.dof + 1)):
                rows = np.flatnonzero(hidden & (surface.links == link))
                change = np.linalg.solve(poses[shape.link], poses[link])
                points = surface.points[rows] @ change[:3, :3].T + change[:3, 3]
                covered[rows] |= shape.distance(points) < _CLEARANCE
        hidden &= covered
    return Surface(surface.links[~hidden], surface.points[~hidden], surface.normals[~hidden])


def _exposed_samples(shape: Shape, siblings: Sequence[Shape], spacing: float) -> Array:
    """Return rows of point and normal on a shape, without those buried in its siblings."""
    mesh = shape.triangles()
    count = int(_OVERSAMPLING * mesh.area / spacing**2) + 1
    random, areas = np.random.default_rng(0), mesh.area_faces
    faces = random.choice(len(areas), count, p=areas / areas.sum())  # Uniformly over the area.
    points = np.einsum("pk,pki->pi", random.dirichlet(np.ones(3), count), mesh.triangles[faces])
    exposed = np.ones(count, dtype=bool)
    for other in siblings:
        if other is not shape:
            exposed &= other.distance(points) > -0.1 * spacing
    return np.hstack([points, mesh.face_normals[faces]])[exposed]


class Spheres(NamedTuple):
    """Centres in the frames of their links, and radii, in m."""

    links: IndexVector
    centers: Matrix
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
