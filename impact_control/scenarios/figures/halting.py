"""How softly the object was halted."""

from typing import Any

import numpy as np

from impact_control.analysis.signals import Signals
from impact_control.common.parameters import Settings
from impact_control.reference.halting.feasibility import force_floor
from impact_control.reference.halting.parameters import HaltingParameters
from impact_control.sim.parameters import MovingObjectParameters


def halting_figures(signals: Signals, settings: Settings) -> dict[str, Any]:
    """Return the object's end, and the peak force over the floor `m v^2 / (2 d)`.

    d is the room that the hand had, from its start to the far side of its workspace.
    """
    body, task = settings[MovingObjectParameters], settings[HaltingParameters]
    last = signals.trace.truth[-1]
    if last.object is None:
        return {}
    hand = signals.tool[:, :2]
    room = max(task.workspace_upper[1] - hand[0, 1], 1e-3)
    floor = force_floor(body.object_mass, body.object_speed, room)
    excess = np.maximum(hand - task.workspace_upper, task.workspace_lower - hand)
    figures = {
        "refusal": signals.trace.refusal or None,
        "object_final_speed_mps": float(np.hypot(*last.object[4:6])),
        "force_floor_n": floor,
        "peak_over_floor": float(signals.force.max() / floor),
        "hand_travel_m": float(np.ptp(hand[:, 1])),
        "workspace_excess_m": float(max(excess.max(), 0.0)),
    }
    if task.halting_task == "halt-push":
        figures["object_goal_error_m"] = float(np.linalg.norm(last.object[:2] - task.object_goal))
    return figures
