"""A timed joint trajectory: the plan that the controller samples."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
import scipy  # Its parts load on first use. Only nodes that plan need them, and have them by then.

from impact_control.common.errors import InputError
from impact_control.common.kernels import Matrix, kernel
from impact_control.common.parameters import Array
from impact_control.common.small_matrices import clamp, segment_of

_SAMPLING = 0.05  # s between the first samples of a plan's load.
_REFINEMENTS, _SMOOTH = 4, 1.1  # Samples are added where the stretch changes more than this.


@dataclass(frozen=True)
class Trajectory:
    """Cubic segments through knots, ending at rest.

    Attributes:
        start_time: The robot time of the first knot.
        times: Seconds from the first knot, rising from 0.
        positions: One row for each knot, like `velocities`.
        for_tool: Whether the plan was made from poses, so that the tool's path is what counts.
    """

    start_time: float
    times: Array
    positions: Matrix
    velocities: Matrix
    for_tool: bool = False

    def __post_init__(self) -> None:
        if (
            len(self.times) < 2
            or self.times[0] != 0
            or not all(a < b for a, b in pairwise(self.times))
        ):
            raise InputError("a plan needs two or more knots, at times that rise from 0")
        shape = self.positions.shape
        if len(shape) != 2 or shape[0] != len(self.times) or self.velocities.shape != shape:
            raise InputError("a plan needs a position and a velocity of each joint at each knot")
        if not np.isfinite(
            np.concatenate([self.times, self.positions, self.velocities], None)
        ).all():
            raise InputError("a plan must not hold NaN or infinity")

    @cached_property
    def spline(self) -> "scipy.interpolate.CubicHermiteSpline":
        """The positions as a function of the time since the first knot."""
        return scipy.interpolate.CubicHermiteSpline(self.times, self.positions, self.velocities)

    @property
    def end_time(self) -> float:
        """The robot time of the last knot."""
        return self.start_time + float(self.times[-1])

    @kernel
    def position(self, time: float) -> Array:
        """Return the position at a robot time. It rests before the start and after the end."""
        t, q, v, b, c = self._segment(time)
        return q + t * (v + t * (b + t * c))

    def velocity(self, time: float) -> Array:
        """Return the velocity at a robot time."""
        if not self.start_time <= time < self.end_time:
            return np.zeros(self.positions.shape[1])
        t, _, v, b, c = self._segment(time)
        return v + t * (2 * b + 3 * t * c)

    @kernel
    def _segment(self, time: float) -> tuple[float, Array, Array, Array, Array]:
        """Return t and the terms of `q + v t + b t^2 + c t^3`. `spline` takes too long to build."""
        times, positions, velocities = self.times, self.positions, self.velocities
        elapsed = clamp(time - self.start_time, 0.0, times[-1])
        knot = segment_of(times, elapsed)
        span, v = times[knot + 1] - times[knot], velocities[knot]
        mean = (positions[knot + 1] - positions[knot]) / span
        c = (v + velocities[knot + 1] - 2 * mean) / span**2
        return elapsed - times[knot], positions[knot], v, (mean - v) / span - c * span, c


def slowed(plan: Trajectory, load: Callable[[Array, Array], float]) -> Trajectory:
    """Stretch a plan's time where it is too fast, and keep its path: `dt' = max(1, load) dt`.

    The load of a position and a velocity must grow in proportion to that velocity.
    """

    def stretches(times: Array) -> Array:
        return np.maximum([*map(load, plan.spline(times), plan.spline(times, 1))], 1.0)

    counts = np.ceil(np.diff(plan.times) / _SAMPLING - 1e-6).clip(1).astype(int)
    spans = zip(plan.times, plan.times[1:], counts, strict=False)
    times = np.concatenate(
        [*(np.linspace(*span, endpoint=False) for span in spans), plan.times[-1:]]
    )
    stretch = stretches(times)
    if stretch.max() == 1:
        return plan
    for _ in range(_REFINEMENTS):
        rough = np.flatnonzero(np.abs(np.diff(np.log(stretch))) > np.log(_SMOOTH))
        between = (times[rough] + times[rough + 1]) / 2
        times = np.insert(times, rough + 1, between)
        stretch = np.insert(stretch, rough + 1, stretches(between))
    velocities = plan.spline(times, 1) / stretch[:, None]
    later = np.append(0.0, np.cumsum(np.diff(times) * (stretch[1:] + stretch[:-1]) / 2))
    return replace(plan, times=later, positions=plan.spline(times), velocities=velocities)


def monotone_slopes(times: Array, values: Array) -> Array:
    """Return knot velocities with which cubics never overshoot, from rest to rest."""
    slopes = scipy.interpolate.PchipInterpolator(times, values)(times, 1)
    slopes[[0, -1]] = 0.0
    return slopes


def smooth_slopes(times: Array, values: Array) -> Array:
    """Return the same for close samples of a smooth curve, whose acceleration they keep.

    They are central differences, cut back where a cubic would overshoot (Hyman's filter).
    """
    secants = np.diff(values, axis=0) / np.diff(times)[:, None]
    before, after, slopes = secants[:-1], secants[1:], np.zeros_like(values)
    steepest = 3.0 * np.minimum(np.abs(before), np.abs(after)) * (before * after > 0)
    slopes[1:-1] = np.clip(np.gradient(values, times, axis=0)[1:-1], -steepest, steepest)
    return slopes
