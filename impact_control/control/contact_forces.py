"""Fresh forces at the contact points, and how much of them the mode did not intend."""

import math
from collections.abc import Sequence
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from impact_control.common.kernels import Matrix, Vector, helper, kernel
from impact_control.common.parameters import Array, Settings, per_joint
from impact_control.common.small_matrices import (
    ORIGIN,
    apply,
    gram,
    inner,
    joined,
    norm,
    plus_diagonal,
    product,
    put,
    shortened,
    solved,
    stacked,
)
from impact_control.control.parameters import ControllerParameters
from impact_control.control.situation import LoadedContact
from impact_control.model.arm import Arm
from impact_control.model.kinematics import jacobian_at, link_poses, point_jacobian
from impact_control.model.records import Contact, Intent, JointState
from impact_control.sensing.likelihood import FORCE_RIDGE
from impact_control.sensing.parameters import FilterParameters

_RELEASE_FRACTION = 0.5
_FELT = 2.0  # Standard deviations. Near the base, a fit makes newtons of the residual's noise.
_SPLIT_INTERVAL = 0.0039  # s. The residual changes more slowly than that.
# Ridges, in m: a force that has a shorter lever than this is taken for an error of the model.
_INTENDED_LEVER, _PAD_LEVER, _OTHER_LEVER = 0.003, 0.02, 0.08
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


@kernel
def _best_fit(known: Matrix, others: Matrix, levers: Vector, torque: Vector) -> tuple[int, Array]:
    """Return which other, and which f, give the least `|J^T f - torque|^2 + |levers f|^2`.

    J is the known rows, and then the three of that other.
    """
    best, most, forces = 0, -1.0, np.zeros(len(levers))
    for index in range(len(others) // 3):
        rows = stacked(known, others[3 * index : 3 * index + 3])
        pull = apply(rows, torque)
        fitted = solved(plus_diagonal(product(rows, rows.T), levers * levers), pull)
        if inner(fitted, pull) > most:
            best, most, forces = index, inner(fitted, pull), fitted
    return best, forces


class ContactForces:
    """Solves `r = sum J_i^T f_i` for the forces, and drops contacts that are too weak."""

    _arm: Arm
    _settings: Settings
    _weights: Array
    _in_contact: bool
    _places: list[tuple[int, Array]]

    def __init__(self, arm: Arm, settings: Settings) -> None:
        self._arm = arm
        self._settings = settings
        self._weights = 1.0 / per_joint(settings[FilterParameters].torque_uncertainty, arm.dof)
        self._in_contact, self._nothing = False, np.zeros(arm.dof)
        self._split_at = -math.inf
        self._split: Unintended | None = None
        self._places = [(link, np.zeros(3)) for link in range(min(3, arm.dof), arm.dof + 1)]
        self._places.append((arm.dof, arm.tool_point))

    @helper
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
        return tuple(self._refitted(position, located, residual))

    def roughly(self, position: Array, torque: Array) -> tuple[LoadedContact, ...]:
        """Return the force at a joint or the tool that best explains a torque, if it counts."""
        return tuple(self._roughly(self._jacobians(position), torque))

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
        intended = self._nothing
        if intent is not None and contacts:
            (link, point, jacobian, force, _), *others = sorted(contacts, key=_SIZE, reverse=True)
            part = intent.part_of(force)
            intended, rest = part.dot(jacobian), LoadedContact(link, point, jacobian, force - part)
            least = self._threshold()
            contacts = tuple([own for own in (rest, *others) if own.size >= least])
        if not contacts:
            return None
        strongest = max(contacts, key=_SIZE) if len(contacts) > 1 else contacts[0]
        size, limit = strongest.size, self._settings[ControllerParameters].force_limit
        return Unintended(contacts, strongest, size, intended, intent is None and size > limit)

    def _split_off(self, intent: Intent, position: Array, residual: Array) -> Unintended | None:
        intended, pressing, contacts = self._split_torque(intent, position, residual)
        if not contacts:
            return None
        size, limit = contacts[0].size, self._settings[ControllerParameters].force_limit
        return Unintended(tuple(contacts), contacts[0], size, intended, size > max(limit, pressing))

    @kernel
    def _refitted(
        self, position: Array, located: Sequence[Contact], residual: Array
    ) -> list[LoadedContact]:
        chain, weights, count = self._arm.chain, self._weights, len(located)
        poses, jacobian, forces = link_poses(chain, position), np.zeros((0, 0)), np.zeros(0)
        for index in range(count):
            seen = located[index]
            jacobian = stacked(jacobian, point_jacobian(chain, poses, seen.link, seen.point))
            forces = joined(forces, seen.force)
        rows = jacobian * weights
        unexplained = residual * weights - apply(rows.T, forces)
        forces += solved(gram(rows, rows, FORCE_RIDGE), apply(rows, unexplained))
        least = self._threshold() * (_RELEASE_FRACTION if self._in_contact else 1.0)
        contacts = []
        for index in range(count):
            seen, own = located[index], slice(3 * index, 3 * index + 3)
            if norm(forces[own]) >= least and norm(apply(rows[own].T, forces[own])) > _FELT:
                doubt = max(seen.force_ceiling / max(norm(seen.force), 1e-9), 1.0)
                contacts.append(
                    LoadedContact(seen.link, seen.point, jacobian[own], forces[own], doubt)
                )
        self._in_contact = len(contacts) > 0
        return contacts

    @kernel
    def _split_torque(
        self, intent: Intent, position: Array, residual: Array
    ) -> tuple[Array, float, list[LoadedContact]]:
        """Return the intended torque, the force in N along the intent, and what explains the rest.

        The intended contact is fitted beside one other. The filter tells two contacts apart only
        half the time, but here the first one's place is known.
        """
        chain, radius, others = self._arm.chain, intent.radius, self._jacobians(position)
        poses, levers = link_poses(chain, position), np.full(3, _INTENDED_LEVER)
        rows = point_jacobian(chain, poses, intent.link, intent.point)
        if radius:
            rows = stacked(rows, radius * jacobian_at(chain, poses, intent.link, ORIGIN)[3:])
            levers = joined(levers, np.full(3, _PAD_LEVER))
        _, fitted = _best_fit(rows, others, joined(levers, np.full(3, _OTHER_LEVER)), residual)
        pressing = inner(intent.force, fitted) / max(norm(intent.force), 1e-9)
        force = intent.part_of(fitted[:3])
        intended = apply(rows.T, joined(force, shortened(fitted[3:-3], _PAD_CORNER * norm(force))))
        return intended, pressing, self._roughly(others, residual - intended)

    @kernel
    def _roughly(self, jacobians: Matrix, torque: Array) -> list[LoadedContact]:
        contacts, least, levers = [], self._threshold(), np.full(3, _OTHER_LEVER)
        if norm(torque) >= 2 * _OTHER_LEVER * least:  # No fit to less would give that.
            best, _ = _best_fit(jacobians[:0], jacobians, levers, torque)
            (link, point), rows = self._places[best], jacobians[3 * best : 3 * best + 3]
            _, force = _best_fit(jacobians[:0], rows, levers / 2, torque)
            if norm(force) >= least:
                contacts.append(LoadedContact(link, point, rows, force, 1.0))
        return contacts

    @kernel
    def _jacobians(self, position: Array) -> Matrix:
        """Return those of the joints' and the tool's places, stacked."""
        chain, places = self._arm.chain, self._places
        poses, rows = link_poses(chain, position), np.empty((3 * len(places), len(chain)))
        for index in range(len(places)):
            link, point = places[index]
            put(rows, 3 * index, 0, point_jacobian(chain, poses, link, point))
        return rows
