"""Overlay the results of runs: their figures, what was set differently, and their plots."""

import argparse
import json
from pathlib import Path
from typing import Any, NamedTuple

from impact_control.cli import output
from impact_control.common.errors import InputError
from impact_control.common.extras import require
from impact_control.common.text import MEBIBYTE, read_text

EXAMPLES = """\
  impact-control compare runs/mug runs/baseline --out runs/both
"""


class _Run(NamedTuple):
    name: str
    summary: dict[str, Any]
    values: dict[str, Any]
    arms: dict[str, Any]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Define the arguments."""
    parser.add_argument(
        "runs", metavar="RUN", type=Path, nargs="+", help="folders that `run` wrote"
    )
    parser.add_argument("--out", metavar="DIR", type=Path, required=True, help="for the report")
    output.add_overwrite_option(parser)


def _load(folder: Path) -> _Run:
    from impact_control.analysis.signals import Signals
    from impact_control.configuration.layers import read_layer
    from impact_control.configuration.loading import load_configuration
    from impact_control.scenarios.kinds import kind_of

    path = folder / "summary.json"
    try:
        summary = dict(json.loads(read_text(path, MEBIBYTE)))
    except (ValueError, TypeError) as error:
        raise InputError(f"{path}: not a summary: {error}") from None
    configuration = load_configuration([read_layer(folder / "parameters.yaml")])
    kind = kind_of(configuration)
    trace = kind.read_recording(folder / "recording", configuration)
    if len(trace.truth) < 2:
        raise InputError(f"{folder}: the recording holds no simulated run")
    values = configuration.values() | {"recorder.output": ""}
    names = values["qp_controller.arm_names"] or [""]
    traces = zip(names, getattr(trace, "arms", [trace]), strict=True)
    return _Run(
        str(folder), summary, values, {n: Signals(own, configuration.arm) for n, own in traces}
    )


def _differences(runs: list[_Run], field: str) -> list[list[Any]]:
    tables = [getattr(run, field) for run in runs]
    keys = dict.fromkeys(key for table in tables for key in table)
    rows = [[key, *(table.get(key) for table in tables)] for key in keys]
    return [row for row in rows if len(runs) == 1 or any(cell != row[1] for cell in row[2:])]


def execute(options: argparse.Namespace) -> int:
    """Write `report.html`, and print the figures that differ."""
    require("mujoco", "rosbags", "matplotlib")
    from impact_control.analysis.page import Page
    from impact_control.analysis.report import overlay_plots

    report = options.out / "report.html"
    output.check_unused([report], options.overwrite)
    runs = [_load(folder) for folder in options.runs]
    names, figures = [run.name for run in runs], _differences(runs, "summary")
    page = Page("Comparison of simulated runs")
    page.table(["figure", *names], figures)
    page.paragraph("What was set differently:")
    page.table(["parameter", *names], _differences(runs, "values"))
    signals = {
        f"{run.name} {arm}".strip()[-24:]: own for run in runs for arm, own in run.arms.items()
    }
    page.plots(overlay_plots(signals), [], 0.0, max(own.time[-1] for own in signals.values()))
    output.clear([report])
    page.write(report)
    output.print_table([["", *names], *figures])
    print(f"\nreport: {report.resolve()}")
    return 0
