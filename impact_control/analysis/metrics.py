"""The figures of a run, all from ground truth. `docs/simulation.md` defines them."""

from collections.abc import Callable
from typing import Any

import numpy as np

from impact_control.analysis.signals import Mask, Signals
from impact_control.common.parameters import Array
from impact_control.model.records import OVER_LIMIT

IMPACT_TIME = 0.3
"""The time in s at the start of each contact that no position controller can govern."""

USUAL_TIME_OVER, LONGEST_TIME_OVER = 0.5, 1.0
"""The `time_over_limit` in s within which nearly every collision stays, and every one must."""

_RELEASE_WINDOW = 1.0  # s before and after the end of the last contact.
_ROUNDING = 1.001


def reduce(function: Callable[[Array], Any], values: Array) -> float | None:
    """Apply a statistic to the values that exist. With none the figure is None, not zero."""
    values = values[np.isfinite(values)]
    return float(function(values)) if len(values) else None


def limit_violations(signals: Signals) -> int:
    """Count the samples in which the arm, or the command that it has, breaks a joint limit."""
    limits = signals.arm.limits
    lowest, highest = limits.velocity_range(signals.position)
    broken = (signals.position < limits.lower) | (signals.position > limits.upper)
    broken |= (signals.velocity < lowest - 1e-3) | (signals.velocity > highest + 1e-3)
    broken |= np.abs(signals.torque) >= limits.torque  # The plant saturates there.
    count = int(broken.any(axis=1).sum())
    applied = signals.records.applied
    if len(applied) > 1:
        periods = np.diff([sent.time for sent in applied])[:, None]
        speeds = np.abs(np.diff([sent.set_point for sent in applied], axis=0)) / periods
        rates = np.array([sent.torque_rate for sent in applied[1:]])
        too_fast = (speeds > _ROUNDING * limits.velocity) | (rates > _ROUNDING * limits.torque_rate)
        count += int(too_fast.any(axis=1).sum())
    return count


def time_over_limit(signals: Signals, force_limit: float) -> float:
    """Return the time in s for which any arm's unintended force is above 1.2 times the limit."""
    is_over = (
        np.max([own.unintended_force for own in signals.arms], axis=0) > OVER_LIMIT * force_limit
    )
    return float(np.diff(signals.time)[is_over[1:]].sum())


def _lasting_contact(signals: Signals) -> Mask:
    """Select the samples in contact, without the impact with which each contact begins."""
    lasting = signals.touching.copy()
    for start, _ in signals.contacts:
        lasting &= ~signals.during(start, start + IMPACT_TIME)
    return lasting


def _percentile_95(values: Array) -> float | None:
    return reduce(lambda found: np.percentile(found, 95), values)


def lasting_force(signals: Signals) -> float | None:
    """Return the 95th percentile in N of the unintended force in lasting contact, on the worst arm.

    Where a lone arm intends no contact, this is `contact_force_p95_n`.
    """
    forces = (_percentile_95(own.unintended_force[_lasting_contact(own)]) for own in signals.arms)
    return max((force for force in forces if force is not None), default=None)


def common_figures(signals: Signals) -> dict[str, Any]:
    """Return the figures that every run has, over all its arms."""
    touching = np.any([own.touching for own in signals.arms], axis=0)
    return {
        "modes": [mode for _, mode in signals.trace.modes if mode != "idle"],
        "limit_violations": sum(map(limit_violations, signals.arms)),
        "qp_failures": signals.trace.failed_solves,
        "contact_force_peak_n": max(float(own.force.max()) for own in signals.arms),
        "instant_force_peak_n": max(float(own.instant_force.max()) for own in signals.arms),
        "contact_count": sum(len(own.contacts) for own in signals.arms),
        "contact_time_s": float(np.diff(signals.time)[touching[1:]].sum()),
    }


def tracking_figures(signals: Signals) -> dict[str, Any]:
    """Return the figures of a trajectory that is followed through contact."""
    settled, release = _lasting_contact(signals), np.zeros(len(signals.time), dtype=bool)
    if signals.contacts and not signals.touching[-1]:
        end = signals.contacts[-1][1]
        release = signals.during(end - _RELEASE_WINDOW, end + _RELEASE_WINDOW)
    error, speed = signals.tracking_error, np.linalg.norm(signals.velocity, axis=1)
    first = signals.first_touch
    travel = np.linalg.norm(np.diff(signals.tool, axis=0), axis=1)
    return {
        "first_link": None if first is None else signals.records.truth[first].contacts[0].link,
        "contact_force_p95_n": _percentile_95(signals.force[settled]),
        "contact_force_median_n": reduce(np.median, signals.force[settled]),
        "contact_travel_m": float(travel[signals.touching[1:]].sum()),
        "tracking_error_free_peak_m": reduce(np.max, error[:first]),
        "tracking_error_contact_mean_m": reduce(np.mean, error[signals.touching]),
        "tracking_error_contact_peak_m": reduce(np.max, error[signals.touching]),
        "tracking_error_final_m": reduce(np.max, error[-1:]),
        "release_joint_speed_peak_radps": reduce(np.max, speed[release]),
    }
