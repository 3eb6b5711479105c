"""Weigh the particles of one contact, and sum them up."""

import math

import numpy as np

from impact_control.common.kernels import IndexVector, Matrix, Vector, VectorOut, kernel
from impact_control.common.small_matrices import ORIGIN, dot, plus, triple

_DOUBT_FLOOR, _DOUBT_CEILING = 2.0, 10.0  # In log-likelihood; see `_recall`.
_SLIDING_DISCOUNT = 0.1
_CENTRING = 0.015  # m. Of places that fit alike, the one amid the others errs least.


@kernel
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


@kernel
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
