"""Brake and hold the arm, and refuse all goals until the next start."""

import argparse

from impact_control.cli.options import add_remote_options, operate

EXAMPLES = "  impact-control stop --namespace lbr\n"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Define the arguments."""
    add_remote_options(parser, timeout=10.0)


def execute(options: argparse.Namespace) -> int:
    """Ask the nodes, and print their answer."""
    return operate(options, "stop")
