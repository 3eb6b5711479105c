"""What many random collisions came to: their distributions, and the worst of them."""

import math
import shlex
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure

from impact_control.analysis.figure_names import figure_title
from impact_control.analysis.metrics import LONGEST_TIME_OVER, USUAL_TIME_OVER
from impact_control.analysis.page import Page
from impact_control.analysis.plots import to_svg
from impact_control.model.records import OVER_LIMIT

Row = dict[str, Any]

PEAK, OVER, LASTING = "instant_force_peak_n", "time_over_limit_s", "contact_force_median_n"
_USUAL_SHARE = 0.98  # Of the collisions, which must stay within the usual time over the limit.
_OUTER_LINKS = 3
_SHOWN = 2  # Of the worst by each figure.


class Stress(NamedTuple):
    """A row for each collision, the limits in N that they are held to, and their scenarios."""

    rows: Sequence[Row]
    force_limit: float
    peak_force_limit: float
    dof: int
    folder: Path

    def values(self, key: str) -> list[float]:
        """Return a figure of the runs that have it. Only the outer links keep a lasting contact."""
        rows = [row for row in self.rows if key != LASTING or row["link"] > self.dof - _OUTER_LINKS]
        return [row[key] for row in rows if row.get(key) is not None]

    @property
    def figures(self) -> dict[str, tuple[str, float]]:
        """The title of each figure that is shown, and the line that it is judged by, or 0."""
        outer = f"links {max(self.dof - _OUTER_LINKS + 1, 1)} to {self.dof}"
        return {
            PEAK: (figure_title(PEAK), self.peak_force_limit),
            OVER: (figure_title(OVER), USUAL_TIME_OVER),
            LASTING: (f"Lasting force on {outer}, N", self.force_limit),
            "slowdown": ("Time taken, over the planned", 0.0),
        }

    def table(self) -> list[list[Any]]:
        """Return headings, and the distribution of each figure."""
        lines: list[list[Any]] = [["", "runs", "lowest", "median", "90 %", "98 %", "highest"]]
        for key, (title, _) in self.figures.items():
            values = self.values(key)
            spread = np.percentile(values, [0, 50, 90, 98, 100]).tolist() if values else [None] * 5
            lines.append([title, len(values), *spread])
        return lines

    def failures(self) -> list[str]:
        """Say which targets were missed, and how often."""
        peaks, overs = np.array(self.values(PEAK)), np.array(self.values(OVER))
        count = len(self.rows)
        slow = int((overs > USUAL_TIME_OVER).sum())
        counts = {
            "ended in a fault or tripped a guard": sum(not row["completed"] for row in self.rows),
            "broke a joint limit": sum(bool(row.get("limit_violations")) for row in self.rows),
            "peaked above peak_force_limit": (peaks > (self.peak_force_limit or math.inf)).sum(),
            f"stayed over {OVER_LIMIT:g} times force_limit for more than {USUAL_TIME_OVER:g} s": (
                slow * (slow > (1 - _USUAL_SHARE) * count + 1e-9)
            ),
            f"stayed over {OVER_LIMIT:g} times force_limit for more than {LONGEST_TIME_OVER:g} s": (
                overs > LONGEST_TIME_OVER
            ).sum(),
        }
        return [f"{number} of {count} {what}" for what, number in counts.items() if number]

    def worst(self) -> list[tuple[str, str]]:
        """Return what happened in each of the worst runs, and the command that repeats it."""
        measures: list[Callable[[Row], float]] = [
            lambda row: not row["completed"],
            lambda row: row.get("limit_violations", 0),
            lambda row: row.get(PEAK, 0),
            lambda row: row.get(OVER, 0),
        ]
        chosen = {
            row["seed"]: row
            for measure in measures
            for row in sorted(filter(measure, self.rows), key=measure, reverse=True)[:_SHOWN]
        }
        return [(_describe(row), self._command(row["seed"])) for row in chosen.values()]

    def _command(self, seed: int) -> str:
        scenario, out = self.folder / f"{seed}.yaml", self.folder / str(seed)
        return shlex.join(["impact-control", "run", str(scenario), "--direct", "--out", str(out)])


def _describe(row: Row) -> str:
    stiffness = f"{row['obstacle_stiffness_npm'] / 1e3:g} kN/m"
    parts = [f"link {row['link']}, {row['shape']} of {stiffness}, {row['speed_mps']:.2f} m/s"]
    if PEAK in row:
        parts.append(f"peak {row[PEAK]:.0f} N, {row[OVER]:.2f} s over")
    if row.get("limit_violations"):
        parts.append("broke a joint limit")
    if not row["completed"]:
        parts.append(row["fault"] or "did not end")
    return "; ".join(parts)


def _histograms(stress: Stress) -> str:
    figure = Figure(figsize=(11, 6), layout="constrained")
    panels = figure.subplots(2, 2).ravel()
    for axes, (key, (title, line)) in zip(panels, stress.figures.items(), strict=True):
        values = stress.values(key)
        axes.hist(values, np.linspace(0.0, 1.05 * max([line, 1e-3, *values]), 31))
        axes.set(xlabel=title, ylabel="collisions")
        if line:
            axes.axvline(line, color="k", linestyle="--")
    return to_svg(figure, "The distribution of each figure")


def write_report(path: Path, title: str, stress: Stress, parameters: str) -> None:
    """Write the page."""
    page = Page(title)
    page.paragraph("Simulated collisions, judged by the true force. They certify nothing.")
    for failure in stress.failures():
        page.paragraph(failure, warning=True)
    page.table(*stress.table())
    page.picture("Distributions", _histograms(stress))
    page.table(["The worst", "To repeat it"], *stress.worst())
    page.listing("Parameters", parameters)
    page.write(path)
