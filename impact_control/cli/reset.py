"""End a takeover by the watchdog. Nothing moves, and a start must follow."""

import argparse

from impact_control.cli.options import add_remote_options, operate

EXAMPLES = "  impact-control reset --namespace lbr\n"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Define the arguments."""
    add_remote_options(parser)


def execute(options: argparse.Namespace) -> int:
    """Ask the nodes, and print their answer."""
    return operate(options, "reset")
