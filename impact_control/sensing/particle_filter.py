"""The contact particle filter, after Manuelli and Tedrake (2016)."""

import math
from collections import deque
from dataclasses import replace

import numpy as np

from impact_control.common.parameters import Array, Settings, per_joint
from impact_control.common.small_matrices import identity, solve_positive
from impact_control.model.arm import Arm
from impact_control.model.records import ELBOW, Contact, ContactSet, Residual
from impact_control.model.surface import reachable_surface
from impact_control.sensing.anchor import Anchor, place_of
from impact_control.sensing.cloud import ParticleCloud
from impact_control.sensing.gate import ContactGate
from impact_control.sensing.held_point import HeldPoint
from impact_control.sensing.likelihood import (
    FORCE_RIDGE,
    ContactLikelihood,
    Hint,
    hint_log_prior,
    torque_error,
)
from impact_control.sensing.parameters import FilterParameters
from impact_control.sensing.second_touch import SecondTouch

_MEMORY = 1.0  # s. A contact that returns sooner is taken for the same one.
_SHAPE_ERROR = 0.006  # Of the whole residual: a point is some 3 mm off, on a lever of 0.5 m.
_LAG_ERROR = 0.15  # Of its change between updates: the joints do not all respond at once.
# Misfits, as chi-square. One contact leaves about four degrees of freedom.
_GOOD_FIT, _BAD_FIT = 12.0, 40.0
_PATIENCE = 0.04  # s for which one contact must fail before a second is sought.
_RECALL = 0.3  # s. The first contact is taken from this long before, when it was still alone.
_LEAST_DOUBT = 1.1
_NEARER, _SHORTEST_REACH = 0.04, 0.12  # m. A place may be that much nearer the elbow than it seems.
_DEVIATIONS = 2.0  # Of a force, as far as the residual's error leaves it open.
_NOTCH = 0.5  # By this share the force may be larger where one contact fits poorly.
_PINCHING = 0.5  # After a second blow, even a good fit gets this much of that.
_SQUEEZE = 0.8  # The same as the notch, once a lasting contact fits worse than it did.
_WEAKEST_SECOND = 2.0  # N
_FORCE_FREEDOM = 0.3  # Of a contact's force: how far it may give way to the other contact.


class ContactFilter:
    """Finds the places on the arm whose friction cones best explain the residual.

    One cloud of particles always explains the residual by a single contact. While that fails,
    two more take turns, each explaining what the other's contact leaves. Seven torques cannot
    fix two points and two forces, so the pair starts from where the first contact was before.
    """

    def __init__(self, arm: Arm, settings: Settings, seed: int = 0) -> None:
        self._arm = arm
        self._parameters = parameters = settings[FilterParameters]
        self._gate = ContactGate(arm, settings)
        self._sigma = per_joint(parameters.torque_uncertainty, arm.dof)
        self._surface = surface = reachable_surface(arm, parameters.surface_spacing)
        self._likelihood = ContactLikelihood(surface, parameters.friction, parameters.force_scale)
        self._single = ParticleCloud(surface, parameters.particles, np.random.default_rng(seed))
        self._pair = (self._single.sibling(), self._single.sibling())
        self._anchor, self._second_touch, self._activity = Anchor(arm.dof), SecondTouch(), 0.0
        self._alone: deque[tuple[float, Contact]] = deque()
        self._contacts: tuple[Contact, ...] = ()
        self._previous: Residual | None = None
        self._hint: Hint | None = None
        self._held = HeldPoint(arm, self._likelihood) if parameters.held_contact else None
        self._own_hint: Hint | None = None
        self._last_contact = self._last_fit = -np.inf

    def hint(self, hint: Hint) -> None:
        """Favour the places near a point, until `hint_timeout` has passed."""
        self._hint = hint

    def step(self, residual: Residual) -> ContactSet | None:
        """Update the filter, or return None if no update is due. An onset is never kept waiting."""
        evidence = self._gate.judge(residual)
        if self._held is not None:
            residual = self._held.steadied(residual)
        previous = self._previous or replace(residual, time=-np.inf)
        is_early = 0 <= residual.time - previous.time < 0.999 / self._parameters.filter_rate
        if is_early and evidence.touching == bool(self._contacts):
            return None
        self._previous = residual
        # No drift is followed in contact, so the friction that a motion leaves does not fade.
        self._activity = max(evidence.activity, self._activity * bool(self._contacts))
        sigma = torque_error(self._sigma, self._activity)
        self._contacts = self._locate(residual, previous, sigma) if evidence.touching else ()
        return ContactSet(residual.time, self._contacts)

    def likely_points(self, link_poses: Array) -> Array:
        """Return the particles that carry weight, in the base frame."""
        clouds = ((), (self._single,), self._pair)[len(self._contacts)]
        points = [c.places(link_poses)[c.weights > 0.01 * c.weights.max()] for c in clouds]
        return np.vstack([np.zeros((0, 3)), *points])

    def _locate(self, residual: Residual, previous: Residual, sigma: Array) -> tuple[Contact, ...]:
        time = residual.time
        if abs(time - self._last_contact) > _MEMORY:
            self._single.forget()
            self._anchor.forget()
        if not self._contacts:
            self._alone.clear()
            self._second_touch.forget()
            self._last_fit = time
        elif self._second_touch.step(
            residual.torque, self._contacts[0].link, abs(time - previous.time)
        ):
            self._anchor.forget()
        elapsed, self._last_contact = abs(time - self._last_contact), time
        variance = sigma**2 + _SHAPE_ERROR**2 * (residual.torque @ residual.torque)
        if self._held is not None:
            if not self._contacts:
                self._held.forget()
            self._own_hint = self._held.step(residual, np.diag(variance**-0.5))
        variance += (_LAG_ERROR * (residual.torque - previous.torque)) ** 2
        contact, misfit = self._update(self._single, residual, np.diag(variance**-0.5))
        self._second_touch.note_misfit(misfit, elapsed)
        hidden = _SQUEEZE * self._second_touch.suspicion
        if misfit < (_GOOD_FIT if len(self._contacts) == 2 else _BAD_FIT):
            self._last_fit = time
            self._alone.append((time, contact))
            while self._alone[0][0] < time - _RECALL:
                self._alone.popleft()
        elif self._parameters.max_contacts > 1 and time - self._last_fit >= _PATIENCE:
            if pair := self._locate_pair(residual, variance, contact):
                return tuple(_doubted(own, hidden) for own in pair)
            self._last_fit = time  # Two fit no better, so the model is off. Try again later.
        # Links that meet an edge together share a force that is larger than one place explains.
        pinching = _PINCHING * self._second_touch.may_pinch(contact.link)
        poor = min(max(misfit / _GOOD_FIT - 1.0, pinching), 1.0)
        ceiling = max(contact.force_ceiling, self._least_ceiling(contact, residual, variance))
        return (replace(contact, force_ceiling=(1 + max(_NOTCH * poor, hidden)) * ceiling),)

    def _least_ceiling(self, contact: Contact, residual: Residual, variance: Array) -> float:
        """Return the force in N that a contact may have even if the particles agree on its place.

        A shorter lever about the elbow needs that much more force for the same torque. And along
        its own direction u, the force has the variance `u^T (J V^-1 J^T)^-1 u`.
        """
        size = math.hypot(*contact.force)
        if contact.link <= ELBOW or not size:
            return _LEAST_DOUBT * size
        poses, jacobian = self._arm.link_poses(residual.position), self._jacobian(contact, residual)
        reach = max(math.dist(place_of(contact, poses), poses[ELBOW, :3, 3]), _SHORTEST_REACH)
        hessian = jacobian / variance @ jacobian.T + identity(3, FORCE_RIDGE)
        deviation = math.sqrt(contact.force @ solve_positive(hessian, contact.force)) / size
        return max(
            _LEAST_DOUBT * size, size / (1 - _NEARER / reach), size + _DEVIATIONS * deviation
        )

    def _locate_pair(
        self, residual: Residual, variance: Array, single: Contact
    ) -> tuple[Contact, ...]:
        """Return two contacts that explain the residual, or none."""
        if len(self._contacts) == 2:
            first = self._contacts[0]
        else:
            first = self._alone[0][1] if self._alone else single
            for cloud in self._pair:
                cloud.forget()
        second, misfit = self._update_beside(self._pair[1], first, residual, variance)
        moved, moved_misfit = self._update_beside(self._pair[0], second, residual, variance)
        # The first contact's place rests on evidence that the pair lacks. It moves if it must.
        if misfit > _GOOD_FIT or not self._alone:
            first, misfit = moved, moved_misfit
        else:  # It keeps its ceiling, which errs high while the force falls.
            first = replace(first, force=self._refit(first, second, residual, variance))
        weakest = min(np.linalg.norm(first.force), np.linalg.norm(second.force))
        if misfit > _BAD_FIT / 2 or weakest < _WEAKEST_SECOND:
            return ()
        # Each cloud takes the other's place as known, so its spread understates the doubt.
        return replace(first, ambiguous=True), replace(second, ambiguous=True)

    def _jacobian(self, contact: Contact, residual: Residual) -> Array:
        return self._arm.point_jacobian(residual.position, contact.link, contact.point)

    def _refit(self, own: Contact, other: Contact, residual: Residual, variance: Array) -> Array:
        """Return a contact's force, changed as little as explains what the other one leaves."""
        jacobian = self._jacobian(own, residual)
        left = residual.torque - other.force @ self._jacobian(other, residual)
        weighted = jacobian / variance
        hessian = weighted @ jacobian.T + np.eye(3) / _freedom(own) ** 2
        return own.force + np.linalg.solve(hessian, weighted @ (left - own.force @ jacobian))

    def _update_beside(
        self, cloud: ParticleCloud, other: Contact, residual: Residual, variance: Array
    ) -> tuple[Contact, float]:
        """Update a cloud on what another contact leaves, whose force counts as uncertain."""
        jacobian = self._jacobian(other, residual)
        covariance = np.diag(variance) + _freedom(other) ** 2 * jacobian.T @ jacobian
        left = replace(residual, torque=residual.torque - other.force @ jacobian)
        return self._update(cloud, left, np.linalg.inv(np.linalg.cholesky(covariance)))

    def _update(
        self, cloud: ParticleCloud, residual: Residual, whitening: Array
    ) -> tuple[Contact, float]:
        """Return a cloud's contact, and the least misfit of its particles."""
        poses, hint, near = self._arm.link_poses(residual.position), self._hint, None
        if hint is None or abs(residual.time - hint.time) > self._parameters.hint_timeout:
            hint = self._own_hint if cloud is self._single else None
        if hint is not None:
            near = hint.closeness(self._surface, poses, self._parameters.hint_radius)
        particles = cloud.propose(None if near is None else near / max(near.sum(), 1.0))
        twists = self._arm.joint_twists(residual.position)
        fits = self._likelihood.fit(poses, twists, residual.torque, particles, whitening)
        if near is not None:
            fits = fits._replace(log_evidence=fits.log_evidence + hint_log_prior(near[particles]))
        misfit = float(fits.cost.min())
        if cloud is not self._single:
            return cloud.update(fits, poses), misfit
        anchor, load = self._anchor, math.hypot(*residual.torque)
        remembered = anchor.log_prior(bins := anchor.bins(cloud.places(poses), poses), poses, load)
        contact = cloud.update(fits._replace(log_evidence=fits.log_evidence + remembered), poses)
        if misfit < _GOOD_FIT:
            anchor.offer(contact, bins, cloud.weights * np.exp(-remembered), poses, load)
        return contact, misfit


def _doubted(contact: Contact, share: float) -> Contact:
    least = (1 + share) * _LEAST_DOUBT * math.hypot(*contact.force)
    return replace(contact, force_ceiling=max(contact.force_ceiling, least))


def _freedom(contact: Contact) -> float:
    """Return the standard deviation in N of a contact's force, while another is fitted."""
    return 1.0 + _FORCE_FREEDOM * float(np.linalg.norm(contact.force))
