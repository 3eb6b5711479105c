"""How much lighter than it is a point of the arm may be made to feel.

The model has rigid joints, and leaves out the 50 ms by which the modes smooth the force. For 3 kg,
500 N/m, 80 Ns/m and a gain of 200/s, the largest stable ratio of natural to chosen inertia is:

    loop delay    hand of 2,000 N/m    10,000 N/m    100,000 N/m
     3 ms         9.2                  3.6           1.2
     5 ms         8.3                  2.7           1.1
    10 ms         6.2                  1.6           1.0
    20 ms         3.1                  1.0           1.0
"""

import numpy as np
from numpy.polynomial import Polynomial

_INERTIA_ERROR = 0.1  # Of the model. The residual takes this share of the inertia for contact.
_SEARCH = np.geomspace(1.0, 30.0, 70)


def is_stable(
    ratio: float,
    mass: float,
    stiffness: float,
    damping: float,
    touch: float,
    gain: float,
    delay: float,
) -> bool:
    """Say whether one axis of the impedance law (22) is stable against a spring.

    With the natural mass `m = ratio * mass`, the loop's poles are the roots of

        m s^2 + touch + e^(-s delay) (ratio (damping s + stiffness)
                                      + (ratio - 1) (touch + error m s^2) gain / (s + gain))

    Args:
        mass: The wanted inertia, in kg.
        touch: The stiffness of what touches the arm, in N/m.
        gain: The residual's bandwidth, in 1/s.
    """
    s, natural = Polynomial([0.0, 1.0]), ratio * mass
    lag, lead = (1 + sign * s * delay / 2 + (s * delay) ** 2 / 12 for sign in (1, -1))  # Padé
    for error in (-_INERTIA_ERROR, _INERTIA_ERROR):
        sensed = (ratio - 1) * (touch + error * natural * s**2) * gain
        control = ratio * (damping * s + stiffness) * (s + gain) + sensed
        if ((natural * s**2 + touch) * (s + gain) * lag + lead * control).roots().real.max() >= 0:
            return False
    return True


def largest_stable_ratio(
    mass: float, stiffness: float, damping: float, touch: float, gain: float, delay: float
) -> float:
    """Return the ratio of natural to wanted inertia up to which the arm is stable, free or held."""
    largest = 1.0
    for ratio in _SEARCH:
        if not all(
            is_stable(ratio, mass, stiffness, damping, k, gain, delay) for k in (0.0, touch)
        ):
            break
        largest = float(ratio)
    return largest
