"""Arguments that several commands share."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from impact_control.common.resources import shipped_names

if TYPE_CHECKING:
    from impact_control.configuration.layers import Layer

_SHORTHANDS = {
    "robot": "arm.robot",
    "urdf": "arm.urdf",
    "driver": "driver.name",
    "trajectory": "reference_generator.trajectory",
    "seed": "scene.seed",
}


def add_arm_options(parser: argparse.ArgumentParser) -> None:
    """Add the options that say which arm it is and how it is set up."""
    parser.add_argument("--robot", metavar="NAME", help=", ".join(shipped_names("robot")))
    parser.add_argument("--urdf", metavar="FILE", help="a description in place of the shipped one")
    parser.add_argument(
        "--config",
        metavar="FILE",
        type=Path,
        action="append",
        default=[],
        help="a ROS 2 parameter file; may be repeated, and later ones win",
    )
    parser.add_argument(
        "--set",
        metavar="KEY=VALUE",
        action="append",
        default=[],
        help="one parameter, such as qp_controller.force_limit=20; wins over files",
    )


def user_layers(options: argparse.Namespace) -> "list[Layer]":
    """Return the files, then the shorthand options, then each `--set`."""
    from impact_control.configuration.layers import make_layer, parse_assignment, read_layer

    layers = [read_layer(path, getattr(options, "namespace", None)) for path in options.config]
    for name, key in _SHORTHANDS.items():
        if (value := getattr(options, name, None)) is not None:
            layers.append(make_layer(f"--{name}", {key: value}))
    return layers + [parse_assignment(text) for text in options.set]
