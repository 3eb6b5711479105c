"""The report of a simulated grab or push."""

from pathlib import Path
from typing import Any

import numpy as np
import pinocchio as pin

from impact_control.analysis.playback import playback_scene
from impact_control.analysis.plots import Curve, Plot
from impact_control.analysis.report import joint_curves, mode_spans, run_page
from impact_control.common.parameters import Array
from impact_control.model.cell import CellParameters
from impact_control.reference.spreading.parameters import FieldParameters
from impact_control.scenarios.grab.figures import EFFORT_TIME, CellSignals
from impact_control.sim.grab.parameters import true_box, true_table

_LEAD_IN = 0.1  # s before the first impact.


def write_report(
    path: Path, signals: CellSignals, summary: dict[str, Any], parameters: str
) -> None:
    """Write `report.html`: the whole cycle, and then the impacts enlarged."""
    page = run_page(summary, signals.trace.faults)
    page.paragraph(
        "The box is judged as carry ends. box_true_error_m is its distance from the goal; "
        "box_error_m leaves out where it sits between the hands, unless it is tracked."
    )
    page.playback(_scene(signals))
    spans, time = mode_spans(signals.lead), signals.time
    plots = _plots(signals)
    page.plots(plots, spans, time[0], time[-1])
    if landings := list(filter(None, signals.landings)):
        first = min(landings)
        start, end = time[first] - _LEAD_IN, time[signals.gripped or first] + EFFORT_TIME
        page.enlarged(plots[1:], spans, start, end, "around the impacts")
    page.listing("Parameters", parameters)
    page.write(path)


def _plots(signals: CellSignals) -> list[Plot]:
    time, box = signals.time, signals.trace.box
    names = signals.settings[CellParameters].arm_names

    def by_axis(rows: Array) -> list[Curve]:
        return [Curve(axis, time, values) for axis, values in zip("xyz", rows.T, strict=True)]

    goal = signals.settings[FieldParameters].box_goal
    offsets = np.array([state.pose.translation - goal for state in box])
    forces = [Curve(n, time, own.force) for n, own in zip(names, signals.arms, strict=True)]
    torques = np.hsplit(signals.torques, len(names))
    return [
        Plot("The box, from its goal", "mm", by_axis(1e3 * offsets)),
        Plot("Velocity of the box", "m/s", by_axis(np.array([state.twist[:3] for state in box]))),
        Plot("Contact force", "N", forces),
        *(
            Plot(f"Commanded torque of {name}, less gravity", "Nm", joint_curves(time, rows))
            for name, rows in zip(names, torques, strict=True)
        ),
    ]


def _scene(signals: CellSignals) -> dict[str, Any]:
    """Join the arms' playbacks in the cell's frame, as if they were one long chain."""
    settings = signals.settings
    scenes = [
        playback_scene(own, [true_table(settings)], true_box(settings).size) for own in signals.arms
    ]
    links, bases = signals.lead.arm.dof + 1, settings[CellParameters].bases
    frames = []
    for parts in zip(*(scene["frames"] for scene in scenes), strict=True):
        poses, arrows = [], []
        for part, base in zip(parts, bases, strict=True):
            placed = base.rotation @ np.array(part["links"])
            placed[:, :, 3] += base.translation
            poses += placed.round(4).tolist()
            for place, force in np.array(part["true"]).reshape(-1, 2, 3):
                arrows.append(np.round([base.act(place), base.rotation @ force], 4).tolist())
        box = signals.trace.box[signals.sample_at(parts[0]["time"])].pose
        upright = np.r_[box.translation, pin.rpy.matrixToRpy(box.rotation)[2]].round(4).tolist()
        frames.append(
            parts[0] | {"links": poses, "true": arrows, "estimated": [], "object": upright}
        )
    capsules = [
        [link + index * links, *shape]
        for index, scene in enumerate(scenes)
        for link, *shape in scene["capsules"]
    ]
    return scenes[0] | {"capsules": capsules, "frames": frames}
