"""A halting plan: the table that the controller samples, and how one leads into the next."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from impact_control.common.errors import InputError
from impact_control.common.parameters import Array
from impact_control.reference.halting.stages import Stage

COLUMNS = (
    *("time", "stage", "x", "y", "vx", "vy", "ax", "ay", "fx", "fy"),
    *("object_x", "object_y", "object_yaw", "object_vx", "object_vy", "object_spin"),
    *("stiffness", "damping", "alpha"),
)
TIME, STAGE, STIFFNESS, DAMPING, ALPHA = 0, 1, 16, 17, 18
POSITION, VELOCITY, ACCELERATION, FORCE = (slice(i, i + 2) for i in (2, 4, 6, 8))
OBJECT = slice(10, 16)
_BLEND_TIME = 0.2  # s
_STIFFNESS_LAG = 0.04  # s
# Quintics on [0, 1] that start with a unit value, slope or curvature and end with none.
_FADES = np.array([[1, 0, 0, -10, 15, -6], [0, 1, 0, -6, 8, -3], [0, 0, 0.5, -1.5, 1.5, -0.5]]).T
_MOTION = (POSITION, VELOCITY, ACCELERATION)


class HandSample(NamedTuple):
    """The reference at one time, as x and y in SI units. `force` acts on the hand."""

    position: Array
    velocity: Array
    acceleration: Array
    force: Array
    stiffness: float
    damping: float
    stage: Stage


@dataclass(frozen=True, eq=False)
class HaltingPlan:
    """Knots of a planar motion. `HaltingPlan(plan.table)` is the same plan.

    Attributes:
        table: One row of `COLUMNS` for each knot, read-only. Times are robot times. Two rows
            share a time where the stage changes, because the velocity may jump there.
    """

    table: Array

    def __init__(self, table: ArrayLike) -> None:
        try:
            rows = np.array(table, dtype=float, order="F")
        except (TypeError, ValueError):
            raise InputError("a halting plan must be a table of numbers") from None
        if rows.ndim != 2 or len(rows) < 2 or rows.shape[1] != len(COLUMNS):
            raise InputError(f"a halting plan needs two or more rows of {len(COLUMNS)} numbers")
        if not np.isfinite(rows).all():
            raise InputError("a halting plan must not hold NaN or infinity")
        if (np.diff(rows[:, TIME]) < 0).any():
            raise InputError("the times of a halting plan must not fall")
        if not np.isin(rows[:, STAGE], list(Stage)).all():
            raise InputError(f"the stages of a halting plan are whole numbers, 0 to {max(Stage):d}")
        if (rows[:, [STIFFNESS, DAMPING]] < 0).any():
            raise InputError("the stiffness and damping of a halting plan must not be negative")
        rows.flags.writeable = False
        object.__setattr__(self, "table", rows)

    @property
    def start_time(self) -> float:
        """The robot time of the first knot."""
        return float(self.table[0, TIME])

    @property
    def end_time(self) -> float:
        """The robot time of the last knot."""
        return float(self.table[-1, TIME])

    @property
    def peak_force(self) -> float:
        """The largest planned force, in N."""
        return float(np.linalg.norm(self.table[:, FORCE], axis=1).max())

    @property
    def alphas(self) -> dict[Stage, float]:
        """The force model's rate in each contact stage, in 1/s."""
        pairs = self.table[:, [STAGE, ALPHA]].tolist()
        return {Stage(int(stage)): alpha for stage, alpha in pairs if Stage(int(stage)).in_contact}

    def sample(self, time: float) -> HandSample:
        """Return the reference at a robot time. The hand rests before the start and at the end."""
        row = self.row(time)
        stage, gains = Stage(int(row[STAGE])), (float(row[STIFFNESS]), float(row[DAMPING]))
        motion = row[POSITION], row[VELOCITY], row[ACCELERATION]
        return HandSample(*motion, row[FORCE], *gains, stage)

    def row(self, time: float) -> Array:
        """Interpolate all columns: position and velocity by cubics, the others by lines."""
        index = int(self.table[:, TIME].searchsorted(time, side="right"))
        if index in (0, len(self.table)):
            row = self.table[-1 if index else 0].copy()
            row[VELOCITY] = row[ACCELERATION] = row[FORCE] = 0.0
            row[TIME], row[STAGE] = time, Stage.REST if index else row[STAGE]
            return row
        before, after = self.table[index - 1], self.table[index]
        step = after[TIME] - before[TIME]
        share = (time - before[TIME]) / step
        change = after - before
        row = before + share * change
        values, slopes = slice(2, 6), slice(4, 8)
        bend = (1 - share) * (step * before[slopes] - change[values])
        bend -= share * (step * after[slopes] - change[values])
        row[values] += share * (1 - share) * bend
        row[TIME], row[STAGE], row[ALPHA] = time, before[STAGE], before[ALPHA]
        return row


def join(old: HaltingPlan | None, table: Array, since: float, mass: float) -> HaltingPlan:
    """Follow `old` from `since` until the table starts, and then fade into it without a step.

    So the controller may switch plans at any time before that start. The stiffness K follows the
    table's with a short lag, and the damping is `2 sqrt(M K)`, equation (14).
    """
    rows, times = table.copy(), table[:, TIME]
    history = rows[:0]
    if old is not None:
        seam = old.row(times[0])
        _fade(rows, seam - rows[0])
        rows[0, STIFFNESS] = seam[STIFFNESS]
        first = max(int(old.table[:, TIME].searchsorted(since)) - 1, 0)
        last = old.table[:, TIME].searchsorted(times[0], side="right")
        history = np.vstack([old.table[first:last], seam])
    stiffness = rows[:, STIFFNESS]
    for index, memory in enumerate(np.exp(-np.diff(times) / _STIFFNESS_LAG), start=1):
        stiffness[index] += memory * (stiffness[index - 1] - stiffness[index])
    rows[:, DAMPING] = 2 * np.sqrt(mass * stiffness)
    if old is not None:
        rows[0, DAMPING] = seam[DAMPING]
    return HaltingPlan(np.vstack([history, rows]))


def _fade(rows: Array, offset: Array) -> None:
    elapsed = rows[:, TIME] - rows[0, TIME]
    length = min(_BLEND_TIME, elapsed[-1])
    phase = np.minimum(elapsed / length, 1.0)
    start = np.array([offset[part] * length**order for order, part in enumerate(_MOTION)])
    polynomials = np.polynomial.polynomial
    for order, part in enumerate(_MOTION):
        weights = polynomials.polyval(phase, polynomials.polyder(_FADES, order)).T
        rows[:, part] += weights @ start / length**order
    rows[:, FORCE] += np.outer(polynomials.polyval(phase, _FADES[:, 0]), offset[FORCE])
