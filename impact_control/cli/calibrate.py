"""Fit payload, offsets, friction and thresholds to motion without contact."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from impact_control.cli import output
from impact_control.cli.log_options import add_log_options, open_logs
from impact_control.common.errors import InputError

if TYPE_CHECKING:
    from impact_control.sensing.calibration.procedure import Calibration

EXAMPLES = """\
  impact-control run calibration-motion --robot fr3 --direct --out runs/motion
  impact-control calibrate runs/motion/recording --robot fr3 --out fr3_calibration.yaml
"""
_LIGHTEST_PAYLOAD = 0.05  # kg. Below this a centre of mass means nothing.
_POOR_FIT = 2.0  # Nm rms


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Define the arguments."""
    parser.add_argument("logs", metavar="LOG", type=Path, nargs="+", help="a bag, CSV or npz")
    parser.add_argument("--out", metavar="FILE", type=Path, required=True, help="a parameter file")
    output.add_overwrite_option(parser)
    add_log_options(parser)


def execute(options: argparse.Namespace) -> int:
    """Fit, write the parameter file, and say what was and was not identified."""
    from impact_control.configuration.loading import dump_parameters
    from impact_control.sensing.calibration.procedure import calibrate

    path: Path = options.out
    if path.is_dir() or path.resolve() in [log.resolve() for log in options.logs]:
        raise InputError(f"{path}: --out must name a parameter file, not a folder or a log")
    output.check_unused([path], options.overwrite)
    configuration, logs = open_logs(options, options.logs)
    calibration = calibrate(configuration.arm, configuration.settings, logs)

    # The corrections add to this model, so the file carries the payload that it had.
    arm = configuration.arm.parameters
    model = {"arm.payload_mass": arm.payload_mass, "arm.payload_center": arm.payload_center}
    values: dict[str, object] = {"arm.robot": arm.robot} if arm.robot else {}
    values |= (model if arm.payload_mass else {}) | calibration.values()
    notes = _notes(calibration)
    comment = "".join(f"# {line}\n" for line in ["From `impact-control calibrate`.", *notes])
    output.clear([path])
    path.write_text(comment + dump_parameters(values), encoding="utf-8")
    _print_joints(calibration)
    print("", *notes, f"\nparameters: {path.resolve()}", sep="\n")
    return 0


def _print_joints(calibration: "Calibration") -> None:
    import numpy as np

    corrections, thresholds = calibration.dynamics.corrections, calibration.thresholds
    rows = {
        "joint": np.arange(len(calibration.rms_after)) + 1,
        "offset (Nm)": corrections.torque_offset,
        "Coulomb friction (Nm)": corrections.coulomb_friction,
        "viscous friction (Nm s/rad)": corrections.viscous_friction,
        "residual before (Nm rms)": calibration.rms_before,
        "residual after (Nm rms)": calibration.rms_after,
        "threshold at rest (Nm)": thresholds.torque_threshold,
        "  added in motion (Nm)": thresholds.motion_threshold,
        "  added for speed (Nm s/rad)": thresholds.speed_threshold,
    }
    output.print_table([name, *np.round(row, 2).tolist()] for name, row in rows.items())


def _notes(calibration: "Calibration") -> list[str]:
    import numpy as np

    mass, *moment = calibration.dynamics.payload
    payload = f"Payload beyond the model's: {mass:.2f} kg"
    if abs(mass) > _LIGHTEST_PAYLOAD:
        payload += f", at ({', '.join(f'{part / mass:.3f}' for part in moment)}) m from the flange"
    typical, worst = np.percentile(calibration.weakest_forces, [50, 95])
    notes = [
        f"{payload}.",
        f"Weakest flange force detected in this motion: {typical:.1f} N in the median, and "
        f"{worst:.1f} N in 95 % of postures and directions.",
        "The motion could not identify:",
        *(f"  {line}" for line in calibration.dynamics.unidentified),
    ]
    if calibration.rms_after.max() > _POOR_FIT:
        notes.append("The fit is poor. Was the arm touched, or is this the wrong robot?")
    return notes
