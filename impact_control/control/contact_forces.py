"""Fresh forces at the contact points that the slower particle filter found."""

import math
from collections.abc import Sequence

import numpy as np

from impact_control.common.parameters import Array, Settings, per_joint
from impact_control.common.small_matrices import identity, solve_positive
from impact_control.control.parameters import ControllerParameters
from impact_control.control.situation import LoadedContact
from impact_control.model.arm import Arm
from impact_control.model.records import Contact
from impact_control.sensing.likelihood import FORCE_RIDGE
from impact_control.sensing.particle_filter import FilterParameters

_RELEASE_FRACTION = 0.5


class ContactForces:
    """Solves `r = sum J_i^T f_i` for the forces, and drops contacts that are too weak."""

    def __init__(self, arm: Arm, settings: Settings) -> None:
        self._arm = arm
        self._settings = settings
        self._weights = 1.0 / per_joint(settings[FilterParameters].torque_uncertainty, arm.dof)
        self._in_contact = False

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

        parameters = self._settings[ControllerParameters]
        threshold = min(parameters.force_threshold, 0.5 * parameters.force_limit)
        threshold *= _RELEASE_FRACTION if self._in_contact else 1.0
        contacts = tuple(
            LoadedContact(contact.link, contact.point, jacobian, force, _doubt(contact))
            for contact, jacobian, force in zip(
                located, jacobians, forces.reshape(-1, 3), strict=True
            )
            if force @ force >= threshold**2
        )
        self._in_contact = bool(contacts)
        return contacts


def _doubt(contact: Contact) -> float:
    return max(contact.force_ceiling / max(math.hypot(*contact.force), 1e-9), 1.0)
