"""The particles of one contact."""

import copy
import math

import numpy as np
from scipy.spatial import cKDTree

from impact_control.common.kernels import (
    IndexMatrix,
    IndexVector,
    IndicesOut,
    Matrix,
    Vector,
    VectorOut,
    helper,
    kernel,
)
from impact_control.common.parameters import Array
from impact_control.common.small_matrices import ORIGIN, dot, plus, triple
from impact_control.model.records import Contact
from impact_control.model.surface import Indices, Surface, in_base
from impact_control.sensing.likelihood import Fits

_NEIGHBOURS = 24  # How far a contact may slide between updates: about three spacings.
_EXPLORING_SHARE = 0.5
_NEGLIGIBLE = 1e-12  # A density. Exploring alone gives each place some 1e-5.
_FAVOURED_SHARE = 0.3
_BIRTH_FACTOR = 4  # A new contact gets this many times the particles, once.
_AMBIGUOUS_SPREAD = 0.06  # m
_DOUBT_FLOOR, _DOUBT_CEILING = 2.0, 10.0  # In log-likelihood; see `_recall`.
_SLIDING_DISCOUNT = 0.1
_CEILING_SHARE = 0.85  # Of the belief, for which the force is at most its ceiling.
_CENTRING = 0.015  # m. Of places that fit alike, the one amid the others errs least.


@helper
def _recall(links: IndexVector, cost: Vector, doubt: VectorOut, recalled: VectorOut) -> None:
    """Write the earlier evidence against each link that this residual does not repeat.

    A strong moment, such as the first impact, rules links out that a weak force would allow
    again. The evidence is capped, so that a contact can still move to such a link. It hardly
    counts against the next link outwards: a contact that slides there loads no further joint
    at first, so nothing else would tell.
    """
    against, best = np.full(len(doubt), np.inf), np.inf
    for index, link in enumerate(links):
        against[link], best = min(against[link], cost[index]), min(best, cost[index])
    likeliest = 1
    for link, lowest in enumerate(against):
        against[link] = min(0.5 * (lowest - best), _DOUBT_CEILING) if lowest < np.inf else 0.0
        doubt[link] = max(doubt[link], against[link] - _DOUBT_FLOOR)
        if link > 1 and doubt[link] < doubt[likeliest]:
            likeliest = link
    least = doubt[likeliest]
    for link in range(len(doubt)):
        doubt[link] -= least
        discount = _SLIDING_DISCOUNT if link == likeliest + 1 else 1.0
        recalled[link] = discount * max(doubt[link] - against[link], 0.0)


@helper
def _central(
    link: int, links: IndexVector, points: Matrix, weights: Vector, log_weights: Vector
) -> int:
    """Return the particle on a link that is likeliest, with a bias towards their centre."""
    moment, total = ORIGIN, 0.0
    for index in range(len(links)):
        if links[index] == link:
            moment = plus(moment, triple(points, index), weights[index])
            total += weights[index]
    best, best_score = 0, -math.inf
    for index in range(len(links)):
        off_centre = plus(triple(points, index), moment, -1.0 / total)
        score = log_weights[index] - 0.5 * dot(off_centre, off_centre) / _CENTRING**2
        if links[index] == link and score > best_score:
            best, best_score = index, score
    return best


@kernel
def weigh(
    links: IndexVector,
    points: Matrix,
    chances: Vector,
    cost: Vector,
    log_evidence: Vector,
    doubt: VectorOut,
    weights: VectorOut,
) -> int:
    """Write the weights, and return the particle that stands for the likeliest link."""
    recalled, log_weights, highest = np.empty(len(doubt)), np.empty(len(links)), -np.inf
    _recall(links, cost, doubt, recalled)
    for index, link in enumerate(links):
        log_weights[index] = log_evidence[index] - recalled[link]
        highest = max(highest, log_weights[index])
    by_link, total, likeliest = np.zeros(len(doubt)), 0.0, 0
    for index, link in enumerate(links):
        weights[index] = math.exp(log_weights[index] - highest) / chances[index]
        by_link[link], total = by_link[link] + weights[index], total + weights[index]
        likeliest = link if by_link[link] > by_link[likeliest] else likeliest
    for index in range(len(links)):
        weights[index] /= total
    return _central(likeliest, links, points, weights, log_weights)


@kernel
def radius(rows: Matrix, centre: Vector, weights: Vector, share: float) -> float:
    """Return the least distance from a centre within which lies a share of the rows' weight.

    Sorting would take longer. Each round splits the candidates at their mean distance, and keeps
    the side that holds the answer.
    """
    count, mean = len(rows), 0.0
    distance, weight = np.empty(count), np.empty(count)
    for index in range(count):
        apart = plus(triple(rows, index), (centre[0], centre[1], centre[2]), -1.0)
        distance[index], weight[index] = math.sqrt(dot(apart, apart)), weights[index]
        mean += distance[index] / count
    while True:
        within, kept, total = 0.0, 0, 0.0
        for index in range(count):
            within += weight[index] * (distance[index] <= mean)
        is_within = within >= share
        for index in range(count):
            is_kept = (distance[index] <= mean) == is_within
            total += distance[index] * is_kept
            distance[kept], weight[kept] = distance[index], weight[index]
            kept += is_kept
        if kept in (0, count):  # All that are left are alike.
            return distance[0]
        count, mean, share = kept, total / kept, share if is_within else share - within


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
        evidence = fits.cost, fits.log_evidence
        best = weigh(links, points, self._chance, *evidence, self._doubt, weights)
        self.weights, link = weights, int(links[best])
        places = self.places(link_poses)
        spread = radius(places, places[best], weights, 0.95)
        ceiling = radius(fits.forces, np.zeros(3), weights, _CEILING_SHARE)
        force = link_poses[link, :3, :3].dot(fits.forces[best])
        point = points[best].copy()
        return Contact(link, point, force, spread, ceiling, spread > _AMBIGUOUS_SPREAD)

    def places(self, link_poses: Array) -> Array:
        """Return where the particles are in the base frame."""
        return in_base(link_poses, self._links, self._points)
