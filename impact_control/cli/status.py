"""Show which nodes run, what is wrong, and what to do next. This commands nothing."""

import argparse

from impact_control.common.extras import require

EXAMPLES = """\
  impact-control status
  impact-control status --namespace lbr
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Define the arguments."""
    parser.add_argument("--namespace", metavar="NAME", help="by default, every arm of the domain")


def execute(options: argparse.Namespace) -> int:
    """Print an overview of each arm. The status is 1 if there is none, or something is wrong."""
    require("rclpy")
    from impact_control.ros.overview import overviews

    found = overviews(options.namespace)
    print("\n\n".join("\n".join(own.lines) for own in found))
    return int(not all(own.is_sound for own in found))
