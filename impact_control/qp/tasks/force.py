"""Ask for a contact force that is among the QP's variables."""

import numpy as np

from impact_control.common.parameters import Array
from impact_control.qp.problem import Objective


def force_task(force: Array, mass: float) -> Objective:
    """Return `|f - force|^2 / mass^2`. The mass in kg puts it on a par with accelerations."""
    return Objective(np.eye(len(force)) / mass, force / mass)
