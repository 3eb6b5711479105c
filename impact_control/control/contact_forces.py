"""Fresh forces at the contact points, and how much of them the mode did not intend."""

import math
from collections.abc import Sequence
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from impact_control.common.parameters import Array, Settings, per_joint
from impact_control.common.small_matrices import identity, solve_positive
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
        return self.strongest.force @ self.strongest.jacobian / self.size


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
        stacked = np.concatenate(jacobians) * self._weights
        forces = np.concatenate([contact.force for contact in located])
        hessian = stacked @ stacked.T + identity(len(forces), FORCE_RIDGE)
        forces += solve_positive(hessian, stacked @ (residual * self._weights - forces @ stacked))

        threshold = self._threshold * (_RELEASE_FRACTION if self._in_contact else 1.0)
        contacts = tuple(
            LoadedContact(contact.link, contact.point, jacobian, force, _doubt(contact))
            for contact, jacobian, force in zip(
                located, jacobians, forces.reshape(-1, 3), strict=True
            )
            if force @ force >= threshold**2
            and math.hypot(*(force @ jacobian * self._weights)) > _FELT
        )
        self._in_contact = bool(contacts)
        return contacts

    def roughly(self, position: Array, torque: Array) -> tuple[LoadedContact, ...]:
        """Return the force at a joint or the tool that best explains a torque, if it counts."""
        if math.hypot(*torque) < 2 * _OTHER_LEVER * self._threshold:  # No fit would give that.
            return ()
        jacobians = self._jacobians(position)
        best, _ = _best_fit(jacobians, np.full(3, _OTHER_LEVER), torque)
        _, force = _best_fit(jacobians[[best]], np.full(3, 0.5 * _OTHER_LEVER), torque)
        contact = LoadedContact(*self._places[best], jacobians[best], force)
        return (contact,) if math.hypot(*force) >= self._threshold else ()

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
        intended = 0.0 * residual
        if intent is not None and contacts:
            first, *others = sorted(contacts, key=_SIZE, reverse=True)
            part = intent.part_of(first.force)
            intended, rest = (
                part @ first.jacobian,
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
        both = np.concatenate([np.broadcast_to(rows, (len(others), *rows.shape)), others], axis=1)
        wrench = _best_fit(both, np.array(levers + [_OTHER_LEVER] * 3), residual)[1][:-3]
        pressing = float(intent.force @ wrench[:3]) / max(math.hypot(*intent.force), 1e-9)
        wrench[:3] = intent.part_of(wrench[:3])
        largest = _PAD_CORNER * math.hypot(*wrench[:3])
        wrench[3:] *= min(largest / max(math.hypot(*wrench[3:]), 1e-9), 1.0)
        if not (contacts := self.roughly(position, residual - wrench @ rows)):
            return None
        size, limit = contacts[0].size, self._settings[ControllerParameters].force_limit
        return Unintended(contacts, contacts[0], size, wrench @ rows, size > max(limit, pressing))

    def _jacobians(self, position: Array) -> Array:
        return np.array([self._arm.point_jacobian(position, *place) for place in self._places])


def _best_fit(jacobians: Array, levers: Array, torque: Array) -> tuple[int, Array]:
    """Return the index of the J, and the f, with the least `|J^T f - torque|^2 + |levers f|^2`."""
    pulls = jacobians @ torque
    hessians = jacobians @ jacobians.transpose(0, 2, 1) + np.diag(levers**2)
    forces = np.linalg.solve(hessians, pulls[..., None])[..., 0]
    best = int((forces * pulls).sum(axis=1).argmax())
    return best, forces[best]


def _doubt(contact: Contact) -> float:
    return max(contact.force_ceiling / max(math.hypot(*contact.force), 1e-9), 1.0)
