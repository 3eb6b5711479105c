"""Join a new plan to the one in force, with no step in any reference."""

import numpy as np

from impact_control.common.parameters import Array
from impact_control.reference.halting import plan
from impact_control.reference.halting.plan import HaltingPlan

_BLEND_TIME = 0.2  # s
_STIFFNESS_LAG = 0.04  # s
# Quintics on [0, 1] that start with a unit value, slope or curvature and end with none.
_FADES = np.array([[1, 0, 0, -10, 15, -6], [0, 1, 0, -6, 8, -3], [0, 0, 0.5, -1.5, 1.5, -0.5]]).T
_MOTION = (plan.POSITION, plan.VELOCITY, plan.ACCELERATION)


def join(old: HaltingPlan | None, table: Array, since: float, mass: float) -> HaltingPlan:
    """Follow `old` from `since` until the table starts, and then fade into the table.

    So the controller may switch plans at any time before that start. The stiffness K follows the
    table's with a short lag, and the damping is `2 sqrt(M K)`, equation (14).
    """
    rows, times = table.copy(), table[:, plan.TIME]
    history = rows[:0]
    if old is not None:
        seam = old.row(times[0])
        _fade(rows, seam - rows[0])
        rows[0, plan.STIFFNESS] = seam[plan.STIFFNESS]
        first = max(int(old.table[:, plan.TIME].searchsorted(since)) - 1, 0)
        last = old.table[:, plan.TIME].searchsorted(times[0], side="right")
        history = np.vstack([old.table[first:last], seam])
    stiffness = rows[:, plan.STIFFNESS]
    for index, memory in enumerate(np.exp(-np.diff(times) / _STIFFNESS_LAG), start=1):
        stiffness[index] += memory * (stiffness[index - 1] - stiffness[index])
    rows[:, plan.DAMPING] = 2 * np.sqrt(mass * stiffness)
    if old is not None:
        rows[0, plan.DAMPING] = seam[plan.DAMPING]
    return HaltingPlan(np.vstack([history, rows]))


def _fade(rows: Array, offset: Array) -> None:
    elapsed = rows[:, plan.TIME] - rows[0, plan.TIME]
    length = min(_BLEND_TIME, elapsed[-1])
    phase = np.minimum(elapsed / length, 1.0)
    start = np.array([offset[part] * length**order for order, part in enumerate(_MOTION)])
    polynomials = np.polynomial.polynomial
    for order, part in enumerate(_MOTION):
        weights = polynomials.polyval(phase, polynomials.polyder(_FADES, order)).T
        rows[:, part] += weights @ start / length**order
    rows[:, plan.FORCE] += np.outer(polynomials.polyval(phase, _FADES[:, 0]), offset[plan.FORCE])
