"""The particles of one contact."""

import copy

import numpy as np
from scipy.spatial import cKDTree

from impact_control.common.parameters import Array
from impact_control.model.records import Contact
from impact_control.model.surface import Indices, Surface
from impact_control.sensing.likelihood import Fits

_NEIGHBOURS = 24  # How far a contact may slide between updates: about three spacings.
_EXPLORING_SHARE = 0.5
_FAVOURED_SHARE = 0.3
_BIRTH_FACTOR = 4  # A new contact gets this many times the particles, once.
_DOUBT_FLOOR, _DOUBT_CEILING = 2.0, 10.0  # In log-likelihood; see `_recall`.
_SLIDING_DISCOUNT = 0.1
_CENTRING = 0.015  # m. Of places that fit alike, the one amid the others errs least.
_AMBIGUOUS_SPREAD = 0.06  # m


def _quantile(values: Array, weights: Array, share: float) -> float:
    order = np.argsort(values)
    return float(values[order[np.searchsorted(np.cumsum(weights[order]), share)]])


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
        self.weights = np.zeros(0)
        self._doubt = np.zeros(self._surface.links.max() + 1)

    def propose(self, favoured: Array | None = None) -> Indices:
        """Draw the particles to weigh next, with more where the density `favoured` is high."""
        size = len(self._surface.links)
        if len(self.particles):
            neighbours = self._neighbours[self.particles].ravel()
            near = np.bincount(neighbours, np.repeat(self.weights, _NEIGHBOURS), size)
            density = (1 - _EXPLORING_SHARE) * near / _NEIGHBOURS + _EXPLORING_SHARE / size
        else:
            density = np.full(size, _BIRTH_FACTOR / size)
        if favoured is not None:
            density = density + _FAVOURED_SHARE * favoured
        chance = np.minimum(self._count * density, 1.0)
        drawn = self._random.random(size) < chance
        drawn[chance.argmax()] = True
        self.particles = np.flatnonzero(drawn)
        self._chance = chance[self.particles]
        return self.particles

    def update(self, fits: Fits, link_poses: Array) -> Contact:
        """Weigh the particles, and return a likely, central place on the likeliest link."""
        links, points = self._surface.links[self.particles], self._surface.points[self.particles]
        log_weights = fits.log_evidence - self._recall(links, fits.cost)[links]
        weights = np.exp(log_weights - log_weights.max()) / self._chance
        self.weights = weights = weights / weights.sum()
        link = int(np.bincount(links, weights).argmax())
        own = weights * (links == link)
        off_centre = points - own @ points / own.sum()
        distances = np.einsum("pi,pi->p", off_centre, off_centre)
        central = log_weights - 0.5 * distances / _CENTRING**2
        best = int(np.where(links == link, central, -np.inf).argmax())
        places = self.places(link_poses)
        spread = _quantile(np.linalg.norm(places - places[best], axis=1), weights, 0.95)
        ceiling = _quantile(np.linalg.norm(fits.forces, axis=1), weights, 0.8)
        force = link_poses[link, :3, :3] @ fits.forces[best]
        return Contact(link, points[best], force, spread, ceiling, spread > _AMBIGUOUS_SPREAD)

    def places(self, link_poses: Array) -> Array:
        """Return where the particles are in the base frame."""
        poses = link_poses[self._surface.links[self.particles]]
        points = self._surface.points[self.particles]
        return np.einsum("pij,pj->pi", poses[:, :3, :3], points) + poses[:, :3, 3]

    def _recall(self, links: Indices, cost: Array) -> Array:
        """Return the earlier evidence against each link that this residual does not repeat.

        A strong moment, such as the first impact, rules links out that a weak force would
        allow again. The evidence is capped, so that a contact can still move to such a link.
        It hardly counts against the next link outwards: a contact that slides there loads no
        further joint at first, so nothing else would tell.
        """
        lowest = np.full(len(self._doubt), np.inf)
        np.minimum.at(lowest, links, cost)
        against = np.where(np.isfinite(lowest), 0.5 * (lowest - lowest.min()), 0.0)
        against = np.minimum(against, _DOUBT_CEILING)
        self._doubt = np.maximum(self._doubt, against - _DOUBT_FLOOR)
        self._doubt -= self._doubt[1:].min()
        recalled = np.maximum(self._doubt - against, 0.0)
        following = int(self._doubt[1:].argmin()) + 2
        recalled[following : following + 1] *= _SLIDING_DISCOUNT
        return recalled
