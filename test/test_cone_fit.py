"""The closed-form cone fit against a QP solver."""

import numpy as np
import pytest
import qpsolvers
from hypothesis import given
from hypothesis import strategies as st

from impact_control.sensing.cone_fit import cone_edges, cone_faces, fit_cone_force


@given(st.integers(0, 10_000), st.floats(0.05, 2.0), st.integers(1, 7))
def test_each_force_is_the_solvers_optimum(seed, friction, joints):
    random = np.random.default_rng(seed)
    normals = random.normal(size=(20, 3))
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    jacobians = random.normal(size=(20, 3, joints))
    hessians = jacobians @ jacobians.transpose(0, 2, 1) + 1e-3 * np.eye(3)
    gradients = jacobians @ random.normal(size=joints)
    edges = cone_edges(normals, friction)
    faces = cone_faces(edges)
    for cone, normal, hessian, gradient, face in zip(
        edges, normals, hessians, gradients, faces, strict=True
    ):
        force = np.array(fit_cone_force(*map(tuple, hessian), tuple(gradient), cone))
        expected = qpsolvers.solve_qp(
            hessian, -gradient, -face, np.full(8, 1e-12), solver="quadprog"
        )
        assert force == pytest.approx(expected, abs=1e-5)
        assert np.linalg.norm(np.cross(force, normal)) <= -friction * force @ normal + 1e-9
