"""What an impact does to the arm, for each m/s by which it changes the normal velocity."""

from collections.abc import Callable
from typing import NamedTuple

from impact_control.common.kernels import kernel
from impact_control.common.parameters import Array
from impact_control.common.small_matrices import (
    apply,
    gram,
    inner,
    skew,
    solved,
    solved_columns,
)
from impact_control.model.dynamics import Dynamics, Motion

_LEAST_MOBILITY = 1e-6  # 1/kg. Keeps the inverse defined where the Jacobian loses rank.


class Response(NamedTuple):
    """The impulse on the arm in Ns, and the jump of its joint velocities in rad/s."""

    impulse: Array
    velocity_jump: Array


ImpactModel = Callable[[Dynamics, Motion, Array], Response]
"""Takes the struck point and the surface's unit normal, which points at the arm."""


@kernel
def sticking(dynamics: Dynamics, point: Motion, normal: Array) -> Response:
    """The paper's (5), (6) and (22): `impulse = (J M^-1 J^T)^-1 n`, and `M^-1 J^T impulse`.

    The tangential velocity is kept, which takes enough friction.
    """
    jacobian = point.jacobian[:3]
    yielding = solved_columns(dynamics.inertia, jacobian.T)
    impulse = solved(gram(jacobian, yielding.T, _LEAST_MOBILITY), normal)
    return Response(impulse, apply(yielding, impulse))


def frictionless(dynamics: Dynamics, point: Motion, normal: Array) -> Response:
    """The impulse is along the normal, and its size is the effective mass there."""
    row = normal @ point.jacobian[:3]
    mass = dynamics.effective_mass(row)
    return Response(mass * normal, mass * solved(dynamics.inertia, row))


def composite(dynamics: Dynamics, point: Motion, normal: Array) -> Response:
    """The links act as one free rigid body (Wang, Dehio and Kheddar, arXiv 2202.12646).

    Its inverse inertia at the point is `W = 1/m - [r]x I^-1 [r]x`. The point's change of
    velocity goes to the joints through the inertia-weighted inverse of the Jacobian.
    """
    body = dynamics.composite_body()
    lever = skew(point.position - body.lever)
    inverse = gram(lever.T, solved_columns(body.inertia, lever).T, 1 / body.mass)
    impulse = normal / inner(normal, apply(inverse, normal))
    return Response(impulse, sticking(dynamics, point, apply(inverse, impulse)).velocity_jump)


IMPACT_MODELS: dict[str, ImpactModel] = {
    "paper": sticking,
    "frictionless": frictionless,
    "composite": composite,
}
