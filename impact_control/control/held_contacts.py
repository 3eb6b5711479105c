"""The contacts as the force model holds them from step to step."""

from dataclasses import dataclass

import numpy as np

from impact_control.common.kernels import Matrix, Vector, kernel
from impact_control.common.parameters import Array
from impact_control.common.small_matrices import (
    apply,
    gram,
    inner,
    largest,
    norm,
    row_norms,
    solved_columns,
    towards,
)
from impact_control.control.situation import LoadedContact

_COMPLIANCE = 2e-5  # m/N, of the obstacle.
_LARGEST_DOUBT = 3.0  # More comes from the fading end of a contact, or else from a wedge.
_HARD_BLOW = 2.5  # Of the force limit.
_NOISE, _LARGEST_MISS = 0.08, 0.3  # Of the force limit.
_RISING = 3.0  # How many times as fast a miss is learnt, and as slowly forgotten.


@kernel
def _sizes(forces: Vector) -> Array:
    """Return the size of each of the stacked forces."""
    return row_norms(forces.copy().reshape(-1, 3))


@kernel
def _gains(jacobian: Matrix, stiffness: Vector) -> Array:
    return -solved_columns(gram(jacobian / stiffness, jacobian, _COMPLIANCE), jacobian)


@kernel
def _measure(
    jacobian: Matrix,
    forces: Vector,
    torque: Vector,
    ceilings: Vector,
    doubts: Vector,
    gains: Matrix,
    stiffness: Vector,
    blend: float,
) -> tuple[Array, Array]:
    measured = forces - apply(gains, (torque - apply(jacobian.T, forces)) / stiffness)
    doubt = ceilings / np.maximum(_sizes(measured), 1e-9)
    return measured, towards(doubts, np.minimum(np.maximum(doubt, 0.5), _LARGEST_DOUBT), blend)


@kernel
def _pressing_ways(seen: Vector, forces: Vector, least: float) -> Array:
    ways = np.zeros((len(seen) // 3, len(seen)))
    for index in range(len(ways)):
        own, force = seen[3 * index : 3 * index + 3], forces[3 * index : 3 * index + 3]
        way = force + max(least - inner(own, force) / norm(own), 0.0) / norm(own) * own
        for axis in range(3):
            ways[index, 3 * index + axis] = way[axis] / norm(way)
    return ways


@kernel
def _followed_miss(miss: Vector, excess: Vector, limit: float, blend: float) -> Array:
    change = np.minimum(np.maximum(excess - _NOISE * limit, 0.0), _LARGEST_MISS * limit) - miss
    rising, falling = min(_RISING * blend, 1.0), min(blend / _RISING, 1.0)
    return miss + rising * np.maximum(change, 0.0) + falling * np.minimum(change, 0.0)


@dataclass(slots=True)
class HeldContacts:
    """The contacts' Jacobians and forces, stacked. All but torque and ceilings are smoothed.

    Attributes:
        torque: What they cause together, in Nm. It is zero once they are only remembered.
        ceilings: The top of each force's plausible range in N, and `doubts` that over the force.
        velocity: Of the joints.
        miss: By how many N the prediction has lately been below each ceiling.
    """

    jacobian: Array
    forces: Array
    torque: Array
    ceilings: Array
    doubts: Array
    velocity: Array
    is_hard: bool
    miss: Array

    @staticmethod
    def felt(contacts: tuple[LoadedContact, ...], limit: float) -> "HeldContacts":
        """A hard blow rings, and misleads the filter. Then only its torques are believed."""
        jacobian = np.concatenate([contact.jacobian for contact in contacts])
        forces = np.concatenate([contact.force for contact in contacts], dtype=float)
        torque, sizes, together = forces.dot(jacobian), _sizes(forces).tolist(), 1.0
        if is_hard := max(sizes) > _HARD_BLOW * limit:
            contacts, sizes = (contacts[sizes.index(max(sizes))],), [max(sizes)]
            forces = contacts[0].force.astype(float)
            jacobian = np.outer(forces / sizes[0] ** 2, torque)
        elif len(contacts) > 1:  # One body may bear both.
            together = max(norm(forces.reshape(-1, 3).sum(axis=0)) / max(sizes), 1.0)
        doubts = np.array([together * min(own.doubt, _LARGEST_DOUBT) for own in contacts])
        rest = np.zeros(len(torque)), is_hard, np.zeros(len(sizes))
        return HeldContacts(jacobian, forces, torque, doubts * sizes, doubts, *rest)

    def follow(self, earlier: "HeldContacts", blend: float) -> None:
        """Continue from earlier values, as far as they are of the same contacts."""
        are_same = len(earlier.forces) == len(self.forces)
        self.miss = earlier.miss if are_same else self.miss + earlier.miss.max()
        if are_same and not (self.is_hard or earlier.is_hard):
            entries = towards(earlier.jacobian.ravel(), self.jacobian.ravel(), blend)
            self.jacobian = entries.reshape(self.jacobian.shape)
            self.forces = towards(earlier.forces, self.forces, blend)
            self.doubts, self.velocity = earlier.doubts, earlier.velocity

    def release(self) -> None:
        """Note that they are no longer felt."""
        self.torque, self.ceilings = np.zeros(len(self.torque)), np.zeros(len(self.ceilings))

    def gains(self, stiffness: Array) -> Array:
        """Return `G = -(J K^-1 J^T + c I)^-1 J`, in N/rad."""
        return _gains(self.jacobian, stiffness)

    def measure(self, gains: Array, stiffness: Array, blend: float) -> Array:
        """Return the forces in N that cause the torque at the smoothed places, and doubt those."""
        if not largest(self.ceilings):
            return np.zeros(len(self.forces))
        held = self.jacobian, self.forces, self.torque, self.ceilings, self.doubts
        measured, self.doubts = _measure(*held, gains, stiffness, blend)
        return measured

    def pressing_ways(self, forces: Array, least: float) -> Array:
        """Return a unit row for each contact, which takes the stacked forces to its pressing one.

        A force below `least` N, or a pull, leans to the one that was seen.
        """
        return _pressing_ways(self.forces, forces, least)

    def note_miss(self, predicted: Array, limit: float, blend: float) -> None:
        """Follow by how much the ceilings exceed a prediction. A bounce counts by its peaks."""
        # A hard one is a blow, which the model is not meant to predict.
        excess = np.zeros(len(predicted)) if self.is_hard else self.ceilings - predicted
        self.miss = _followed_miss(self.miss, excess, limit, blend)
