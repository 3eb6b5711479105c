"""Write a short, commented configuration for a robot, a driver and a task."""

import argparse
from pathlib import Path

from impact_control.cli import output
from impact_control.common.errors import InputError
from impact_control.common.extras import require
from impact_control.common.resources import shipped_config, shipped_names

EXAMPLES = """\
  impact-control init --robot fr3 --driver franka_ros2_effort --task wipe --out my_robot.yaml
  impact-control init --live --out my_robot.yaml
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Define the arguments."""
    robots, drivers, tasks = (", ".join(shipped_names(k)) for k in ("robot", "driver", "task"))
    parser.add_argument("--robot", metavar="NAME", help=robots)
    parser.add_argument("--live", action="store_true", help="find all that a running driver tells")
    parser.add_argument("--namespace", metavar="NAME", help="of the driver; / is the root")
    parser.add_argument(
        "--driver", metavar="NAME", help=f"{drivers}; by default the launch decides"
    )
    parser.add_argument("--task", metavar="NAME", default="free-motion", help=tasks)
    output.add_output_options(parser, "FILE", "(%(default)s)", default=Path("impact_control.yaml"))


def execute(options: argparse.Namespace) -> int:
    """Check that the three go together, and write the file."""
    from impact_control.configuration.layers import make_layer, read_layer, shorthand_layers
    from impact_control.configuration.loading import load_configuration, needs_torque
    from impact_control.configuration.template import peak_settings, write_template
    from impact_control.drivers.reflexes import FRANKAS

    if not (options.robot or options.live):
        raise InputError("name the arm with --robot, or let --live find it")
    output.check_unused_file(options.out, options.overwrite)
    task = read_layer(shipped_config("task", options.task))
    notes: list[str] = []
    found = {} if options.namespace is None else {"driver.namespace": options.namespace or "/"}
    if options.live:
        require("rclpy")
        from impact_control.ros.discovery import find_driver

        wanted = options.namespace, options.robot or "", options.driver or ""
        found, notes = find_driver(*wanted, needs_torque([task]))
        options.robot, options.driver = found["arm.robot"], found["driver.name"]
        print(f"found the {options.robot} on {options.driver}, in {found['driver.namespace']}")
    layers = [*shorthand_layers(vars(options), "--{name}"), make_layer("the driver", found)]
    configuration = load_configuration(layers, options.task)
    bound = peak_settings(configuration)
    values = configuration.values() | bound
    output.clear([options.out])
    if not options.driver:  # A file's driver would override that of the launch file.
        del values["driver.name"]
    through = f" through {options.driver}" if options.driver else ""
    title = f"The {options.robot}{through}, set up for {options.task}."
    is_franka = configuration.arm.parameters.robot in FRANKAS
    own = [key for key in task.values if is_franka or not key.startswith("franka.")]
    text = write_template(values, {*own, *bound, *found}, title)
    options.out.write_text(text, encoding="utf-8")
    for note in notes:
        print(note)
    if not bound:
        print("peak_force_limit is off, because this task needs its speed.")
        if any(key.startswith("franka.") for key in own):
            print("The Franka's reflex thresholds are raised to let its contact pass. Review them.")
    elif len(bound) > 1:
        print("The Franka's reflex thresholds are raised to suit peak_force_limit. Review both.")
    print(f"wrote {options.out}. Try it in simulation:")
    print(f"  impact-control run {options.task} --config {options.out} --out runs/first")
    if not configuration.is_cell:
        print(f"  impact-control stress {options.out} --out runs/stress")
    if options.live:
        print(f"Enter your payload, and then: impact-control launch {options.out}")
    return 0
