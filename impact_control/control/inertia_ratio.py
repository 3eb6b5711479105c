"""How much lighter than it is a point of the arm may be made to feel.

The model has rigid joints, and a touch without damping. Were the force not smoothed, the largest
stable ratio of natural to chosen inertia for 3 kg, 500 N/m, 80 Ns/m and a gain of 200/s would be:

    loop delay    hand of 2,000 N/m    10,000 N/m    100,000 N/m
     3 ms         9.2                  3.6           1.2
     5 ms         8.3                  2.7           1.1
    10 ms         6.2                  1.6           1.0
    20 ms         3.1                  1.0           1.0

The mode keeps to that ratio. Smoothing takes damping from a heavy point that is held, and
`inertia_doubt` foretells that. The mode then gives the chosen inertia up as the chatter begins.
"""

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import NDArray

from impact_control.common.parameters import Array, Settings
from impact_control.control.touched_point import FORCE_TIME, TouchParameters
from impact_control.sensing.parameters import ResidualParameters

_INERTIA_ERROR = 0.1  # Of the model. The residual takes this share of the inertia for contact.
_SEARCH = np.geomspace(1.0, 30.0, 70)
_HEAVY = np.geomspace(10.0, 100.0, 13)  # kg, of the natural inertia.
_DAMPINGS = 100, 150, 200, 300  # Ns/m. With more, simulated arms can oscillate all the same.


def is_stable(
    ratio: Array | float,
    mass: Array | float,
    stiffness: float,
    damping: float,
    touch: float,
    gain: float,
    delay: float,
    smoothing: float = 0.0,
) -> NDArray[np.bool_]:
    """Say whether one axis of the impedance law (22) is stable against a spring.

    With the natural mass `m = ratio * mass`, the loop's poles are the roots of

        m s^2 + touch + e^(-s delay) (ratio (damping s + stiffness)
                                      + (ratio - 1) (touch + error m s^2) H)
        H = gain / ((s + gain) (1 + smoothing s)^2)

    Args:
        mass: The wanted inertia, in kg. It broadcasts with `ratio`.
        touch: The stiffness of what touches the arm, in N/m.
        gain: The residual's bandwidth, in 1/s.
        smoothing: The time constant in s of each of two low-passes on the force.
    """
    s = Polynomial([0.0, 1.0])
    lag, lead = (1 + sign * s * delay / 2 + (s * delay) ** 2 / 12 for sign in (1, -1))  # Padé
    sensing, natural = (1 + s / gain) * (1 + smoothing * s) ** 2, ratio * mass
    error = np.multiply.outer([-_INERTIA_ERROR, _INERTIA_ERROR], natural)
    terms = [
        (natural, s**2 * sensing * lag),
        (touch, sensing * lag),
        (ratio, (damping * s + stiffness) * sensing * lead),
        ((ratio - 1) * touch, lead),
        ((ratio - 1) * error, s**2 * lead),
    ]
    order = max(polynomial.degree() for _, polynomial in terms)
    coefficients = np.zeros((*error.shape, order + 1))
    for factor, polynomial in terms:
        coefficients[..., : len(polynomial)] += np.multiply.outer(factor, polynomial.coef)
    companions = np.zeros((*error.shape, order, order)) + np.eye(order, k=1)
    companions[..., -1, :] = -coefficients[..., :-1] / coefficients[..., -1:]
    return np.asarray(np.linalg.eigvals(companions).real.max(axis=(0, -1)) < 0)


def largest_stable_ratio(
    mass: float, stiffness: float, damping: float, touch: float, gain: float, delay: float
) -> float:
    """Return the ratio of natural to wanted inertia up to which the arm is stable, free or held."""
    free, held = (is_stable(_SEARCH, mass, stiffness, damping, k, gain, delay) for k in (0, touch))
    return float(_SEARCH[np.logical_and.accumulate(free & held)].max(initial=1.0))


def inertia_doubt(settings: Settings) -> str:
    """Say so if a heavy link could chatter against the hand that is expected, or return ''."""
    own, gain = settings[TouchParameters], settings[ResidualParameters].gain
    if not any(own.contact_inertia):
        return ""
    masses = np.array(own.contact_inertia)

    def is_calm(damping: float) -> bool:
        loop = own.contact_stiffness, damping, own.hand_stiffness, gain, own.loop_delay
        most = min(largest_stable_ratio(mass, *loop) for mass in masses)
        ratios = np.minimum(_HEAVY / masses[:, None], most)
        return bool(is_stable(ratios, _HEAVY / ratios, *loop, FORCE_TIME).all())

    if own.contact_damping <= max(_DAMPINGS) and is_calm(own.contact_damping):
        return ""
    enough = next(filter(is_calm, _DAMPINGS), None)
    remedy = "leave contact_inertia at zero" if enough is None else f"use {enough:g} Ns/m"
    return (
        f"with this contact_inertia and a contact_damping of {own.contact_damping:g} Ns/m, a heavy "
        f"link can chatter against a hand of {own.hand_stiffness:g} N/m, and then falls back to "
        f"its natural inertia; {remedy}"
    )
