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
    add = parser.add_argument
    add("--robot", metavar="NAME", help=", ".join(shipped_names("robot")))
    add("--urdf", metavar="FILE", help="a description in place of the shipped one")
    meaning = "a ROS 2 parameter file; may be repeated, and later ones win"
    add("--config", metavar="FILE", type=Path, action="append", default=[], help=meaning)
    meaning = "one parameter, such as qp_controller.force_limit=20; wins over files"
    add("--set", metavar="KEY=VALUE", action="append", default=[], help=meaning)


def user_layers(options: argparse.Namespace) -> "list[Layer]":
    """Return the files, then the shorthand options, then each `--set`."""
    from impact_control.configuration.layers import parse_assignment, read_layer

    files = [read_layer(path, getattr(options, "namespace", None)) for path in options.config]
    return [*files, *shorthand_layers(options), *map(parse_assignment, options.set)]


def shorthand_layers(options: argparse.Namespace) -> "list[Layer]":
    """Return a layer for each option that stands for one key, such as `--robot`."""
    from impact_control.configuration.layers import make_layer

    given = {name: value for name, value in vars(options).items() if value is not None}
    return [make_layer(f"--{n}", {key: given[n]}) for n, key in _SHORTHANDS.items() if n in given]
