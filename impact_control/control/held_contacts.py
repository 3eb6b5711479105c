"""The contacts as the force model holds them from step to step."""

from collections.abc import Sequence

import numpy as np

from impact_control.common.kernels import Matrix, Vector, helper, kernel
from impact_control.common.parameters import Array
from impact_control.common.small_matrices import (
    apply,
    as_row,
    gram,
    inner,
    joined,
    largest,
    norm,
    product,
    put,
    row_norms,
    solved_columns,
    stacked,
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
    return row_norms(forces.copy().reshape(len(forces) // 3, 3))


@helper
def _stack(contacts: Sequence[LoadedContact]) -> tuple[Matrix, Array, Array]:
    """Return the Jacobians, the forces and the doubts. One body may bear them all."""
    jacobian, forces, total = np.zeros((0, 0)), np.zeros(0), np.zeros(3)
    doubts = np.empty(len(contacts))
    for index in range(len(doubts)):
        contact = contacts[index]
        jacobian, forces = stacked(jacobian, contact.jacobian), joined(forces, contact.force)
        total, doubts[index] = total + contact.force, min(contact.doubt, _LARGEST_DOUBT)
    return jacobian, forces, max(1.0, norm(total) / largest(_sizes(forces))) * doubts


class HeldContacts:
    """The contacts' Jacobians and forces, stacked. All but torque and ceilings are smoothed.

    Attributes:
        torque: What they cause together, in Nm. It is zero once they are only remembered.
        ceilings: The top of each force's plausible range in N, and `doubts` that over the force.
        velocity: Of the joints.
        miss: By how many N the prediction has lately been below each ceiling.
    """

    jacobian: Matrix
    forces: Array
    torque: Array
    ceilings: Array
    doubts: Array
    velocity: Array
    miss: Array
    is_hard: bool

    def __init__(self) -> None:
        self.forget()

    def forget(self) -> None:
        """Hold none."""
        self.forces = self.miss = np.zeros(0)

    @helper
    def feel(self, contacts: Sequence[LoadedContact], limit: float, blend: float) -> None:
        """Take the present ones, and continue from earlier values if they are of the same.

        A hard blow rings, and misleads the filter. Then only its torques are believed.
        """
        jacobian, forces, doubts = _stack(contacts)
        torque, sizes = apply(jacobian.T, forces), _sizes(forces)
        is_hard = largest(sizes) > _HARD_BLOW * limit
        if is_hard:
            hardest = contacts[int(sizes.argmax())]
            forces, sizes = hardest.force.copy(), np.full(1, largest(sizes))
            jacobian = product(as_row(forces / sizes[0] ** 2).T, as_row(torque))
            doubts = np.full(1, min(hardest.doubt, _LARGEST_DOUBT))
        self.torque, self.ceilings = torque, doubts * sizes
        are_same = len(forces) == len(self.forces)
        if not are_same:
            self.miss = np.full(len(sizes), largest(self.miss))
        if are_same and not (is_hard or self.is_hard):
            self.jacobian = self.jacobian + blend * (jacobian - self.jacobian)
            self.forces = towards(self.forces, forces, blend)
        else:
            self.jacobian, self.forces, self.doubts = jacobian, forces, doubts
            self.velocity, self.is_hard = np.zeros(len(torque)), is_hard

    @helper
    def release(self) -> None:
        """Note that they are no longer felt."""
        self.torque, self.ceilings = np.zeros(len(self.torque)), np.zeros(len(self.ceilings))

    @helper
    def gains(self, stiffness: Array) -> Matrix:
        """Return `G = -(J K^-1 J^T + c I)^-1 J`, in N/rad."""
        jacobian = self.jacobian
        return -solved_columns(gram(jacobian / stiffness, jacobian, _COMPLIANCE), jacobian)

    @helper
    def measure(self, gains: Matrix, stiffness: Array, blend: float) -> Array:
        """Return the forces in N that cause the torque at the smoothed places, and doubt those."""
        forces = self.forces
        if not largest(self.ceilings):
            return np.zeros(len(forces))
        measured = forces - apply(gains, (self.torque - apply(self.jacobian.T, forces)) / stiffness)
        doubts = np.maximum(self.ceilings / np.maximum(_sizes(measured), 1e-9), 0.5)
        self.doubts = towards(self.doubts, np.minimum(doubts, _LARGEST_DOUBT), blend)
        return measured

    @helper
    def pressing_ways(self, forces: Array, least: float) -> Matrix:
        """Return a unit row for each contact, which takes the stacked forces to its pressing one.

        A force below `least` N, or a pull, leans to the one that was seen.
        """
        ways = np.zeros((len(forces) // 3, len(forces)))
        for index in range(len(ways)):
            own = slice(3 * index, 3 * index + 3)
            seen, force = self.forces[own], forces[own]
            way = force + max(least - inner(seen, force) / norm(seen), 0.0) / norm(seen) * seen
            put(ways, index, 3 * index, as_row(way / norm(way)))
        return ways

    @helper
    def note_miss(self, predicted: Array, limit: float, blend: float) -> None:
        """Follow by how much the ceilings exceed a prediction. A bounce counts by its peaks."""
        # A hard one is a blow, which the model is not meant to predict.
        most, miss = 0.0 if self.is_hard else _LARGEST_MISS * limit, self.miss
        change = (
            np.minimum(np.maximum(self.ceilings - predicted - _NOISE * limit, 0.0), most) - miss
        )
        rising, falling = min(_RISING * blend, 1.0), min(blend / _RISING, 1.0)
        self.miss = miss + rising * np.maximum(change, 0.0) + falling * np.minimum(change, 0.0)
