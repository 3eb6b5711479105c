"""Write a short, commented configuration for a robot, a driver and a task."""

import argparse
from pathlib import Path

from impact_control.cli import output
from impact_control.common.errors import InputError
from impact_control.common.resources import shipped_config, shipped_names

EXAMPLES = """\
  impact-control init --robot fr3 --driver franka_ros2_effort --task wipe --out my_robot.yaml
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Define the arguments."""
    parser.add_argument(
        "--robot", metavar="NAME", required=True, help=", ".join(shipped_names("robot"))
    )
    parser.add_argument("--driver", metavar="NAME", help=", ".join(shipped_names("driver")))
    parser.add_argument(
        "--task", metavar="NAME", default="free-motion", help=", ".join(shipped_names("task"))
    )
    parser.add_argument(
        "--out",
        metavar="FILE",
        type=Path,
        default=Path("impact_control.yaml"),
        help="(impact_control.yaml)",
    )
    output.add_overwrite_option(parser)


def execute(options: argparse.Namespace) -> int:
    """Check that the three go together, and write the file."""
    from impact_control.configuration.layers import make_layer, read_layer
    from impact_control.configuration.loading import load_configuration
    from impact_control.configuration.template import write_template

    layers = [make_layer("--robot", {"arm.robot": options.robot})]
    if options.driver:
        layers.append(make_layer("--driver", {"driver.name": options.driver}))
    of_task = set(read_layer(shipped_config("task", options.task)).values)
    values = load_configuration(layers, options.task).values()
    if options.out.is_dir():
        raise InputError(f"{options.out}: is a folder")
    output.check_unused([options.out], options.overwrite)
    output.clear([options.out])
    title = f"The {options.robot} through {values['driver.name']}, set up for {options.task}."
    options.out.write_text(write_template(values, of_task, title), encoding="utf-8")
    print(f"wrote {options.out}. Try it in simulation:")
    print(f"  impact-control run {options.task} --config {options.out} --out runs/first")
    return 0
