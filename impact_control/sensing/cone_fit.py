"""The best force inside a friction cone, in closed form."""

import numpy as np

from impact_control.common.kernels import Matrix, Triple, helper
from impact_control.common.parameters import Array
from impact_control.common.small_matrices import ORIGIN, cross, dot, plus, triple

CONE_EDGES = 8


def cone_edges(normals: Array, friction: float) -> Array:
    """Return the edges, shaped (points, edges, 3), of the cones of forces that press inwards."""
    helper = np.where(np.abs(normals[:, :1]) < 0.9, [1.0, 0.0, 0.0], [0.0, 1.0, 0.0])
    first = np.cross(normals, helper)
    first /= np.linalg.norm(first, axis=1, keepdims=True)
    second = np.cross(-normals, first)
    angles = np.linspace(0.0, 2 * np.pi, CONE_EDGES, endpoint=False)[:, None]
    around = np.cos(angles) * first[:, None] + np.sin(angles) * second[:, None]
    return friction * around - normals[:, None]


def cone_faces(edges: Array) -> Array:
    """Return the inward normal of the face between each edge and the next."""
    return np.cross(edges, np.roll(edges, -1, axis=1))


@helper
def fit_cone_force(x: Triple, y: Triple, z: Triple, gradient: Triple, edges: Matrix) -> Triple:
    """Minimise `f^T H f - 2 g^T f` over a cone, exactly.

    The optimum lies inside the cone, on a face, on an edge or at the tip. Each case has a
    closed form, and the best feasible one wins, so no iteration is needed.

    Args:
        x, y, z: The rows of H, which is positive definite.
        edges: One point's, from `cone_edges`.
    """
    determinant = dot(x, cross(y, z))
    free = (
        dot(gradient, cross(y, z)) / determinant,
        dot(gradient, cross(z, x)) / determinant,
        dot(gradient, cross(x, y)) / determinant,
    )
    is_inside, best, best_drop = True, ORIGIN, 0.0
    last = triple(edges, len(edges) - 1)
    last_own, last_pull = dot(last, (dot(x, last), dot(y, last), dot(z, last))), dot(last, gradient)
    for index in range(len(edges)):
        edge = triple(edges, index)
        bent = dot(x, edge), dot(y, edge), dot(z, edge)
        own, shared, pull = dot(edge, bent), dot(last, bent), dot(edge, gradient)
        is_inside &= dot(cross(last, edge), free) >= 0

        # Weights of the last edge and this one: on their face if both are positive, else on this.
        scale = 1.0 / max(last_own * own - shared**2, 1e-300)
        last_weight = scale * (own * last_pull - shared * pull)
        weight = scale * (last_own * pull - shared * last_pull)
        if last_weight <= 0 or weight <= 0:
            last_weight, weight = 0.0, max(pull, 0.0) / own
        drop = last_weight * last_pull + weight * pull
        if drop > best_drop:
            best, best_drop = plus(plus(ORIGIN, last, last_weight), edge, weight), drop
        last, last_own, last_pull = edge, own, pull
    return free if is_inside else best
