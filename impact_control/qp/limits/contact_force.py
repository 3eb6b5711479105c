"""The upper bound on each contact force."""

import numpy as np

from impact_control.qp.problem import Affine, Constraint

_PENALTY = 1e3  # Against tracking costs of order 1.


def contact_force_limit(force: Affine, limit: float) -> Constraint:
    """Return (22d), `lambda <= limit` in N.

    An impact can start above the bound, where (22d) conflicts with the speed limit (22e). So
    the bound is soft, and heavy enough to outweigh every task. Rows are scaled to rad/s.
    """
    scale = 1.0 / np.maximum(np.linalg.norm(force.matrix, axis=1), 1e-9)
    matrix = force.matrix * scale[:, None]
    return Constraint("contact force bound", matrix, (limit - force.offset) * scale, _PENALTY)
