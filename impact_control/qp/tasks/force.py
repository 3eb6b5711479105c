"""Ask for a contact force that is among the QP's variables."""

from impact_control.common.parameters import Array
from impact_control.common.small_matrices import identity
from impact_control.qp.problem import Objective


def force_task(force: Array, mass: float) -> Objective:
    """Return `|f - force|^2 / mass^2`. The mass in kg puts it on a par with accelerations."""
    return Objective(identity(len(force)) / mass, force / mass)
