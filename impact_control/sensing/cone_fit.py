"""The best force inside a friction cone, for many contact points at once."""

import numpy as np

from impact_control.common.parameters import Array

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


def fit_cone_forces(
    hessians: Array, gradients: Array, edges: Array, faces: Array
) -> tuple[Array, Array]:
    """Minimise `f^T H f - 2 g^T f` over each point's cone, exactly.

    The optimum lies inside the cone, on a face, on an edge or at the tip. Each case has a
    closed form, and the best feasible one wins, so no iteration is needed.

    Args:
        hessians: Positive definite H, shaped (points, 3, 3).
        gradients: g, shaped (points, 3).
        edges: From `cone_edges`.
        faces: From `cone_faces`.

    Returns:
        The forces, and the drop in cost `g^T f` that each achieves.
    """
    points = np.arange(len(edges))
    following = np.roll(np.arange(CONE_EDGES), -1)
    bent = edges @ hessians
    own = np.einsum("pei,pei->pe", bent, edges)
    shared = np.einsum("pei,pei->pe", bent, edges[:, following])
    pull = np.einsum("pei,pi->pe", edges, gradients)
    next_own, next_pull = own[:, following], pull[:, following]

    # Weights of an edge and of the next: on their face if both are positive, else on the edge.
    determinant = np.maximum(own * next_own - shared**2, 1e-300)
    weight = (next_own * pull - shared * next_pull) / determinant
    next_weight = (own * next_pull - shared * pull) / determinant
    on_face = (weight > 0) & (next_weight > 0)
    weight = np.where(on_face, weight, np.maximum(pull, 0.0) / own)
    next_weight = np.where(on_face, next_weight, 0.0)
    best = np.argmax(weight * pull + next_weight * next_pull, axis=1)
    boundary = weight[points, best, None] * edges[points, best]
    boundary += next_weight[points, best, None] * edges[points, following[best]]

    free = np.linalg.solve(hessians, gradients[:, :, None])
    inside = ((faces @ free) >= 0).all(axis=1)
    forces = np.where(inside, free[:, :, 0], boundary)
    return forces, np.einsum("pi,pi->p", forces, gradients)
