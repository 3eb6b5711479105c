"""Wait until the nodes are ready, take command of the arm, and say what will move."""

import argparse

from impact_control.cli.options import add_remote_options, operate

EXAMPLES = "  impact-control start --namespace lbr\n"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Define the arguments."""
    add_remote_options(parser, timeout=60.0)


def execute(options: argparse.Namespace) -> int:
    """Ask the nodes, and print their answer."""
    return operate(options, "start")
