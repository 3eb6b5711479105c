"""The report of a simulated run."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from impact_control.analysis.page import Page
from impact_control.analysis.plots import Curve, Plot, Span
from impact_control.analysis.signals import Signals, force_size
from impact_control.analysis.trace import Fault

_IN_THE_TITLE = ("schema", "scenario", "robot", "variant")
_BEFORE_PEAK, _AFTER_PEAK = 0.05, 0.2  # s


def mode_spans(signals: Signals) -> list[Span]:
    """Return the time spent in each mode."""
    modes = dict.fromkeys(mode for _, mode in signals.trace.modes)
    return [Span(mode, *span) for mode in modes for span in signals.spans(mode)]


def joint_curves(time: np.ndarray, rows: np.ndarray) -> list[Curve]:
    """Return one curve for each joint."""
    return [Curve(f"joint {number}", time, values) for number, values in enumerate(rows.T, start=1)]


def _force_plot(signals: Signals, bound: tuple[str, float] | None) -> Plot:
    estimates, ends = signals.trace.contacts, signals.time[[0, -1]]
    estimated = [force_size(found.contacts) for found in estimates]
    curves = [
        Curve("true", signals.time, signals.force),
        Curve("estimated", np.array([found.time for found in estimates]), np.array(estimated)),
    ]
    level = (
        float(np.percentile(signals.force[signals.touching], 95)) if signals.touching.any() else 0
    )
    if bound is not None:
        curves.append(Curve(bound[0], ends, np.full(2, bound[1]), "k--"))
        level = max(level, bound[1])
    peak = float(signals.force.max())
    if peak <= 2.5 * level:
        return Plot("Contact force", "N", curves)
    return Plot(
        f"Contact force (the peak of {peak:.0f} N is off the scale)", "N", curves, 2.5 * level
    )


def overlay_plots(runs: dict[str, Signals]) -> list[Plot]:
    """Return the plots in which several runs are compared, with one curve for each."""
    quantities: dict[tuple[str, str], Callable[[Signals], np.ndarray]] = {
        ("Contact force", "N"): lambda run: run.force,
        ("Tracking error", "mm"): lambda run: 1e3 * run.tracking_error,
        ("Displacement of the tool", "mm"): lambda run: (
            1e3 * np.linalg.norm(run.tool - run.tool[0], axis=1)
        ),
        ("Norm of the joint speeds", "rad/s"): lambda run: np.linalg.norm(run.velocity, axis=1),
    }
    return [
        Plot(*label, [Curve(name, run.time, quantity(run)) for name, run in runs.items()])
        for label, quantity in quantities.items()
    ]


def run_page(summary: dict[str, Any], faults: Sequence[Fault]) -> Page:
    """Begin the report of a run: its title, faults and figures."""
    page = Page(f"{summary['scenario']} on {summary['robot']} ({summary['variant']})")
    page.paragraph("A simulated run. All figures come from the simulator's ground truth.")
    for time, node, cause in faults:
        page.paragraph(f"At {time:.3f} s, {node}: {cause}", warning=True)
    page.figures({key: value for key, value in summary.items() if key not in _IN_THE_TITLE})
    return page


def write_report(
    path: Path,
    signals: Signals,
    summary: dict[str, Any],
    bound: tuple[str, float] | None,
    parameters: str,
    scene: dict[str, Any] | None = None,
) -> None:
    """Write `report.html`. `bound` is the name and the value in N of a line in the force plot."""
    page = run_page(summary, signals.trace.faults)
    if scene is not None:
        page.playback(scene)
    plots = [
        _force_plot(signals, bound),
        Plot("Tracking error", "mm", [Curve("tool", signals.time, 1e3 * signals.tracking_error)]),
        Plot("Joint speeds", "rad/s", joint_curves(signals.time, signals.velocity)),
    ]
    if np.isnan(signals.tracking_error).all() or "tracking_error_final_m" not in summary:
        shift = 1e3 * (signals.tool - signals.tool[0])
        curves = [
            Curve(axis, signals.time, values) for axis, values in zip("xyz", shift.T, strict=True)
        ]
        plots[1] = Plot("Displacement of the tool", "mm", curves)
    if signals.trace.truth[0].object is not None:
        speeds = np.array(
            [truth.object[5] for truth in signals.trace.truth if truth.object is not None]
        )
        tool = Curve("tool", signals.time, np.gradient(signals.tool[:, 1], signals.time))
        plots.insert(
            1, Plot("Velocity along y", "m/s", [Curve("object", signals.time, speeds), tool])
        )
    if commands := signals.trace.commands:
        times, torques = (
            np.array(column) for column in zip(*((c.time, c.torque) for c in commands), strict=True)
        )
        plots.append(Plot("Commanded torque, less gravity", "Nm", joint_curves(times, torques)))
    page.plots(plots, mode_spans(signals), signals.time[0], signals.time[-1])
    if plots[0].top:
        peak = float(signals.time[signals.force.argmax()])
        shown = [plots[0]._replace(title="Contact force"), *plots[2:]]
        start, end = peak - _BEFORE_PEAK, peak + _AFTER_PEAK
        page.enlarged(shown, mode_spans(signals), start, end, "around the peak")
    page.listing("Parameters", parameters)
    page.write(path)
