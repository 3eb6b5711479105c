"""How well a push at each point of the arm's skin explains a residual."""

from typing import NamedTuple

import numpy as np

from impact_control.common.parameters import Array
from impact_control.model.arm import Arm
from impact_control.model.surface import Indices, Surface
from impact_control.sensing.cone_fit import cone_edges, cone_faces, fit_cone_forces

FORCE_RIDGE = 30.0**-2
"""In 1/N^2. It keeps small the force components that no joint feels."""

_USUAL_SLANT = 0.6  # Tangential over normal force.


class Fits(NamedTuple):
    """The best force at each candidate point, in its link's frame.

    Attributes:
        cost: The misfit `|W (r - J^T f)|^2` at that force, plus a small ridge on the force.
        log_evidence: The log of the residual's likelihood, with the force integrated out.
    """

    forces: Array
    cost: Array
    log_evidence: Array


def _cross(first: Array, second: Array) -> Array:
    """Cross product along axis 1. It broadcasts, and is far quicker than NumPy's on small data."""
    ahead, behind = [1, 2, 0], [2, 0, 1]
    return first[:, ahead] * second[:, behind] - first[:, behind] * second[:, ahead]


class ContactLikelihood:
    """Fits a force inside the friction cone at many points at once.

    The prior on the force is a Cauchy distribution, `(1 + |f|^2 / scale^2)^-2`. Of two places
    that explain the torques alike it favours the one that needs less force, but its heavy tail
    rules out no force however strong. A factor of the same form favours forces near the normal
    over those that need all the friction there may be.
    """

    def __init__(self, arm: Arm, surface: Surface, friction: float, force_scale: float) -> None:
        self._arm = arm
        self.surface = surface
        self.edges = cone_edges(surface.normals, friction)
        self._faces = cone_faces(self.edges)
        self._force_scale = force_scale
        self._moves = (np.arange(arm.dof + 1)[:, None] > np.arange(arm.dof))[:, None]

    def jacobians(self, position: Array, candidates: Indices, whitening: Array) -> Array:
        """Return `J W^T` for each candidate, (points, 3, n), with J in its link's axes."""
        poses, twists = self._arm.link_poses(position), self._arm.joint_twists(position)
        to_link = poses[:, :3, :3].transpose(0, 2, 1)
        at_origin = twists[:3] + _cross(twists[None, 3:], poses[:, :3, 3:])
        linear = (to_link @ at_origin * self._moves) @ whitening.T
        angular = (to_link @ twists[3:] * self._moves) @ whitening.T
        links = self.surface.links[candidates]
        return linear[links] + _cross(angular[links], self.surface.points[candidates, :, None])

    def fit(self, position: Array, torque: Array, candidates: Indices, whitening: Array) -> Fits:
        """Fit each candidate. The whitening W gives the residual's error a unit covariance."""
        jacobians = self.jacobians(position, candidates, whitening)
        whitened = whitening @ torque
        hessians = jacobians @ jacobians.transpose(0, 2, 1) + FORCE_RIDGE * np.eye(3)
        forces, drop = fit_cone_forces(
            hessians, jacobians @ whitened, self.edges[candidates], self._faces[candidates]
        )
        cost = whitened @ whitened - drop
        determinant = np.einsum("pi,pi->p", hessians[:, 0], _cross(hessians[:, 1], hessians[:, 2]))
        squared = np.einsum("pi,pi->p", forces, forces)
        pressing = np.einsum("pi,pi->p", forces, self.surface.normals[candidates]) ** 2
        slant = (squared - pressing) / (pressing + 1e-12) / _USUAL_SLANT**2
        log_prior = -2.0 * np.log((1.0 + squared / self._force_scale**2) * (1.0 + slant))
        return Fits(forces, cost, log_prior - 0.5 * (cost + np.log(determinant)))
