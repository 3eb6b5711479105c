"""Fresh forces at the contact points, and how much of them the mode did not intend."""

import math
from collections.abc import Sequence
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from impact_control.common.kernels import Matrices, Matrix, Vector, kernel
from impact_control.common.parameters import Array, Settings, per_joint
from impact_control.common.small_matrices import (
    apply,
    gram,
    inner,
    norm,
    plus_diagonal,
    product,
    solved,
)
from impact_control.control.parameters import ControllerParameters
from impact_control.control.situation import LoadedContact
from impact_control.model.arm import Arm
from impact_control.model.records import Contact, Intent, JointState
from impact_control.sensing.likelihood import FORCE_RIDGE
from impact_control.sensing.parameters import FilterParameters

_RELEASE_FRACTION = 0.5
_FELT = 2.0  # Standard deviations. Near the base, a fit makes newtons of the residual's noise.
_SPLIT_INTERVAL = 0.0039  # s. The residual changes more slowly than that.
# Ridges, in m: a force that has a shorter lever than this is taken for an error of the model.
_INTENDED_LEVER, _PAD_LEVER, _OTHER_LEVER = 0.003, 0.02, 0.08
_OTHER_LEVERS = np.full(3, _OTHER_LEVER)
_PAD_CORNER = 1.5  # Its distance from the centre, over the pad's radius.
_SIZE = attrgetter("size")


class Unintended(NamedTuple):
    """What the arm feels beyond the mode's intent.

    Attributes:
        size: Of the strongest force in N, at the top of its plausible range.
        intended_torque: The rest of the residual, in Nm.
        is_foreign: Whether it is above `force_limit`, and no mere excess of the intended contact.
    """

    contacts: tuple[LoadedContact, ...]
    strongest: LoadedContact
    size: float
    intended_torque: Array
    is_foreign: bool = False

    @property
    def row(self) -> Array:
        """The Jacobian row of the strongest contact, along its force."""
        return self.strongest.force.dot(self.strongest.jacobian) / self.size


class ContactForces:
    """Solves `r = sum J_i^T f_i` for the forces, and drops contacts that are too weak."""

    def __init__(self, arm: Arm, settings: Settings) -> None:
        self._arm = arm
        self._settings = settings
        self._weights = 1.0 / per_joint(settings[FilterParameters].torque_uncertainty, arm.dof)
        self._in_contact = False
        self._split_at = -math.inf
        self._split: Unintended | None = None
        self._places = [(link, np.zeros(3)) for link in range(min(3, arm.dof), arm.dof + 1)]
        self._places.append((arm.dof, arm.tool.translation))

    @property
    def _threshold(self) -> float:
        parameters = self._settings[ControllerParameters]
        return min(parameters.force_threshold, 0.5 * parameters.force_limit)

    def step(
        self, position: Array, located: Sequence[Contact], residual: Array
    ) -> tuple[LoadedContact, ...]:
        """Return the contacts that count in this step.

        The fit starts from the filter's forces, which lie in their friction cones, and so
        keeps the components that the joints cannot feel.
        """
        if not located:
            self._in_contact = False
            return ()
        jacobians = [self._arm.point_jacobian(position, c.link, c.point) for c in located]
        forces = np.concatenate([contact.force for contact in located], dtype=float)
        forces, loads = _refitted(np.concatenate(jacobians), forces, self._weights, residual)
        threshold = self._threshold * (_RELEASE_FRACTION if self._in_contact else 1.0)
        contacts = tuple(
            LoadedContact(contact.link, contact.point, jacobian, forces[index], _doubt(contact))
            for index, (contact, jacobian) in enumerate(zip(located, jacobians, strict=True))
            if norm(forces[index]) >= threshold and loads[index] > _FELT
        )
        self._in_contact = bool(contacts)
        return contacts

    def roughly(
        self, position: Array, torque: Array, jacobians: Array | None = None
    ) -> tuple[LoadedContact, ...]:
        """Return the force at a joint or the tool that best explains a torque, if it counts."""
        if norm(torque) < 2 * _OTHER_LEVER * self._threshold:  # No fit would give that.
            return ()
        jacobians = self._jacobians(position) if jacobians is None else jacobians
        best, _ = _best_fit(jacobians[0, :0], jacobians, _OTHER_LEVERS, torque)
        _, force = _best_fit(jacobians[0, :0], jacobians[best, None], _OTHER_LEVERS / 2, torque)
        contact = LoadedContact(*self._places[best], jacobians[best], force)
        return (contact,) if norm(force) >= self._threshold else ()

    def beyond(
        self,
        intent: Intent | None,
        state: JointState,
        contacts: tuple[LoadedContact, ...],
        residual: Array,
    ) -> Unintended | None:
        """Return what is left of the contacts beyond an intent, or None if that does not count."""
        if intent is not None and not intent.anywhere:
            if not 0 <= state.time - self._split_at < _SPLIT_INTERVAL:
                self._split_at = state.time
                self._split = self._split_off(intent, state.position, residual)
            return self._split
        intended = np.zeros(len(residual))
        if intent is not None and contacts:
            first, *others = sorted(contacts, key=_SIZE, reverse=True)
            part = intent.part_of(first.force)
            intended, rest = (
                part.dot(first.jacobian),
                first._replace(force=first.force - part, doubt=1),
            )
            contacts = tuple(c for c in (rest, *others) if c.size >= self._threshold)
        if not contacts:
            return None
        strongest = max(contacts, key=_SIZE)
        size, limit = strongest.size, self._settings[ControllerParameters].force_limit
        return Unintended(contacts, strongest, size, intended, intent is None and size > limit)

    def _split_off(self, intent: Intent, position: Array, residual: Array) -> Unintended | None:
        """Fit the intended contact beside one other, and then explain what its intent leaves.

        The filter tells two contacts apart only half the time. Here the first one's place is known.
        """
        rows = self._arm.point_jacobian(position, intent.link, intent.point)
        levers = [_INTENDED_LEVER] * 3
        if intent.radius:
            turning = self._arm.joint_twists(position)[3:] * (
                np.arange(len(residual)) < intent.link
            )
            rows, levers = np.vstack([rows, intent.radius * turning]), levers + [_PAD_LEVER] * 3
        others = self._jacobians(position)
        wrench = _best_fit(rows, others, np.array(levers + [_OTHER_LEVER] * 3), residual)[1][:-3]
        pressing = intent.force.dot(wrench[:3]) / max(math.hypot(*intent.force.tolist()), 1e-9)
        wrench[:3] = intent.part_of(wrench[:3])
        if intent.radius:
            wrench[3:] *= min(_PAD_CORNER * norm(wrench[:3]) / max(norm(wrench[3:]), 1e-9), 1.0)
        intended = wrench.dot(rows)
        if not (contacts := self.roughly(position, residual - intended, others)):
            return None
        size, limit = contacts[0].size, self._settings[ControllerParameters].force_limit
        return Unintended(contacts, contacts[0], size, intended, bool(size > max(limit, pressing)))

    def _jacobians(self, position: Array) -> Array:
        return np.array([self._arm.point_jacobian(position, *place) for place in self._places])


@kernel
def _refitted(
    jacobian: Matrix, forces: Vector, weights: Vector, residual: Vector
) -> tuple[Array, Array]:
    """Return a row for each of the stacked forces, and the size of its torque in deviations."""
    rows = jacobian * weights
    unexplained = residual * weights - apply(rows.T, forces)
    fitted = forces + solved(gram(rows, rows, FORCE_RIDGE), apply(rows, unexplained))
    loads = np.empty(len(fitted) // 3)
    for index in range(len(loads)):
        own = slice(3 * index, 3 * index + 3)
        loads[index] = norm(apply(rows[own].T, fitted[own]))
    return fitted.reshape(-1, 3), loads


@kernel
def _best_fit(known: Matrix, others: Matrices, levers: Vector, torque: Vector) -> tuple[int, Array]:
    """Return which other, and which f, give the least `|J^T f - torque|^2 + |levers f|^2`.

    J is the known rows, and then those of that other.
    """
    best, most, forces = 0, -1.0, np.zeros(len(levers))
    for index in range(len(others)):
        rows = np.concatenate((known, others[index]))
        pull = apply(rows, torque)
        fitted = solved(plus_diagonal(product(rows, rows.T), levers * levers), pull)
        if inner(fitted, pull) > most:
            best, most, forces = index, inner(fitted, pull), fitted
    return best, forces


def _doubt(contact: Contact) -> float:
    return max(contact.force_ceiling / max(math.hypot(*contact.force.tolist()), 1e-9), 1.0)
