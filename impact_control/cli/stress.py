"""Run seeded random collisions for a configuration, and report the worst."""

import argparse
from pathlib import Path

from impact_control.cli import output
from impact_control.cli.options import add_arm_options, user_layers
from impact_control.common.errors import InputError
from impact_control.common.extras import require

EXAMPLES = """\
  impact-control stress my_robot.yaml --out runs/stress
  impact-control stress --robot iiwa14 --set qp_controller.peak_force_limit=80 --collisions 300 \\
      --out runs/gentle
"""
_MOST_COLLISIONS = 100_000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Define the arguments."""
    add = parser.add_argument
    add("files", metavar="FILE", type=Path, nargs="*", help="parameter files")
    output.add_output_options(parser, "DIR", "for the results", required=True)
    add_arm_options(parser)
    add("--driver", metavar="NAME", help="the driver profile")
    add("--collisions", metavar="N", type=int, default=60, help="how many to run (60)")
    add("--seed", metavar="N", type=int, help="of the first; each further one has the next (0)")
    meaning = "the range of the planned speed at the place that is hit, in m/s (0.1 0.5)"
    add("--speed", metavar=("LOW", "HIGH"), type=float, nargs=2, default=(0.1, 0.5), help=meaning)
    meaning = (
        "an obstacle's, in N/m; may be repeated (5000, 25000, qp_controller.obstacle_stiffness)"
    )
    add("--stiffness", metavar="K", type=float, action="append", default=[], help=meaning)
    add("--jobs", metavar="N", type=int, help="processes (one for each CPU)")


def _check(options: argparse.Namespace) -> None:
    if not 1 <= options.collisions <= _MOST_COLLISIONS:
        raise InputError(f"--collisions: expected 1 to {_MOST_COLLISIONS}")
    if options.jobs is not None and options.jobs < 1:
        raise InputError("--jobs: must be positive")
    if not 0.01 <= options.speed[0] <= options.speed[1] <= 2:
        raise InputError("--speed: expected a lower and a higher speed, from 0.01 to 2 m/s")
    if not all(1e3 <= stiffness <= 1e6 for stiffness in options.stiffness):
        raise InputError("--stiffness: expected 1000 to 1000000; the unit is N/m, not N/mm")


def execute(options: argparse.Namespace) -> int:
    """Write `report.html`, `stress.csv` and `cases/`. The status is 1 if a target was missed."""
    require("mujoco", "rosbags", "matplotlib")
    from impact_control.analysis.stress_report import Stress, write_report
    from impact_control.analysis.sweep_report import write_csv
    from impact_control.scenarios.preflight import advice
    from impact_control.scenarios.stress import Trial, run_trial
    from impact_control.scenarios.sweep import run_jobs

    _check(options)
    options.config = [*options.files, *options.config]
    results = report, table, cases = [
        options.out / n for n in ("report.html", "stress.csv", "cases")
    ]
    first = Trial(user_layers(options), options.seed or 0, cases, options.speed, options.stiffness)
    trials = [first._replace(seed=first.seed + index) for index in range(options.collisions)]
    configuration = trials[-1].configuration()
    output.check_unused(results, options.overwrite)
    output.clear(results)
    values, arm = configuration.values(), configuration.arm
    title = f"Collisions of the {arm.name} through {values['driver.name']}"
    print(f"{title}, on the {values['scene.plant']} plant")
    for line in advice(configuration):
        if line.startswith("note"):
            print(line)

    rows = []
    with output.until_interrupted():
        for row in run_jobs(trials, options.jobs, run_trial):
            rows.append(row)
    if not rows:
        return 1
    limits = values["qp_controller.force_limit"], values["qp_controller.peak_force_limit"]
    stress = Stress(rows, *limits, arm.dof, cases)
    write_csv(table, rows)
    write_report(report, title, stress, configuration.to_yaml())
    output.print_table(stress.table())
    print("\nThe worst:", *(f"{what}\n  {command}" for what, command in stress.worst()), sep="\n")
    failures = stress.failures()
    print("", *(f"failed: {text}" for text in failures), f"report: {report.resolve()}", sep="\n")
    return int(bool(failures) or len(rows) < len(trials))
