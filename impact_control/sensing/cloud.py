"""The particles of one contact."""

import copy

import numpy as np
from scipy.spatial import cKDTree

from impact_control.common.kernels import (
    IndexMatrix,
    IndexVector,
    IndicesOut,
    Vector,
    VectorOut,
    kernel,
)
from impact_control.common.parameters import Array
from impact_control.model.records import Contact
from impact_control.model.surface import Indices, Surface, in_base
from impact_control.sensing.likelihood import Fits
from impact_control.sensing.weighing import radius, weigh

_NEIGHBOURS = 24  # How far a contact may slide between updates: about three spacings.
_EXPLORING_SHARE = 0.5
_NEGLIGIBLE = 1e-12  # A density. Exploring alone gives each place some 1e-5.
_FAVOURED_SHARE = 0.3
_BIRTH_FACTOR = 4  # A new contact gets this many times the particles, once.
_AMBIGUOUS_SPREAD = 0.06  # m


@kernel
def _spread(
    particles: IndexVector, weights: Vector, neighbours: IndexMatrix, density: VectorOut
) -> None:
    """Share out each particle's weight among its neighbours."""
    for index, place in enumerate(particles):
        share = (1 - _EXPLORING_SHARE) * weights[index] / _NEIGHBOURS
        if share > _NEGLIGIBLE:
            for rank in range(_NEIGHBOURS):
                density[neighbours[place, rank]] += share


@kernel
def _draw(density: Vector, count: int, dice: VectorOut, places: IndicesOut) -> int:
    """Write the places whose dice fall below their chance, and return their number.

    Their chances take the place of the first dice.
    """
    drawn = 0
    for place in range(len(dice)):
        if dice[place] < count * density[place]:
            places[drawn], dice[drawn] = place, min(count * density[place], 1.0)
            drawn += 1
    return drawn


class ParticleCloud:
    """Weighted points on the skin, drawn anew for each update.

    Half are drawn around the last belief and half anywhere, so a contact can slide or jump.
    The residual's errors are mostly offsets and friction, which repeating a measurement does not
    average away. So the weights hold the latest likelihood once, not the product of all.
    """

    def __init__(self, surface: Surface, count: int, random: np.random.Generator) -> None:
        self._surface = surface
        self._count = count
        self._random = random
        apart = surface.points + 10.0 * surface.links[:, None]  # Neighbours share their link.
        self._neighbours = cKDTree(apart).query(apart, _NEIGHBOURS)[1]
        self.forget()

    def sibling(self) -> "ParticleCloud":
        """Return an empty cloud on the same skin, without finding the neighbours again."""
        cloud = copy.copy(self)
        cloud.forget()
        return cloud

    def forget(self) -> None:
        """Drop all that is known about the contact."""
        self.particles: Indices = np.zeros(0, dtype=np.intp)
        self.weights, self._links, self._points = np.zeros(0), self.particles, np.zeros((0, 3))
        self._doubt = np.zeros(self._surface.links.max() + 1)

    def propose(self, favoured: Array | None = None) -> Indices:
        """Draw the particles to weigh next, with more where the density `favoured` is high."""
        size = len(self._surface.links)
        if len(self.particles):
            density = np.full(size, _EXPLORING_SHARE / size)
            _spread(self.particles, self.weights, self._neighbours, density)
        else:
            density = np.full(size, _BIRTH_FACTOR / size)
        if favoured is not None:
            density = density + _FAVOURED_SHARE * favoured
        dice = self._random.random(size)
        dice[density.argmax()] = 0.0  # So there is always a particle.
        places = np.empty(size, np.intp)
        drawn = _draw(density, self._count, dice, places)
        self.particles, self._chance = places[:drawn], dice[:drawn]
        self._links = self._surface.links[self.particles]
        self._points = self._surface.points.take(self.particles, axis=0)
        return self.particles

    def update(self, fits: Fits, link_poses: Array) -> Contact:
        """Weigh the particles, and return a likely, central place on the likeliest link."""
        links, points, weights = self._links, self._points, np.empty(len(self._links))
        best = weigh(
            links, points, self._chance, fits.cost, fits.log_evidence, self._doubt, weights
        )
        self.weights, link = weights, int(links[best])
        places = self.places(link_poses)
        spread = radius(places, places[best], weights, 0.95)
        ceiling = radius(fits.forces, np.zeros(3), weights, 0.8)
        force = link_poses[link, :3, :3].dot(fits.forces[best])
        point = points[best].copy()
        return Contact(link, point, force, spread, ceiling, spread > _AMBIGUOUS_SPREAD)

    def places(self, link_poses: Array) -> Array:
        """Return where the particles are in the base frame."""
        return in_base(link_poses, self._links, self._points)
