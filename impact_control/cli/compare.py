"""Overlay the results of runs: their figures, what was set differently, and their plots."""

import argparse
from pathlib import Path
from typing import Any

from impact_control.cli import output
from impact_control.common.extras import require

EXAMPLES = """\
  impact-control compare runs/mug runs/baseline --out runs/both
"""
_LABEL_LENGTH = 16


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Define the arguments."""
    parser.add_argument("runs", metavar="RUN", type=Path, nargs="+", help="folders from `run`")
    output.add_output_options(parser, "DIR", "for the report", required=True)


def _differences(tables: list[dict[str, Any]]) -> list[list[Any]]:
    keys = dict.fromkeys(key for table in tables for key in table)
    rows = [[key, *(table.get(key) for table in tables)] for key in keys]
    return [row for row in rows if len(tables) == 1 or any(cell != row[1] for cell in row[2:])]


def _labels(names: list[str]) -> list[str]:
    """Shorten names to fit a legend, and number them if that makes two alike."""
    ends = [name[-_LABEL_LENGTH:] for name in names]
    if len(set(ends)) == len(ends):
        return ends
    return [f"{number}: {end}" for number, end in enumerate(ends, start=1)]


def execute(options: argparse.Namespace) -> int:
    """Write `report.html`, and print the figures that differ."""
    require("mujoco", "rosbags", "matplotlib")
    from impact_control.analysis.page import Page
    from impact_control.analysis.plots import Span
    from impact_control.scenarios.report import overlay_plots
    from impact_control.scenarios.results import read_run

    report = options.out / "report.html"
    output.check_unused([report], options.overwrite)
    runs = [read_run(folder) for folder in options.runs]
    names, figures = list(map(str, options.runs)), _differences([run.summary for run in runs])
    page = Page("Comparison of simulated runs")
    page.compared_figures(names, *figures)
    page.paragraph("What was set differently:")
    page.table(["parameter", *names], *_differences([run.values for run in runs]))
    signals = {
        f"{label} {arm}".strip(): own
        for label, run in zip(_labels(names), runs, strict=True)
        for arm, own in run.arms.items()
    }
    end = max(own.time[-1] for own in signals.values())
    page.plots(overlay_plots(signals), [], Span("all", 0.0, end))
    output.clear([report])
    page.write(report)
    output.print_table([["", *names], *figures])
    print(f"\nreport: {report.resolve()}")
    return 0
