"""The thesis's contact law, and an implicit step that can cope with its stiffness."""

from typing import NamedTuple

import numpy as np

from impact_control.common.parameters import Array

STIFFNESS, DAMPING, EXPONENT, FRICTION_SLOPE = 3.2e9, 3.2e12, 1.5, 1e3
"""k_env, d_env, eta and epsilon of Table A.3, in SI units."""

_ITERATIONS, _HALVINGS = 40, 25
_TOLERANCE = 1e-8  # m/s and rad/s


class Contacts(NamedTuple):
    """Points that may touch.

    Attributes:
        depth: The indentation of each, in m. It is negative for a gap.
        normal: Rows that take the velocity to each indentation rate; `tangent` to each sliding.
    """

    depth: Array
    normal: Array
    tangent: Array
    friction: Array


def normal_force(depth: Array, rate: Array) -> tuple[Array, Array, Array]:
    """Return the extended Hunt-Crossley force (2.4), (2.5) in N, and its slopes by both inputs."""
    depth = np.maximum(depth, 0.0)
    fading = np.exp(DAMPING / STIFFNESS * np.minimum(rate, 0.0))
    stiffness = STIFFNESS * fading + DAMPING * np.maximum(rate, 0.0)
    hertz, by_depth = depth**EXPONENT, stiffness * EXPONENT * depth ** (EXPONENT - 1)
    return stiffness * hertz, by_depth, DAMPING * fading * hertz


def friction_share(sliding: Array) -> tuple[Array, Array]:
    """Return `2 / pi arctan(epsilon v)` of (2.6), and its slope."""
    scaled = FRICTION_SLOPE * sliding
    return 2 / np.pi * np.arctan(scaled), 2 / np.pi * FRICTION_SLOPE / (1 + scaled**2)


def implicit_step(
    mobility: Array, free: Array, guess: Array, contacts: Contacts, step: float
) -> tuple[Array, Array, Array] | None:
    """Solve `v = free - step M^-1 (N^T f_n(v) + T^T f_t(v))`: backward Euler, by Newton's method.

    Return the velocity with the normal and friction forces, or None if it does not converge.
    """
    depth, normal, tangent, friction = contacts
    by_normal, by_tangent = step * mobility @ normal.T, step * mobility @ tangent.T

    def evaluate(velocity: Array) -> tuple[Array, Array, Array, Array]:
        rate = normal @ velocity
        pressing, by_depth, by_rate = normal_force(depth + step * rate, rate)
        share, by_sliding = friction_share(tangent @ velocity)
        rubbing = friction * share * pressing
        defect = velocity - free + by_normal @ pressing + by_tangent @ rubbing
        slope = (by_normal + by_tangent * (friction * share)) * (step * by_depth + by_rate) @ normal
        slope += by_tangent * (friction * by_sliding * pressing) @ tangent + np.eye(len(free))
        return defect, slope, pressing, rubbing

    velocity, (defect, slope, pressing, rubbing) = guess, evaluate(guess)
    for _ in range(_ITERATIONS):
        size = np.linalg.norm(defect)
        if size < _TOLERANCE:
            return velocity, pressing, rubbing
        change = np.linalg.solve(slope, defect)
        for _ in range(_HALVINGS):
            defect, slope, pressing, rubbing = evaluate(velocity - change)
            if np.linalg.norm(defect) < size:
                break
            change = 0.5 * change
        else:
            return None
        velocity = velocity - change
    return None
