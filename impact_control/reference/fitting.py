"""Smooth curves through dense or noisy waypoints, such as those of a demonstration."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.interpolate import BSpline
from scipy.sparse.linalg import splu

from impact_control.common.parameters import Array

_FEWEST = 8  # Fewer waypoints are meant one by one.
_DENSE = 0.06  # s between waypoints.
_SHORTEST_SPACING, _MOST_KNOTS = 0.02, 20_000
_SMOOTHING = (1.5, 3.0, 6.0, 12.0)  # Times the spacing: the time over which a fit averages.
_END_WEIGHT = 1e4
_SHORTEST_EASING = 0.1  # s


def is_dense(times: Array) -> bool:
    """Say whether waypoints are samples of a motion, whose noise is not meant."""
    return len(times) >= _FEWEST and float(np.median(np.diff(times))) <= _DENSE


def fits(times: Array, rows: Array, tolerance: Array) -> Iterator[BSpline]:
    """Yield ever smoother curves s that stay within each column's tolerance.

    Each minimises `integral (s - row)^2 + tau^6 (d^3 s / dt^3)^2`, for a smoothing time tau.
    A stamp may be off by one spacing of the waypoints, from 20 to 60 ms, since loggers jitter.
    """
    if len(times) < _FEWEST:
        return
    usual = max(float(np.median(np.diff(times))), _SHORTEST_SPACING)
    duration = times[-1] - times[0]
    count = int(np.clip(duration / usual, 3, _MOST_KNOTS))
    spacing = duration / count
    knots = times[0] + spacing * np.arange(-3, count + 4)
    basis = sparse.csr_matrix(BSpline.design_matrix(np.clip(times, knots[3], knots[-4]), knots, 3))
    weights = np.full(len(times), duration / len(times))
    weights[[0, -1]] *= _END_WEIGHT
    weighted = basis.T @ sparse.diags(weights)
    jerk = sparse.diags([-1.0, 3.0, -3.0, 1.0], [0, 1, 2, 3], (count, count + 3))
    for smoothing in _SMOOTHING:
        roughness = (smoothing * usual) ** 6 / spacing**5 * (jerk.T @ jerk)
        normal = sparse.csc_matrix(weighted @ basis + roughness)
        curve = BSpline(knots, splu(normal).solve(weighted @ rows), 3)
        jitter = min(usual, _DENSE) * np.abs(curve(times, 1))
        if (np.abs(curve(times) - rows) > tolerance + jitter).any():
            return
        yield curve


def eased(curve: BSpline, acceleration: Array) -> tuple[Array, Array, Array]:
    """Return the times, rows and rates of a curve that is made to start and end at rest.

    It keeps its path. Where it is moving at an end, its clock speeds up or slows down evenly.
    """
    first, last = curve.t[3], curve.t[-4]
    ramps = [float(np.abs(curve(end, 1) / acceleration).max()) for end in (first, last)]
    rise, fall = np.clip(ramps, min(_SHORTEST_EASING, last - first), last - first)
    duration = last - first + (rise + fall) / 2
    times = np.linspace(0.0, duration, int(duration / (curve.t[1] - curve.t[0])) + 2)
    early, late = np.maximum(rise - times, 0.0), np.maximum(times - (duration - fall), 0.0)
    clock = first + times - rise / 2 + early**2 / (2 * rise) - late**2 / (2 * fall)
    pace = 1.0 - early / rise - late / fall
    return first + times, curve(clock), pace[:, None] * curve(clock, 1)
