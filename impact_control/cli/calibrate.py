"""Fit payload, offsets, friction and thresholds to motion without contact."""

import argparse
from pathlib import Path

from impact_control.cli import output
from impact_control.cli.options import add_log_options, open_logs
from impact_control.common.errors import InputError

EXAMPLES = """\
  impact-control run calibration-motion --robot fr3 --direct --out runs/motion
  impact-control calibrate runs/motion/recording --robot fr3 --out fr3_calibration.yaml
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Define the arguments."""
    parser.add_argument("logs", metavar="LOG", type=Path, nargs="+", help="a bag, CSV or npz")
    output.add_output_options(parser, "FILE", "a parameter file", required=True)
    add_log_options(parser)


def execute(options: argparse.Namespace) -> int:
    """Fit, write the parameter file, and say what was and was not identified."""
    from impact_control.configuration.loading import dump_parameters
    from impact_control.sensing.calibration.procedure import calibrate

    path: Path = options.out
    if path.resolve() in [log.resolve() for log in options.logs]:
        raise InputError(f"{path}: --out must name a parameter file, not a log")
    output.check_unused_file(path, options.overwrite)
    configuration, logs = open_logs(options, options.logs)
    calibration = calibrate(configuration.arm, configuration.settings, logs)

    # The corrections add to this model, so the file carries the payload that it had.
    arm = configuration.arm.parameters
    model = {"arm.payload_mass": arm.payload_mass, "arm.payload_center": arm.payload_center}
    values: dict[str, object] = {"arm.robot": arm.robot} if arm.robot else {}
    values |= (model if arm.payload_mass else {}) | calibration.values()
    notes = calibration.notes()
    comment = "".join(f"# {line}\n" for line in ["From `impact-control calibrate`.", *notes])
    output.clear([path])
    path.write_text(comment + dump_parameters(values), encoding="utf-8")
    output.print_table(calibration.table())
    print("", *notes, f"\nparameters: {path.resolve()}", sep="\n")
    return 0
