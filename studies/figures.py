"""Draw the pictures of docs/methods.md from simulated runs: python studies/figures.py [NAME ...].

Each run is one seed of a shipped task on the realistic plant, with the settings that `init` writes.
"""

import io
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

from impact_control.analysis.signals import Signals
from impact_control.common.threads import use_one_thread
from impact_control.configuration.layers import make_layer
from impact_control.configuration.template import peak_settings
from impact_control.scenarios.direct import DirectRun
from impact_control.scenarios.kinds import load_scenario

FOLDER = Path(__file__).parents[1] / "docs" / "figures"
SEED = 2000
_BLUE, _ORANGE, _GREY = "#0072b2", "#d55e00", "#555555"
_LEGEND: dict[str, Any] = {
    "loc": "lower center",
    "bbox_to_anchor": (0.5, 1),
    "ncol": 3,
    "frameon": False,
    "fontsize": 9,
    "columnspacing": 1,
}
_COLOURS = 64  # A palette keeps each file small.


def simulate(task: str, robot: str, variant: str = "default") -> Signals:
    """Run a task, and return its ground truth."""
    values = {"arm.robot": robot, "scene.plant": "realistic", "scene.seed": SEED}
    stack = [make_layer("figure", values)]
    bound = make_layer("init", peak_settings(load_scenario(stack, task, variant)))
    configuration = load_scenario([bound, *stack], task, variant)
    trace = DirectRun(configuration).run()
    if trace.faults:
        raise RuntimeError(f"{task} on the {robot} ended in a fault: {trace.faults[0].cause}")
    return Signals(trace, configuration.arm)


def panels(figure: Figure, left: str, right: str) -> Any:
    """Return two plots over time, with the names of their vertical axes."""
    both = figure.subplots(1, 2)
    for axes, name in zip(both, (left, right), strict=True):
        axes.set(xlabel="Time, s", ylabel=name)
        axes.spines[["top", "right"]].set_visible(False)
    return both


def level(axes: Any, value: float, name: str) -> None:
    """Draw a bound or a goal."""
    axes.axhline(value, color=_GREY, linestyle="--", linewidth=1, label=name)


def name_modes(axes: Any, signals: Signals, *modes: str) -> None:
    """Mark where each of some modes begins."""
    for mode in modes:
        start = signals.spans(mode)[0][0]
        axes.axvline(start, color=_GREY, linewidth=0.5)
        place = {"xycoords": ("data", "axes fraction"), "textcoords": "offset points"}
        axes.annotate(mode, (start, 1), (-11, 0), rotation=90, va="top", color=_GREY, **place)


def sensing(figure: Figure) -> None:
    """The estimate of a sliding contact, beside the truth."""
    run = simulate("mug-placement", "iiwa14")
    force, place = panels(figure, "Contact force, N", "Distance, cm")
    rows = []
    for estimate in (found for found in run.trace.contacts if found.contacts):
        truth = run.trace.truth[int(np.abs(run.time - estimate.time).argmin())]
        if truth.contacts:
            pair = [max(c.contacts, key=lambda c: c.force @ c.force) for c in (estimate, truth)]
            found, true = (run.arm.link_pose(truth.position, c.link).act(c.point) for c in pair)
            size, error = np.linalg.norm(pair[0].force), np.linalg.norm(found - true)
            rows.append((estimate.time, size, pair[0].force_ceiling, error, pair[0].spread))
    time, sizes, ceilings, errors, spreads = np.array(rows).T
    force.plot(time, ceilings, color=_ORANGE, linewidth=1, label="force ceiling")
    force.plot(time, sizes, color=_BLUE, linewidth=1, label="likeliest force")
    force.plot(run.time, run.force, color="black", linewidth=1, label="true force")
    place.plot(time, 100 * spreads, color=_ORANGE, linewidth=1, label="stated spread")
    place.plot(time, 100 * errors, color=_BLUE, linewidth=1, label="true error of the point")
    for axes in (force, place):
        axes.set(xlim=(time[0] - 0.3, time[-1] + 0.3), ylim=(0, None))


def tracking(figure: Figure) -> None:
    """The force and the tracking error, with and without the bound."""
    force, error = panels(figure, "Contact force, N", "Distance from the plan, cm")
    cases = ("baseline", "plain tracking", _ORANGE), ("default", "bounded", _BLUE)
    for variant, name, colour in cases:
        run = simulate("mug-placement", "iiwa14", variant)
        force.plot(run.time, run.force, color=colour, label=name)
        error.plot(run.time, 100 * run.tracking_error, color=colour)
    level(force, 15, "force_limit")


def strike(figure: Figure) -> None:
    """The approach at the allowed speed, the blow, and the pressing that follows."""
    run = simulate("wall-strike", "iiwa14")
    speed, force = panels(figure, "Speed towards the wall, m/s", "Contact force, N")
    speed.plot(run.time, np.gradient(run.tool[:, 0], run.time), color=_BLUE)
    name_modes(speed, run, "strike", "press")
    speed.set(ylim=(None, 0.15))
    force.plot(run.time, run.force, color=_BLUE)
    level(force, 57, "desired_force")


def hand(figure: Figure) -> None:
    """What a pushing hand feels, as a spring and as a set force."""
    spring, force = panels(figure, "Force in the mode impedance, N", "Force in the mode force, N")
    run = simulate("hand-impedance", "iiwa14")
    stretch = np.full_like(run.time, np.nan)
    for start, end in run.contacts:
        span = np.flatnonzero(run.during(start, end))
        first = next(contact for at in span for contact in run.trace.truth[at].contacts)
        places = [run.arm.link_pose(run.position[at], first.link).act(first.point) for at in span]
        stretch[span] = np.linalg.norm(np.array(places) - places[0], axis=1)
    spring.plot(run.time, run.force, color=_BLUE, label="true force")
    spring.plot(run.time, 500 * stretch, color=_ORANGE, label="500 N/m times the displacement")
    run = simulate("hand-force", "iiwa14")
    force.plot(run.time, run.force, color=_BLUE)
    level(force, 15, "desired_force")


def halting(figure: Figure) -> None:
    """The tool matches the object's speed, and then brakes it."""
    run = simulate("halt", "iiwa14")
    speed, force = panels(figure, "Speed, m/s", "Contact force, N")
    rolling = [np.nan if truth.object is None else truth.object[5] for truth in run.trace.truth]
    speed.plot(run.time, rolling, color=_ORANGE, label="object")
    speed.plot(run.time, np.gradient(run.tool[:, 1], run.time), color=_BLUE, label="tool")
    force.plot(run.time, run.force, color=_BLUE)
    for axes in (speed, force):
        axes.set(xlim=(1.5, run.time[-1]))


def grab(figure: Figure) -> None:
    """Two blows at different times, and the lift that follows."""
    run = simulate("dual-grab", "fr3")
    force, height = panels(figure, "Contact force, N", "Height of the box, m")
    for arm, colour in zip(run.arms, (_BLUE, _ORANGE), strict=True):
        force.plot(arm.time, arm.force, color=colour, label=f"{arm.records.name} arm")
    name_modes(force, run, "intermediate", "carry")
    force.set(xlim=(run.spans("intermediate")[0][0] - 0.08, run.spans("carry")[0][0] + 0.3))
    box = np.array([(state.time, state.pose.translation[2]) for state in run.trace.box])
    height.plot(*box.T, color=_BLUE)
    name_modes(height, run, "approach", "carry", "set_down", "let_go")
    height.set(ylim=(None, box[:, 1].max() + 0.1))


def draw(*pictures: Callable[[Figure], None]) -> None:
    """Write each picture, or those that are named."""
    use_one_thread()
    FOLDER.mkdir(exist_ok=True)
    for picture in pictures:
        if sys.argv[1:] and picture.__name__ not in sys.argv:
            continue
        figure, buffer = Figure(figsize=(9, 3.1), dpi=100, layout="constrained"), io.BytesIO()
        picture(figure)
        for axes in figure.axes:
            if axes.get_legend_handles_labels()[0]:
                axes.legend(**_LEGEND)
        figure.savefig(buffer, format="png")
        small = Image.open(buffer).convert("RGB").quantize(_COLOURS, Image.Quantize.FASTOCTREE)
        small.save(FOLDER / f"{picture.__name__}.png", optimize=True)


if __name__ == "__main__":
    draw(sensing, tracking, strike, hand, halting, grab)
