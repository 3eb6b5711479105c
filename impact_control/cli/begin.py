"""Begin the configured behaviour again, such as another strike. The arm moves."""

import argparse

from impact_control.cli.options import add_remote_options, operate

EXAMPLES = "  impact-control begin --namespace lbr\n"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Define the arguments."""
    add_remote_options(parser)


def execute(options: argparse.Namespace) -> int:
    """Ask the nodes, and print their answer."""
    return operate(options, "begin")
