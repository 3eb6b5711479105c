"""The contact particle filter, after Manuelli and Tedrake (2016)."""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from impact_control.common.parameters import (
    Array,
    Parameters,
    PerJoint,
    Settings,
    parameter,
    per_joint,
    per_joint_parameter,
)
from impact_control.model.arm import Arm
from impact_control.model.records import ContactSet, Residual
from impact_control.model.surface import sample_surface
from impact_control.sensing.cloud import ParticleCloud
from impact_control.sensing.likelihood import ContactLikelihood
from impact_control.sensing.parameters import ResidualParameters

_RELEASE_LEVEL = 0.5  # Of the threshold.
_MEMORY = 1.0  # s. A contact that returns sooner is taken for the same one.
_SHAPE_ERROR = 0.008  # Of the whole residual: a point is some 4 mm off, on a lever of 0.5 m.
_LAG_ERROR = 0.15  # Of its change between updates: the joints do not all respond at once.


@dataclass(frozen=True)
class FilterParameters(Parameters):
    """How contacts are located."""

    section: ClassVar[str] = "contact_estimator"

    particles: int = parameter(500, "Particles for each contact.", "", (20, 20000))
    filter_rate: float = parameter(100.0, "Highest rate of filter updates.", "Hz", (1, 2000))
    surface_spacing: float = parameter(
        0.01, "Distance between the candidate points on the arm's skin.", "m", (0.003, 0.05)
    )
    friction: float = parameter(
        0.9, "The largest friction coefficient that a contact may have.", "", (0.01, 3)
    )
    force_scale: float = parameter(
        5.0, "Scale of the heavy-tailed prior on a contact's force.", "N", (0.1, 1000)
    )
    torque_uncertainty: PerJoint = per_joint_parameter(
        0.15, "Standard deviation of the residual's error.", "Nm", (0.001, 10)
    )


class ContactFilter:
    """Finds the places on the arm whose friction cones best explain the residual."""

    def __init__(self, arm: Arm, settings: Settings, seed: int = 0) -> None:
        self._arm = arm
        self._parameters = parameters = settings[FilterParameters]
        self._threshold = per_joint(settings[ResidualParameters].torque_threshold, arm.dof)
        self._sigma = per_joint(parameters.torque_uncertainty, arm.dof)
        surface = sample_surface(arm.shapes, parameters.surface_spacing)
        self._likelihood = ContactLikelihood(
            arm, surface, parameters.friction, parameters.force_scale
        )
        self._cloud = ParticleCloud(surface, parameters.particles, np.random.default_rng(seed))
        self._previous: Residual | None = None
        self._last_contact = -np.inf

    def step(self, residual: Residual) -> ContactSet | None:
        """Update the filter, or return None if no update is due yet."""
        previous = self._previous or replace(residual, time=-np.inf)
        if 0 <= residual.time - previous.time < 0.999 / self._parameters.filter_rate:
            return None
        self._previous = residual
        level = np.abs(residual.torque / self._threshold).max()
        if level < (_RELEASE_LEVEL if self._last_contact == previous.time else 1.0):
            return ContactSet(residual.time)
        if abs(residual.time - self._last_contact) > _MEMORY:
            self._cloud.forget()
        self._last_contact = residual.time
        variance = self._sigma**2 + _SHAPE_ERROR**2 * (residual.torque @ residual.torque)
        variance += (_LAG_ERROR * (residual.torque - previous.torque)) ** 2
        particles = self._cloud.propose()
        fits = self._likelihood.fit(
            residual.position, residual.torque, particles, np.diag(variance**-0.5)
        )
        contact = self._cloud.update(fits, self._arm.link_poses(residual.position))
        return ContactSet(residual.time, (contact,))

    def likely_points(self, link_poses: Array) -> Array:
        """Return the particles that carry weight, in the base frame."""
        if self._previous is None or self._last_contact != self._previous.time:
            return np.zeros((0, 3))
        weights = self._cloud.weights
        return self._cloud.places(link_poses)[weights > 0.01 * weights.max()]
