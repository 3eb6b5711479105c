"""The quasistatic model of Pang and Tedrake: a stiffness-controlled arm between equilibria."""

from typing import NamedTuple

from impact_control.common.kernels import Matrix, helper
from impact_control.common.parameters import Array
from impact_control.common.small_matrices import (
    apply,
    gram,
    solved_columns,
)
from impact_control.qp.problem import Affine

_CONTACT_COMPLIANCE = 1e-6  # m/N. Keeps the model defined when J_u loses rank.


class Equilibrium(NamedTuple):
    """Where the arm comes to rest (rad) and its forces there (N), by the set-point's velocity."""

    position: Affine
    force: Affine


@helper
def next_equilibrium(
    directions: Matrix, stiffness: Array, position: Array, set_point: Array, period: float
) -> Equilibrium:
    """Solve (22b) and (22c) for the next position and forces, which gives (9).

    That is

        lambda = -(J_u K^-1 J_u^T)^-1 J_u (q_cmd - q)
        q_next = q_cmd + K^-1 J_u^T lambda

    with `q_cmd = set_point + period x`. The QP then needs no equality constraints.

    Args:
        directions: J_u, (contacts, n): each row gives a point's speed along its force.
        stiffness: The diagonal of K, in Nm/rad.
    """
    yielding = directions / stiffness
    gain = -solved_columns(gram(yielding, directions, _CONTACT_COMPLIANCE), directions)
    force = Affine(period * gain, apply(gain, set_point - position))
    moved = gram(yielding.T, force.matrix.T, period), set_point + apply(yielding.T, force.offset)
    return Equilibrium(Affine(*moved), force)
