"""Time plots as inline SVG. All share one time axis, so that they line up in a report."""

import io
import itertools
from collections.abc import Sequence
from typing import NamedTuple

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from impact_control.common.parameters import Array

LEFT, RIGHT = 0.07, 0.85
"""Where the time axis begins and ends, as shares of the picture's width."""

_MOST_POINTS = 1500
_SHADES = ("#dbe9f6", "#fdeccf", "#dff0d8", "#f3dcec", "#e6e0f5", "#f9dcd9", "#d9f1ef")
_RESTING = {"idle": "#ffffff", "hold": "#eeeeee"}


class Curve(NamedTuple):
    """One line of a plot."""

    label: str
    time: Array
    values: Array
    style: str = "-"


class Plot(NamedTuple):
    """Curves with a common unit. `top` cuts the vertical axis, to keep a spike from ruling it."""

    title: str
    unit: str
    curves: Sequence[Curve]
    top: float | None = None

    def during(self, span: "Span") -> "Plot":
        """Return a stretch of time at its full height, with one sample beyond each end."""
        curves = []
        for curve in self.curves:
            first, last = np.searchsorted(curve.time, [span.start, span.end])
            part = slice(max(first - 1, 0), last + 1)
            curves.append(curve._replace(time=curve.time[part], values=curve.values[part]))
        return Plot(f"{self.title}, {span.name}", self.unit, curves)


class Span(NamedTuple):
    """A named stretch of time, which is shaded."""

    name: str
    start: float
    end: float


def joint_curves(time: Array, rows: Array) -> list[Curve]:
    """Return one curve for each joint."""
    return [Curve(f"joint {number}", time, values) for number, values in enumerate(rows.T, start=1)]


def shades(spans: Sequence[Span]) -> dict[str, str]:
    """Give each name a colour."""
    names, free = dict.fromkeys(span.name for span in spans), itertools.cycle(_SHADES)
    return {name: _RESTING.get(name) or next(free) for name in names}


def envelope(time: Array, values: Array) -> tuple[Array, Array]:
    """Thin a long curve to the lowest and the highest sample of each stretch, so peaks stay."""
    size = 2 * len(time) // _MOST_POINTS
    if size < 2:
        return time, values
    blocks = np.nan_to_num(np.pad(values, (0, -len(values) % size), "edge")).reshape(-1, size)
    extremes = np.column_stack([blocks.argmin(axis=1), blocks.argmax(axis=1)])
    kept = np.unique(extremes + size * np.arange(len(blocks))[:, None])
    return time[kept], values[kept]


def render(plot: Plot, spans: Sequence[Span], start: float, end: float) -> str:
    """Return the `<svg>` element of a plot."""
    figure = Figure(figsize=(11, 2.5))
    axes = figure.add_axes((LEFT, 0.18, RIGHT - LEFT, 0.78))
    colours = shades(spans)
    for span in spans:
        axes.axvspan(span.start, span.end, color=colours[span.name], linewidth=0)
    for curve in plot.curves:
        label = curve.label.replace("$", r"\$")
        axes.plot(*envelope(curve.time, curve.values), curve.style, label=label, linewidth=1.1)
    axes.set(xlim=(start, max(end, start + 1e-3)), xlabel="time (s)", ylabel=plot.unit)
    if plot.top is not None:
        axes.set_ylim(-0.03 * plot.top, plot.top)
    axes.grid(alpha=0.3)
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(loc="upper left", bbox_to_anchor=(1.0, 1.0), frameon=False, fontsize=9)
    return to_svg(figure, plot.title)


def to_svg(figure: Figure, name: str) -> str:
    """Return a figure as an `<svg>` element, with ids that depend on its name alone."""
    picture, metadata = io.StringIO(), dict.fromkeys(("Creator", "Date", "Format", "Type"))
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": name}):
        figure.savefig(picture, format="svg", metadata=metadata)
    return picture.getvalue()[picture.getvalue().index("<svg") :]
