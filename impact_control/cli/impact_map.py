"""Simulate a scenario's impacts, and save the map that predicts the box's velocity after them."""

import argparse
import os

from impact_control.cli import output
from impact_control.cli.options import add_arm_options, user_layers
from impact_control.common.errors import InputError
from impact_control.common.extras import require

EXAMPLES = """\
  impact-control impact-map --set reference_generator.box_mass=2.5 --out heavy.json
  impact-control impact-map hit-and-push --robot iiwa14 --out push.json
"""
_MOST_POINTS = 40


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Define the arguments."""
    add = parser.add_argument
    add("scenario", metavar="SCENARIO", nargs="?", default="dual-grab", help="default: dual-grab")
    output.add_output_options(parser, "FILE", "for the map, as JSON", required=True)
    add_arm_options(parser)
    add("--variant", metavar="NAME", default="default", help="of the scenario")
    add("--seed", metavar="N", type=int, help="draws the plant's errors and noise")
    add("--points", metavar="N", type=int, default=5, help="heights for each hand; default: 5")
    add("--reach", metavar="M", type=float, default=0.06, help="of them, either way; default: 0.06")
    add("--jobs", metavar="N", type=int, default=os.cpu_count() or 1, help="default: all cores")


def execute(options: argparse.Namespace) -> int:
    """Check all input, simulate, fit, and print how well the map predicts."""
    require("mujoco", "rosbags")
    import numpy as np

    from impact_control.scenarios.impact_mapping import make_impact_map
    from impact_control.scenarios.kinds import load_scenario

    if not 3 <= options.points <= _MOST_POINTS:
        raise InputError(f"--points: expected 3 to {_MOST_POINTS}")
    if not 0.005 <= options.reach <= 0.5:
        raise InputError("--reach: expected 0.005 to 0.5 m")
    if options.jobs < 1:
        raise InputError("--jobs: expected at least 1")
    configuration = load_scenario(user_layers(options), options.scenario, options.variant)
    if not configuration.is_cell:
        raise InputError(f"{options.scenario} has no box to hit; try dual-grab or hit-and-push")
    output.check_unused_file(options.out, options.overwrite)

    found = make_impact_map(configuration, options.reach, options.points, options.jobs, True)
    output.clear([options.out])
    found.write(options.out)
    errors = np.linalg.norm(found.left_out_errors().reshape(-1, 2, 3), axis=2)
    linear, angular = np.sqrt(np.mean(errors**2, axis=0)).tolist()
    figures = {"impacts": len(errors), "left_out_rms_mps": linear, "left_out_rms_radps": angular}
    output.print_table((found.conditions | figures).items())
    print(f"\nuse it with: --set reference_generator.impact_map={options.out.resolve()}")
    return 0
