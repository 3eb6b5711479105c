"""The upper bound on each contact force."""

import math

import numpy as np

from impact_control.common.kernels import kernel
from impact_control.common.parameters import Array
from impact_control.common.small_matrices import (
    as_row,
    clamp,
    inner,
    largest,
    row_norms,
    scaled_rows,
)
from impact_control.model.dynamics import Dynamics
from impact_control.qp.problem import Affine, Bounds, Constraint

_PENALTY = 1e3  # Against tracking costs of order 1.
_CALM_SPEED, _CALM_BRAKING = 1.2, 12.0  # rad/s, and twice the deceleration in rad/s^2.
_PUSH_PENALTY = 300.0  # As for distances: it gives way only to the joints' own limits.
_PUSH_DAMPING = 20.0  # 1/s


@kernel
def contact_force_limit(force: Affine, limits: Array, horizon: float, speeds: Bounds) -> Constraint:
    """Return (22d), `lambda <= limits` in N, on the set-point's velocity a horizon in s before.

    An impact starts far above the bound. To demand all of it at once would drive every joint
    that helps at all to its speed limit. So no more is asked than a calm move gives: one down the
    force's gradient, within the `speeds`, that can stop where the force is at the bound.
    The limit is soft, and heavy enough to outweigh every task. Rows are scaled to rad/s.
    """
    scale = 1.0 / np.maximum(row_norms(force.matrix), 1e-9)
    matrix, bound = scaled_rows(scale, force.matrix), (limits - force.offset) * scale
    is_exceeded = largest(np.minimum(bound, 0.0)) > 0
    for index in range(len(bound) if is_exceeded else 0):
        speed = min(math.sqrt(_CALM_BRAKING * max(-bound[index], 0.0) * horizon), _CALM_SPEED)
        calm = 0.0
        for joint, slope in enumerate(matrix[index]):
            lower, upper = speeds.lower[joint], speeds.upper[joint]
            calm += min(slope * clamp(-speed * slope, lower, upper), slope * (lower + upper) / 2)
        bound[index] = max(bound[index], calm)
    return Constraint("contact force bound", matrix, bound, _PENALTY)


@kernel
def push_limit(dynamics: Dynamics, row: Array, limit: float) -> Constraint:
    """Bound the force in N with which the arm pushes against a contact that does not give.

        push = -m j a <= limit - m d max(-j v, 0)

    Here a is the joint acceleration that the arm would have without that contact. The Jacobian
    row j gives the contact's speed along its force, and m is the mass felt there. The rate d
    damps a contact that does give.
    """
    approach = max(-inner(row, dynamics.velocity), 0.0)
    bound = limit / dynamics.effective_mass(row) - _PUSH_DAMPING * approach
    return Constraint("contact force bound", as_row(-row), np.full(1, bound), _PUSH_PENALTY)
