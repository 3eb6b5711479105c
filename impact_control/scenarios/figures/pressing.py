"""How well a force was reached and kept."""

from typing import Any

import numpy as np

from impact_control.analysis.metrics import reduce
from impact_control.analysis.signals import Signals
from impact_control.common.parameters import Array, Settings, unit_vector
from impact_control.control.guards import GuardParameters
from impact_control.control.pressing import ForceParameters

_SETTLING_TIME = 0.5  # s after the first touch.
_BAND = 0.1


def farthest(values: Array, goal: float) -> float | None:
    """Return the value that is farthest from a goal."""
    return reduce(lambda found: found[np.abs(found - goal).argmax()], values)


def pressing_figures(signals: Signals, settings: Settings) -> dict[str, Any]:
    """Return the worst force from 0.5 s after the first touch to the end of the pressing."""
    goal, spans = (
        settings[ForceParameters].desired_force,
        signals.spans("press") + signals.spans("hybrid"),
    )
    if not (signals.contacts and spans):
        return {"settled_force_n": None}
    touch, end = signals.contacts[0][0], spans[-1][1]
    settled = signals.during(touch + _SETTLING_TIME, end)
    outside = signals.during(touch, end) & (np.abs(signals.force - goal) > _BAND * goal)
    figures = {
        "settled_force_n": farthest(signals.force[settled], goal),
        "settled_force_mean_n": reduce(np.mean, signals.force[settled]),
        "settling_time_s": float(signals.time[outside].max(initial=touch) - touch),
    }
    if signals.spans("hybrid"):
        normal = unit_vector(settings[GuardParameters].surface_normal)
        offset = signals.tracking_offset[settled]
        across = offset - np.outer(offset @ normal, normal)
        figures["path_error_m"] = reduce(np.max, np.linalg.norm(across, axis=1))
    return figures
