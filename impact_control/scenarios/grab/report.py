"""The report of a simulated grab or push."""

from pathlib import Path
from typing import Any

import numpy as np
import pinocchio as pin

from impact_control.analysis.page import Page
from impact_control.analysis.playback import playback_scene
from impact_control.analysis.plots import Curve, Plot, Span
from impact_control.analysis.report import joint_curves, mode_spans
from impact_control.common.parameters import Array
from impact_control.model.cell import CellParameters
from impact_control.reference.spreading.parameters import FieldParameters
from impact_control.scenarios.grab.figures import EFFORT_TIME, CellSignals
from impact_control.sim.grab.parameters import true_box, true_table

_IN_THE_TITLE = ("schema", "scenario", "robot", "variant")
_LEAD_IN = 0.1  # s before the first impact.


class _CellPage(Page):
    def enlarged(self, plots: list[Plot], spans: list[Span], start: float, end: float) -> None:
        """Add plots that have a time axis of their own, and so not the playback's cursor."""
        first = len(self._parts)
        self.plots(plots, spans, start, end)
        self._parts[first:] = [part.replace(' class="plot"', "") for part in self._parts[first:]]


def write_report(
    path: Path, signals: CellSignals, summary: dict[str, Any], parameters: str
) -> None:
    """Write `report.html`: the whole cycle, and then the impacts enlarged."""
    page = _CellPage(f"{summary['scenario']} on {summary['robot']} ({summary['variant']})")
    page.paragraph("A simulated run. All figures come from the simulator's ground truth.")
    for when, node, cause in signals.trace.faults:
        page.paragraph(f"At {when:.3f} s, {node}: {cause}", warning=True)
    page.figures({key: value for key, value in summary.items() if key not in _IN_THE_TITLE})
    page.paragraph(
        "The box is judged as carry ends. box_true_error_m is its distance from the goal; "
        "box_error_m leaves out where it sits between the hands, unless it is tracked."
    )
    page.playback(_scene(signals))
    spans, time = mode_spans(signals.lead), signals.time
    page.plots(_plots(signals, slice(None)), spans, time[0], time[-1])
    if landings := list(filter(None, signals.landings)):
        first = min(landings)
        start, end = time[first] - _LEAD_IN, time[signals.gripped or first] + EFFORT_TIME
        near = slice(signals.sample_at(start), signals.sample_at(end) + 1)
        plots = [p._replace(title=f"{p.title}, around the impacts") for p in _plots(signals, near)]
        page.enlarged(plots[1:], spans, start, end)
    page.listing("Parameters", parameters)
    page.write(path)


def _plots(signals: CellSignals, part: slice) -> list[Plot]:
    time, box = signals.time[part], signals.trace.box[part]
    names = signals.settings[CellParameters].arm_names

    def by_axis(rows: Array) -> list[Curve]:
        return [Curve(axis, time, values) for axis, values in zip("xyz", rows.T, strict=True)]

    goal = signals.settings[FieldParameters].box_goal
    offsets = np.array([state.pose.translation - goal for state in box])
    forces = [Curve(n, time, own.force[part]) for n, own in zip(names, signals.arms, strict=True)]
    torques = np.hsplit(signals.torques[part], len(names))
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
