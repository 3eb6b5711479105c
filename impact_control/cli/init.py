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
    robots, drivers, tasks = (", ".join(shipped_names(k)) for k in ("robot", "driver", "task"))
    parser.add_argument("--robot", metavar="NAME", required=True, help=robots)
    parser.add_argument(
        "--driver", metavar="NAME", help=f"{drivers}; by default the launch decides"
    )
    parser.add_argument("--task", metavar="NAME", default="free-motion", help=tasks)
    output.add_output_options(parser, "FILE", "(%(default)s)", default=Path("impact_control.yaml"))


def execute(options: argparse.Namespace) -> int:
    """Check that the three go together, and write the file."""
    from impact_control.configuration.layers import read_layer, shorthand_layers
    from impact_control.configuration.loading import load_configuration
    from impact_control.configuration.template import peak_settings, write_template

    of_task = set(read_layer(shipped_config("task", options.task)).values)
    configuration = load_configuration(shorthand_layers(vars(options), "--{name}"), options.task)
    bound = peak_settings(configuration)
    values = configuration.values() | bound
    if options.out.is_dir():
        raise InputError(f"{options.out}: is a folder")
    output.check_unused([options.out], options.overwrite)
    output.clear([options.out])
    if not options.driver:  # A file's driver would override that of the launch file.
        del values["driver.name"]
    through = f" through {options.driver}" if options.driver else ""
    title = f"The {options.robot}{through}, set up for {options.task}."
    options.out.write_text(write_template(values, of_task | {*bound}, title), encoding="utf-8")
    if not bound:
        print("peak_force_limit is off, because this task needs its speed.")
    elif len(bound) > 1:
        print("The Franka's reflex thresholds are raised to suit peak_force_limit. Review both.")
    print(f"wrote {options.out}. Try it in simulation:")
    print(f"  impact-control run {options.task} --config {options.out} --out runs/first")
    if not configuration.is_cell:
        print(f"  impact-control stress {options.out} --out runs/stress")
    return 0
