"""How well a push at each point of the arm's skin explains a residual."""

import math
from typing import NamedTuple

import numpy as np

from impact_control.common.kernels import (
    IndexVector,
    Matrices,
    MatricesOut,
    Matrix,
    MatrixOut,
    Triple,
    Vector,
    VectorOut,
    helper,
    kernel,
)
from impact_control.common.parameters import Array
from impact_control.common.small_matrices import ORIGIN, cross, dot, inner, plus, triple
from impact_control.model.surface import Indices, Surface
from impact_control.sensing.cone_fit import cone_edges, fit_cone_force

FORCE_RIDGE = 30.0**-2
"""In 1/N^2. It keeps small the force components that no joint feels."""

_RESTING_ERROR = 0.3  # Of `torque_uncertainty`, most of which is friction that zeroing removed.
_USUAL_SLANT = 0.6  # Tangential over normal force.
_WRONG_HINT = 1e-4  # The prior far from the hint, against 1 at it: clear torques overrule it.


class Fits(NamedTuple):
    """The best force at each candidate point, in its link's frame.

    Attributes:
        cost: The misfit `|W (r - J^T f)|^2` at that force, plus a small ridge on the force.
        log_evidence: The log of the residual's likelihood, with the force integrated out.
    """

    forces: Array
    cost: Array
    log_evidence: Array


@kernel
def _whitened_twists(
    poses: Matrices, twists: Matrix, whitening: Matrix, linear: MatricesOut, angular: MatricesOut
) -> None:
    """Add `W J^T` of each link's origin, in the link's axes, to two arrays (links, n, 3)."""
    for link in range(len(poses)):
        axes = poses[link].T
        for joint in range(link):
            turn = triple(twists[3:].T, joint)
            shift = plus(triple(twists.T, joint), cross(turn, triple(axes, 3)), 1.0)
            for axis in range(3):
                along, about = dot(triple(axes, axis), shift), dot(triple(axes, axis), turn)
                for row in range(len(whitening)):
                    linear[link, row, axis] += whitening[row, joint] * along
                    angular[link, row, axis] += whitening[row, joint] * about


@helper
def _log_prior(force: Triple, normal: Triple, force_scale: float) -> float:
    squared, pressing = dot(force, force), dot(force, normal) ** 2
    slant = (squared - pressing) / (pressing + 1e-12) / _USUAL_SLANT**2
    return -2.0 * math.log((1.0 + squared / force_scale**2) * (1.0 + slant))


@kernel
def _fit(
    linear: Matrices,
    angular: Matrices,
    whitened: Vector,
    candidates: IndexVector,
    links: IndexVector,
    points: Matrix,
    normals: Matrix,
    edges: Matrices,
    force_scale: float,
    forces: MatrixOut,
    cost: VectorOut,
    log_evidence: VectorOut,
) -> None:
    unexplained = inner(whitened, whitened)
    for index, place in enumerate(candidates):
        shifts, turns, point = linear[links[place]], angular[links[place]], triple(points, place)
        x, y, z = (FORCE_RIDGE, 0.0, 0.0), (0.0, FORCE_RIDGE, 0.0), (0.0, 0.0, FORCE_RIDGE)
        gradient = ORIGIN
        for joint in range(len(whitened)):  # Sum the rows x, y, z of the Hessian, and the gradient.
            lever = plus(triple(shifts, joint), cross(triple(turns, joint), point), 1.0)
            x, y, z = plus(x, lever, lever[0]), plus(y, lever, lever[1]), plus(z, lever, lever[2])
            gradient = plus(gradient, lever, whitened[joint])
        force = fit_cone_force(x, y, z, gradient, edges[place])
        forces[index, 0], forces[index, 1], forces[index, 2] = force
        cost[index] = unexplained - dot(force, gradient)
        log_prior = _log_prior(force, triple(normals, place), force_scale)
        log_evidence[index] = log_prior - 0.5 * (cost[index] + math.log(dot(x, cross(y, z))))


class ContactLikelihood:
    """Fits a force inside the friction cone at many points at once.

    The prior on the force is a Cauchy distribution, `(1 + |f|^2 / scale^2)^-2`. Of two places
    that explain the torques alike it favours the one that needs less force, but its heavy tail
    rules out no force however strong. A factor of the same form favours forces near the normal
    over those that need all the friction there may be.
    """

    def __init__(self, surface: Surface, friction: float, force_scale: float) -> None:
        self.surface = surface
        self.edges = cone_edges(surface.normals, friction)
        self._force_scale = force_scale

    def fit(
        self, poses: Array, twists: Array, torque: Array, candidates: Indices, whitening: Array
    ) -> Fits:
        """Fit each candidate, given the arm's `link_poses` and `joint_twists`.

        The whitening W gives the residual's error a unit covariance.
        """
        surface, count = self.surface, len(candidates)
        linear, angular = np.zeros((2, len(poses), len(torque), 3))
        _whitened_twists(poses, twists, whitening, linear, angular)
        skin = surface.links, surface.points, surface.normals, self.edges
        fits = Fits(np.empty((count, 3)), np.empty(count), np.empty(count))
        _fit(linear, angular, whitening.dot(torque), candidates, *skin, self._force_scale, *fits)
        return fits


class Hint(NamedTuple):
    """A point that a camera or a skin suggested at a time, in a link's frame; 0 is the base."""

    time: float
    link: int
    point: Array

    def closeness(self, surface: Surface, link_poses: Array, radius: float) -> Array:
        """Return `exp(-d^2 / (2 radius^2))` for each point of the skin, at its distance d."""
        place = link_poses[self.link, :3, :3] @ self.point + link_poses[self.link, :3, 3]
        in_links = np.einsum("lji,lj->li", link_poses[:, :3, :3], place - link_poses[:, :3, 3])
        apart = surface.points - in_links[surface.links]
        return np.exp(-0.5 * np.einsum("pi,pi->p", apart, apart) / radius**2)


def torque_error(uncertainty: Array, activity: float) -> Array:
    """Return the residual's standard deviation in Nm, given that in motion and the activity."""
    return uncertainty * (_RESTING_ERROR + (1 - _RESTING_ERROR) * activity)


def hint_log_prior(closeness: Array) -> Array:
    """Return the log of the prior that a hint puts on points."""
    return np.log(closeness + _WRONG_HINT)
