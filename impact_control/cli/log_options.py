"""The arguments of the commands that read recordings."""

import argparse
import math
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from impact_control.cli.options import add_arm_options, user_layers
from impact_control.common.errors import InputError, unknown

if TYPE_CHECKING:
    from impact_control.analysis.logs.reader import Log
    from impact_control.configuration.loading import Configuration


_AS_GIVEN = ("rate", "time_unit", "degrees", "topic", "start", "end")  # Fields of `LogOptions`.


def add_log_options(parser: argparse.ArgumentParser) -> None:
    """Add the options for the arm, and for what a recording does not say about itself."""
    add_arm_options(parser)
    add = parser.add_argument_group("reading the log").add_argument
    meaning = "the columns of time, position, velocity or torque: 'torque=m*' or torque=a,b,..."
    add("--column", metavar="WHAT=NAMES", action="append", default=[], help=meaning)
    add("--rate", metavar="HZ", type=float, help="for a log without time")
    add("--time-unit", choices=("s", "ms", "us", "ns"), default="")
    add("--degrees", action="store_true", help="angles are in degrees")
    add("--torque-sign", type=int, choices=(1, -1), help="-1 flips the torques")
    add("--topic", default="", help="of a bag, if it is not joint_states")
    add("--start", metavar="S", type=float, default=0.0, help="skip what is before")
    add("--end", metavar="S", type=float, default=math.inf, help="and what is after")


def open_logs(
    options: argparse.Namespace, paths: Sequence[Path], calibration: Path | None = None
) -> "tuple[Configuration, list[Log]]":
    """Return the configuration and the recordings. The user's options win over a calibration."""
    from impact_control.analysis.logs.options import QUANTITIES, LogOptions
    from impact_control.analysis.logs.reader import Log
    from impact_control.configuration.layers import make_layer, read_layer
    from impact_control.configuration.loading import load_configuration
    from impact_control.drivers.parameters import DriverParameters

    layers = user_layers(options)
    if calibration is not None:
        layers.insert(len(options.config), read_layer(calibration))
        robots = {layer.values.get("arm.robot") for layer in layers[len(options.config) :]}
        if len(found := sorted(filter(None, robots))) > 1:
            raise InputError(f"{calibration}: for the wrong robot; found {' and '.join(found)}")
    if not any({"arm.robot", "arm.urdf"} & set(layer.values) for layer in layers):
        raise InputError("say which arm made the recording, with --robot or --urdf")
    # A log holds measured torques, whichever source the nodes use.
    source = make_layer("log", {"contact_estimator.source": "momentum"})
    configuration = load_configuration([*layers, source])

    columns = {}
    for text in options.column:
        quantity, equals, columns[quantity] = text.partition("=")
        if not equals:
            raise InputError(f"--column {text}: expected WHAT=NAMES, such as 'torque=tau_*'")
        if quantity not in QUANTITIES:
            raise unknown("--column", quantity, QUANTITIES)
    if options.rate is not None and not 5 <= options.rate <= 1e5:
        raise InputError(f"--rate {options.rate:g}: expected 5 to 100000 Hz")
    if not options.start < options.end:
        raise InputError("--start must be before --end")
    driver = configuration.settings[DriverParameters]
    given = {name: getattr(options, name) for name in _AS_GIVEN}
    how = LogOptions(columns, torque_sign=options.torque_sign or driver.torque_sign, **given)
    return configuration, [Log(path, configuration.arm, how, driver.joint_names) for path in paths]
