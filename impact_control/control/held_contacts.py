"""The contacts as the force model holds them from step to step."""

import math
from dataclasses import dataclass

import numpy as np

from impact_control.common.parameters import Array
from impact_control.common.small_matrices import identity, solve_positive
from impact_control.control.situation import LoadedContact

_COMPLIANCE = 2e-5  # m/N, of the obstacle.
_LARGEST_DOUBT = 3.0  # More comes from the fading end of a contact, or else from a wedge.
_HARD_BLOW = 2.5  # Of the force limit.
_NOISE, _LARGEST_MISS = 0.08, 0.3  # Of the force limit.
_RISING = 3.0  # How many times as fast a miss is learnt, and as slowly forgotten.


@dataclass
class HeldContacts:
    """A row for each contact. All but the torque and the ceilings are smoothed.

    Attributes:
        torque: What they cause together, in Nm. It is zero once they are only remembered.
        ceilings: The top of each force's plausible range in N, and `doubts` that over the force.
        velocity: Of the joints.
        miss: By how many N the prediction has lately been below each ceiling.
    """

    jacobians: Array
    forces: Array
    torque: Array
    ceilings: Array
    doubts: Array
    velocity: Array
    is_hard: bool
    miss: Array | float = 0.0

    @staticmethod
    def felt(contacts: tuple[LoadedContact, ...], limit: float) -> "HeldContacts":
        """A hard blow rings, and misleads the filter. Then only its torques are believed."""
        torque = np.sum([contact.force @ contact.jacobian for contact in contacts], axis=0)
        strongest = max(contacts, key=lambda contact: contact.force @ contact.force)
        if is_hard := math.hypot(*(force := strongest.force)) > _HARD_BLOW * limit:
            contacts = (strongest._replace(jacobian=np.outer(force, torque) / (force @ force)),)
        jacobians = np.array([contact.jacobian for contact in contacts])
        forces = np.array([contact.force for contact in contacts])
        doubts = np.minimum([contact.doubt for contact in contacts], _LARGEST_DOUBT)
        sizes = np.linalg.norm(forces, axis=1)
        doubts *= max(math.hypot(*forces.sum(axis=0)) / sizes.max(), 1.0)  # One body may bear both.
        ceilings = doubts * sizes
        return HeldContacts(jacobians, forces, torque, ceilings, doubts, 0.0 * torque, is_hard)

    def follow(self, earlier: "HeldContacts", blend: float) -> None:
        """Continue from earlier values, as far as they are of the same contacts."""
        are_same = len(earlier.forces) == len(self.forces)
        self.miss = earlier.miss if are_same else np.max(earlier.miss)
        if are_same and not (self.is_hard or earlier.is_hard):
            self.jacobians = earlier.jacobians + blend * (self.jacobians - earlier.jacobians)
            self.forces = earlier.forces + blend * (self.forces - earlier.forces)
            self.doubts, self.velocity = earlier.doubts, earlier.velocity

    def release(self) -> None:
        """Note that they are no longer felt."""
        self.torque, self.ceilings = 0.0 * self.torque, 0.0 * self.ceilings

    def gains(self, stiffness: Array) -> Array:
        """Return `G = -(J K^-1 J^T + c I)^-1 J` in N/rad, shaped like the Jacobians."""
        stacked = np.concatenate(self.jacobians)
        compliance = stacked / stiffness @ stacked.T + identity(len(stacked), _COMPLIANCE)
        return -solve_positive(compliance, stacked).reshape(self.jacobians.shape)

    def measure(self, gains: Array, stiffness: Array, blend: float) -> Array:
        """Return the forces in N that cause the torque at the smoothed places, and doubt those."""
        if not self.ceilings.any():
            return 0.0 * self.forces
        unexplained = self.torque - np.einsum("ci,cin->n", self.forces, self.jacobians)
        measured = self.forces - gains @ (unexplained / stiffness)
        doubts = self.ceilings / np.maximum(np.linalg.norm(measured, axis=1), 1e-9)
        self.doubts = self.doubts + blend * (doubts.clip(0.5, _LARGEST_DOUBT) - self.doubts)
        return measured

    def pressing_ways(self, forces: Array, least: float) -> Array:
        """Return unit directions. A force below `least` N, or a pull, leans to the one seen."""
        seen = self.forces / np.linalg.norm(self.forces, axis=1, keepdims=True)
        ways = forces + seen * np.maximum(least - (seen * forces).sum(axis=1, keepdims=True), 0.0)
        return ways / np.linalg.norm(ways, axis=1, keepdims=True)

    def note_miss(self, predicted: Array, limit: float, blend: float) -> None:
        """Follow by how much the ceilings exceed a prediction. A bounce counts by its peaks."""
        missed = np.clip(self.ceilings - predicted - _NOISE * limit, 0.0, _LARGEST_MISS * limit)
        missed *= not self.is_hard  # That is a blow, which the model is not meant to predict.
        haste = np.where(missed > self.miss, _RISING, 1 / _RISING)
        self.miss += np.minimum(haste * blend, 1.0) * (missed - self.miss)
