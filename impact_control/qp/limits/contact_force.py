"""The upper bound on each contact force."""

import math

import numpy as np

from impact_control.common.kernels import Matrix, Vector, kernel
from impact_control.common.parameters import Array
from impact_control.common.small_matrices import row_norms, scaled_rows
from impact_control.model.dynamics import Dynamics
from impact_control.qp.problem import Affine, Bounds, Constraint

_PENALTY = 1e3  # Against tracking costs of order 1.
_CALM_SPEED, _CALM_BRAKING = 1.2, 12.0  # rad/s, and twice the deceleration in rad/s^2.
_PUSH_PENALTY = 300.0  # As for distances: it gives way only to the joints' own limits.
_PUSH_DAMPING = 20.0  # 1/s


@kernel
def _calm_rows(
    growth: Matrix, room: Vector, horizon: float, lower: Vector, upper: Vector
) -> tuple[Array, Array]:
    scale = 1.0 / np.maximum(row_norms(growth), 1e-9)
    matrix, bound = scaled_rows(scale, growth), room * scale
    for index, row in enumerate(matrix if bound.min() < 0 else matrix[:0]):
        speed = min(math.sqrt(_CALM_BRAKING * max(-bound[index], 0.0) * horizon), _CALM_SPEED)
        down = np.minimum(np.maximum(-speed * row, lower), upper)
        bound[index] = max(bound[index], np.minimum(row * down, row * (lower + upper) / 2).sum())
    return matrix, bound


def contact_force_limit(
    force: Affine, limit: Array | float, horizon: float, speeds: Bounds
) -> Constraint:
    """Return (22d), `lambda <= limit` in N, on the set-point's velocity a horizon in s before.

    An impact starts far above the bound. To demand all of it at once would drive every joint
    that helps at all to its speed limit. So no more is asked than a calm move gives: one down the
    force's gradient, within the `speeds`, that can stop where the force is at the bound.
    The limit is soft, and heavy enough to outweigh every task. Rows are scaled to rad/s.
    """
    matrix, bound = _calm_rows(force.matrix, limit - force.offset, horizon, *speeds)
    return Constraint("contact force bound", matrix, bound, _PENALTY)


def push_limit(dynamics: Dynamics, row: Array, limit: float) -> Constraint:
    """Bound the force in N with which the arm pushes against a contact that does not give.

        push = -m j a <= limit - m d max(-j v, 0)

    Here a is the joint acceleration that the arm would have without that contact. The Jacobian
    row j gives the contact's speed along its force, and m is the mass felt there. The rate d
    damps a contact that does give.
    """
    approach = max(-float(row @ dynamics.velocity), 0.0)
    bound = limit / dynamics.effective_mass(row) - _PUSH_DAMPING * approach
    return Constraint("contact force bound", -row[None], np.array([bound]), _PUSH_PENALTY)
