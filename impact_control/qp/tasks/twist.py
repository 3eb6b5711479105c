"""Ask for a frame's linear and angular acceleration at once."""

import numpy as np

from impact_control.common.parameters import Array
from impact_control.qp.problem import Affine, Objective


def twist_rate_task(rate: Affine, wanted: Array, linear: float, angular: float) -> Objective:
    """Return `linear |p'' - wanted[:3]|^2 + angular |w' - wanted[3:]|^2`; `rate` is (p'', w')."""
    roots = np.array([linear**0.5] * 3 + [angular**0.5] * 3)
    return Objective(roots[:, None] * rate.matrix, roots * (wanted - rate.offset))
