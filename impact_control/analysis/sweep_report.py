"""The table and the plot of a sweep."""

import csv
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure

from impact_control.analysis.figure_names import figure_name, figure_title
from impact_control.analysis.formatting import show
from impact_control.analysis.page import Page
from impact_control.analysis.plots import to_svg


class Sweep(NamedTuple):
    """Rows of swept values and summary, the keys that were swept, and the figure of interest."""

    rows: Sequence[dict[str, Any]]
    keys: Sequence[str]
    figure: str

    def groups(self) -> dict[tuple[str, ...], list[dict[str, Any]]]:
        """Gather the runs that differ in their seed alone."""
        groups = defaultdict(list)
        for row in self.rows:
            groups[tuple(show(row[key]) for key in self.keys)].append(row)
        return groups

    def values(self, rows: Sequence[dict[str, Any]]) -> list[float]:
        """Return the figure of those runs that have it."""
        return [row[self.figure] for row in rows if isinstance(row.get(self.figure), int | float)]

    def table(self) -> list[list[Any]]:
        """Return headings, and a line for each group."""
        headings = "completed", f"{figure_title(self.figure)}: median", "lowest", "highest"
        lines: list[list[Any]] = [[*self.keys, *headings]]
        for label, rows in self.groups().items():
            values = self.values(rows)
            spread = np.percentile(values, [50, 0, 100]).tolist() if values else [None] * 3
            completed = sum(row["completed"] for row in rows)
            lines.append([*label, f"{completed} of {len(rows)}", *spread])
        return lines


def write_csv(path: Path, rows: Sequence[dict[str, Any]]) -> None:
    """Write every figure of every run."""
    headings = list(dict.fromkeys(key for row in rows for key in row))
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, headings)
        writer.writeheader()
        writer.writerows(rows)


def _plot(sweep: Sweep) -> str:
    """Draw the figure over the first key: a dot for each run, and a line for each other choice."""
    figure = Figure(figsize=(11, 4), layout="constrained")
    axes, lines = figure.add_subplot(), defaultdict(list)
    for (first, *others), rows in sweep.groups().items():
        if values := sweep.values(rows):
            lines[", ".join(others)].append((first.replace("$", r"\$"), values))
    for label, points in lines.items():
        places, groups = zip(*points, strict=True)
        (line,) = axes.plot(places, list(map(np.median, groups)), label=label or "median")
        for x, values in points:
            axes.plot([x] * len(values), values, "o", color=line.get_color(), alpha=0.5)
    axes.set(xlabel=sweep.keys[0], ylabel=figure_title(sweep.figure))
    axes.grid(alpha=0.3)
    if lines:
        axes.legend(title=", ".join(sweep.keys[1:]), frameon=False)
    return to_svg(figure, sweep.figure)


def write_report(path: Path, title: str, sweep: Sweep) -> None:
    """Write the page."""
    page = Page(title)
    page.paragraph("Simulated runs. All figures come from the simulator's ground truth.")
    for fault in dict.fromkeys(row["fault"] for row in sweep.rows if row.get("fault")):
        page.paragraph(fault, warning=True)
    page.picture(f"{figure_name(sweep.figure).name} ({sweep.figure})", _plot(sweep))
    page.table(*sweep.table())
    page.write(path)
