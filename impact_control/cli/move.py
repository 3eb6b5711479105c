"""Move a started arm, and wait until it is done or blocked. Ctrl-C brakes it."""

import argparse
from pathlib import Path

from impact_control.cli.options import add_remote_options
from impact_control.common.errors import InputError

EXAMPLES = """\
  impact-control move --namespace lbr --tool 0 0 -0.05 --relative
  impact-control move --namespace lbr --joints 0 0.3 0 -1.5 0 0.6 0 --duration 8
  impact-control move --namespace lbr --trajectory examples/waypoints.csv
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Define the arguments."""
    add_remote_options(parser)
    where, add = parser.add_mutually_exclusive_group(required=True), parser.add_argument
    where.add_argument("--joints", metavar="RAD", type=float, nargs="+", help="from the base")
    meaning = "x y z in m, and optionally a quaternion x y z w"
    where.add_argument("--tool", metavar="M", type=float, nargs="+", help=meaning)
    where.add_argument("--trajectory", metavar="FILE", type=Path, help="waypoints, as CSV or YAML")
    add("--relative", action="store_true", help="from where the arm is")
    add("--slow-down", action="store_true", help="slow a file down if it is too fast")
    add("--duration", metavar="SECONDS", type=float, help="by default the move is slow")


def execute(options: argparse.Namespace) -> int:
    """Move. The status is 1 if something was in the way."""
    from impact_control.ros.client import connect

    how = {"duration": options.duration, "relative": options.relative}
    if options.trajectory and (options.relative or options.duration is not None):
        raise InputError("--trajectory: the file has its own times, and says if it is relative")
    with connect(options.namespace, options.timeout) as robot:
        if options.trajectory:
            goal = robot.follow(options.trajectory, options.slow_down)
        elif options.joints:
            goal = robot.move_joints(options.joints, **how)
        else:
            goal = robot.move_tool(options.tool[:3], options.tool[3:] or None, **how)
        print(goal)
        print("joints, rad:", *(f"{angle:.3f}" for angle in robot.position))
        print("tool, m:", *(f"{length:.3f}" for length in robot.tool_position))
    return int(goal.state != "done")
