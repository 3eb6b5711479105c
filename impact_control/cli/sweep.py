"""Run a scenario over a grid of parameters and seeds, in parallel and without ROS."""

import argparse
from typing import Any

from impact_control.cli import output
from impact_control.cli.options import add_arm_options, user_layers
from impact_control.common.errors import InputError, blame, unknown
from impact_control.common.extras import require

EXAMPLES = """\
  impact-control sweep mug-placement --grid 'qp_controller.force_limit=[10, 20, 40]' --seeds 3 \\
      --figure contact_force_p95_n --out runs/bounds
  impact-control sweep wall-strike --variant default --variant baseline --out runs/strikes
"""
_MOST_RUNS = 100_000
_USUAL_FIGURE = "contact_force_peak_n"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Define the arguments."""
    add = parser.add_argument
    add("scenario", metavar="SCENARIO", help="a shipped one, or your own YAML file")
    output.add_output_options(parser, "DIR", "for the results", required=True)
    add_arm_options(parser)
    add(
        "--grid",
        metavar="KEY=LIST",
        action="append",
        default=[],
        help="values to try; may be repeated",
    )
    add("--variant", metavar="NAME", action="append", help="may be repeated")
    add("--seeds", metavar="N", type=int, default=1, help="runs seeds 0 to N - 1 (1)")
    add("--figure", metavar="KEY", default=_USUAL_FIGURE, help="of the summary, to tabulate")
    add("--jobs", metavar="N", type=int, help="processes (one for each CPU)")


def _read_grid(options: argparse.Namespace) -> dict[str, list[Any]]:
    from impact_control.common.yaml_files import parse_yaml

    grid, count = {}, options.seeds
    for text in options.grid:
        key, _, values = text.partition("=")
        with blame(f"--grid {text}"):
            grid[key] = parse_yaml(values)
            if not isinstance(grid[key], list) or not grid[key]:
                raise InputError("expected KEY=[VALUE, VALUE, ...]")
        count *= len(grid[key])
    if not 1 <= count <= _MOST_RUNS or (options.jobs is not None and options.jobs < 1):
        raise InputError(f"--seeds and --jobs must be positive, and the runs at most {_MOST_RUNS}")
    return grid


def execute(options: argparse.Namespace) -> int:
    """Check every combination, run them all, and write `sweep.csv` and `report.html`."""
    require("mujoco", "rosbags", "matplotlib")
    from impact_control.analysis.sweep_report import Sweep, write_csv, write_report
    from impact_control.scenarios.impact_mapping import provide_impact_map
    from impact_control.scenarios.kinds import load_scenario
    from impact_control.scenarios.sweep import Job, combinations, run_jobs

    grid, layers = _read_grid(options), user_layers(options)
    variants = options.variant or ["default"]
    points = [Job(options.scenario, c, v, layers) for c in combinations(grid) for v in variants]
    for point in points:
        provide_impact_map(load_scenario(point.stack, point.scenario, point.variant))
    jobs = [
        job._replace(values={"scene.seed": seed, **job.values})
        for job in points
        for seed in range(options.seeds)
    ]
    table, report = options.out / "sweep.csv", options.out / "report.html"
    output.check_unused([table, report], options.overwrite)

    rows = []
    with output.until_interrupted():
        for summary, job in zip(run_jobs(jobs, options.jobs), jobs, strict=True):
            rows.append({**job.values, "variant": job.variant, **summary})
    if not rows:
        return 1
    keys = [*grid, "variant"] if len(variants) > 1 or not grid else list(grid)
    sweep = Sweep(rows, keys, options.figure)
    output.clear([table, report])
    write_csv(table, rows)
    write_report(report, f"Sweep of {options.scenario}", sweep)
    known = {key for row in rows for key in row}
    if options.figure not in known and any(row["completed"] for row in rows):
        raise InputError(f"--figure: {unknown('figure', options.figure, known)} All are in {table}")
    output.print_table(sweep.table())
    print(f"\nreport: {report.resolve()}")
    return 0 if len(rows) == len(jobs) and all(row["completed"] for row in rows) else 1
