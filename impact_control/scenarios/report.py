"""The reports of simulated runs: of one, and of several beside each other."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from impact_control.analysis.page import Page
from impact_control.analysis.playback import playback_scene
from impact_control.analysis.plots import Curve, Plot, Span, joint_curves
from impact_control.analysis.signals import Signals, force_size
from impact_control.common.parameters import Array
from impact_control.configuration.loading import Configuration
from impact_control.control.parameters import ControllerParameters
from impact_control.control.pressing import ForceParameters
from impact_control.reference.spreading.parameters import FieldParameters
from impact_control.scenarios.bounds import judge
from impact_control.scenarios.figures.box import EFFORT_TIME, BoxSignals
from impact_control.sim.layout import fixed_boxes, true_bases, true_box
from impact_control.sim.parameters import MovingObjectParameters

_IN_THE_TITLE = ("schema", "scenario", "robot", "variant")
_BEFORE_PEAK, _AFTER_PEAK, _BEFORE_LANDING = 0.05, 0.2, 0.1  # s


def write_report(
    path: Path, signals: Signals, summary: dict[str, Any], configuration: Configuration
) -> None:
    """Write `report.html`: the verdict, the playback, the force, the figures, and more plots."""
    arm, settings, trace = configuration.arm, configuration.settings, signals.trace
    page = Page(f"{summary['scenario']} on {summary['robot']} ({summary['variant']})")
    page.paragraph("A simulated run. All figures come from the simulator's ground truth.")
    page.verdict(judge(signals, summary, settings))
    if configuration.is_cell:
        size, motion = true_box(settings).size, _box_plots(signals, configuration)
    else:
        size = settings[MovingObjectParameters].extents
        motion = _tool_plots(signals, "tracking_error_final_m" in summary)
    bases, boxes = true_bases(settings), fixed_boxes(arm, settings)
    page.playback(playback_scene(trace, arm, bases, boxes, size))
    force = _force_plot(signals, _force_line(configuration))
    plots = [*motion, *(plot for own in signals.arms for plot in _joint_plots(own))]
    modes = dict.fromkeys(mode for _, mode in trace.modes)
    spans = [Span(mode, *span) for mode in modes for span in signals.spans(mode)]
    whole = Span("all", signals.time[0], signals.time[-1])
    page.plots([force], spans, whole)
    page.heading("Figures")
    page.figures({key: value for key, value in summary.items() if key not in _IN_THE_TITLE})
    if configuration.is_cell:
        page.paragraph(
            "The box is judged as the carry ends. Unless it is tracked, no controller can know "
            "where it sits between the hands, so one of its two errors leaves that out."
        )
    page.plots(plots, spans, whole)
    if close_up := _close_up(signals, configuration, force):
        page.enlarged([force._replace(title="Contact force"), *plots[1:]], spans, close_up)
    page.listing("Parameters", configuration.to_yaml())
    page.write(path)


def _close_up(signals: Signals, configuration: Configuration, force: Plot) -> Span | None:
    """Return the time in which hands land on a box, or else that of a peak off the scale."""
    time = signals.time
    if configuration.is_cell:
        box = BoxSignals(signals, configuration.settings)
        if first := min(box.landings.values(), default=None):
            end = time[box.gripped or first] + EFFORT_TIME
            return Span("around the impacts", time[first] - _BEFORE_LANDING, end)
    peak = float(time[signals.force.argmax()])
    return Span("around the peak", peak - _BEFORE_PEAK, peak + _AFTER_PEAK) if force.top else None


def _force_line(configuration: Configuration) -> tuple[str, float] | None:
    """Return the name and the value in N of the force that a lone arm's behaviour heeds."""
    controller = configuration.settings[ControllerParameters]
    if configuration.is_cell:
        return None
    if controller.behaviour in ("strike", "hybrid", "force"):
        return "goal", configuration.settings[ForceParameters].desired_force
    return ("force_limit", controller.force_limit) if controller.behaviour == "track" else None


def _force_plot(signals: Signals, line: tuple[str, float] | None) -> Plot:
    curves = []
    for own in signals.arms:
        curves.append(Curve(f"true {own.records.name}".strip(), own.time, own.force))
        if estimates := [(one.time, force_size(one.contacts)) for one in own.records.contacts]:
            curves.append(Curve(f"estimated {own.records.name}".strip(), *np.array(estimates).T))
    felt = np.concatenate([own.force[own.touching] for own in signals.arms])
    level, peak = float(np.percentile(felt, 95)) if len(felt) else 0.0, felt.max(initial=0.0)
    if line is not None:
        curves.append(Curve(line[0], signals.time[[0, -1]], np.full(2, line[1]), "k--"))
        level = max(level, line[1])
    if peak <= 2.5 * level:
        return Plot("Contact force", "N", curves)
    title = f"Contact force (10 ms means; the peak of {peak:.0f} N is off the scale)"
    return Plot(title, "N", curves, 2.5 * level)


def _axis_curves(time: Array, rows: Array) -> list[Curve]:
    return [Curve(axis, time, values) for axis, values in zip("xyz", rows.T, strict=True)]


def _box_plots(signals: Signals, configuration: Configuration) -> list[Plot]:
    box, goal = signals.trace.box, configuration.settings[FieldParameters].box_goal
    offsets = np.array([state.pose.translation - goal for state in box])
    velocities = np.array([state.twist[:3] for state in box])
    return [
        Plot("The box, from its goal", "mm", _axis_curves(signals.time, 1e3 * offsets)),
        Plot("Velocity of the box", "m/s", _axis_curves(signals.time, velocities)),
    ]


def _tool_plots(signals: Signals, follows_plan: bool) -> list[Plot]:
    time, plots = signals.time, []
    if speeds := [truth.object[5] for truth in signals.records.truth if truth.object is not None]:
        moving = Curve("object", time, np.array(speeds))
        tool = Curve("tool", time, np.gradient(signals.tool[:, 1], time))
        plots.append(Plot("Velocity along y", "m/s", [moving, tool]))
    if follows_plan and not np.isnan(signals.tracking_error).all():
        error = Curve("tool", time, 1e3 * signals.tracking_error)
        return [*plots, Plot("Tracking error", "mm", [error])]
    shift = _axis_curves(time, 1e3 * (signals.tool - signals.tool[0]))
    return [*plots, Plot("Displacement of the tool", "mm", shift)]


def _joint_plots(signals: Signals) -> list[Plot]:
    whose = signals.records.name and f" of {signals.records.name}"
    plots = [Plot(f"Joint speeds{whose}", "rad/s", joint_curves(signals.time, signals.velocity))]
    if commands := signals.records.commands:
        times, torques = [c.time for c in commands], [c.torque for c in commands]
        curves = joint_curves(np.array(times), np.array(torques))
        plots.append(Plot(f"Commanded torque{whose}, less gravity", "Nm", curves))
    return plots


def overlay_plots(runs: dict[str, Signals]) -> list[Plot]:
    """Return the plots in which several runs are compared, with one curve for each."""

    def plot(title: str, unit: str, quantity: Callable[[Signals], Array]) -> Plot:
        return Plot(title, unit, [Curve(name, r.time, quantity(r)) for name, r in runs.items()])

    size: Callable[[Array], Any] = partial(np.linalg.norm, axis=1)
    return [
        plot("Contact force", "N", lambda run: run.force),
        plot("Tracking error", "mm", lambda run: 1e3 * run.tracking_error),
        plot("Displacement of the tool", "mm", lambda run: 1e3 * size(run.tool - run.tool[0])),
        plot("Norm of the joint speeds", "rad/s", lambda run: size(run.velocity)),
    ]
