"""Parse the command line, and turn our errors into one message and an exit status.

Each command's module defines its arguments at once, and imports the heavy parts only to run.
"""

import argparse
import logging
import signal
import sys
from collections.abc import Sequence
from importlib import import_module

from impact_control import __version__
from impact_control.common.errors import ImpactControlError, InputError
from impact_control.common.extras import require_basics
from impact_control.common.threads import use_one_thread

_COMMANDS = """
    run view init check launch status start begin move stop reset recover
    stress sweep compare analyze calibrate impact-map bench
"""
_EXAMPLES = """examples:
  impact-control run mug-placement --robot fr3 --out runs/mug
  impact-control analyze my_bag --robot iiwa14 --out runs/pushes
  impact-control check my_robot.yaml
  impact-control status
"""


def build_parser() -> argparse.ArgumentParser:
    """Return the parser of all commands."""
    layout = argparse.RawDescriptionHelpFormatter
    parser = argparse.ArgumentParser(
        prog="impact-control",
        description="Contact- and impact-aware control for KUKA iiwa, LWR and Franka arms.",
        epilog=_EXAMPLES,
        formatter_class=layout,
    )
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for name in _COMMANDS.split():
        module = import_module(f"impact_control.cli.{name.replace('-', '_')}")
        command = commands.add_parser(name, help=module.__doc__, formatter_class=layout)
        command.description, command.epilog = module.__doc__, f"examples:\n{module.EXAMPLES}"
        module.add_arguments(command)
        command.set_defaults(execute=module.execute)
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command. The status is 0 when done, 1 when the work failed, and 2 for bad input."""
    use_one_thread()
    options = build_parser().parse_args(arguments)
    logging.basicConfig(format="warning: %(message)s")
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.default_int_handler)
    try:
        require_basics()
        return int(options.execute(options))
    except (ImpactControlError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        print("interrupted", file=sys.stderr)
        return 1
