"""Make a point of the arm answer forces like a chosen mass (Magrini, Flacco and De Luca)."""

import numpy as np

from impact_control.common.parameters import Array
from impact_control.model.dynamics import Dynamics, Motion
from impact_control.qp.problem import Objective
from impact_control.qp.tasks.position import acceleration_task

_HEAVIEST = 2000.0  # kg. Along a direction that is heavier still, the point counts as fixed.


def impedance_task(
    dynamics: Dynamics,
    point: Motion,
    force: Array,
    inertia: Array | None = None,
    ratio: float = 1.0,
) -> Objective:
    """Ask for `M_d x'' = force`: (20) or (27), with all their forces summed.

    Without `inertia`, M_d is the natural inertia (24), and nothing is inverted. The cost has
    that inertia as its metric, and so fades out along directions in which the point cannot
    move, as on the first links.

    Args:
        inertia: The diagonal of M_d in kg, along the base's axes.
        ratio: The point is never made lighter than its natural inertia over this.
    """
    jacobian = point.jacobian[:3]
    values, axes = np.linalg.eigh(jacobian @ dynamics.mobility @ jacobian.T)
    root = axes * np.sqrt(np.maximum(values, 0.0))  # root root^T is the natural inverse inertia.
    whitening = (axes / np.sqrt(values + 1.0 / _HEAVIEST)).T
    if inertia is not None:
        ratios, turn = np.linalg.eigh((whitening / inertia) @ whitening.T)
        root = root @ (turn * np.sqrt(np.minimum(ratios, ratio)))
    return acceleration_task(point, root @ (force @ root), whitening)
