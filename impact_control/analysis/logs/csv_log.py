"""A log as a table of text."""

import itertools
import math
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from impact_control.analysis.logs.names import find_layout
from impact_control.analysis.logs.options import BLOCK_ROWS, Block, LogOptions, Warn
from impact_control.common.columns import unit_scale
from impact_control.common.errors import InputError
from impact_control.common.tables import Table, open_table

_DEGREE = math.pi / 180
_ANGLES = {"rad": 1.0, "deg": _DEGREE, "°": _DEGREE}
_SPEEDS = {f"{unit}/s": scale for unit, scale in _ANGLES.items()}
_TORQUES = dict.fromkeys(("nm", "n m", "n.m", "n*m", "n·m", "n-m"), 1.0)


def read_csv(
    path: Path, joint_names: Sequence[str], options: LogOptions, warn: Warn
) -> Iterator[Block]:
    """Yield the rows of a CSV file. Units in the headings are converted."""
    dof = len(joint_names)
    with open_table(path) as table:
        time, position, velocity, torque = find_layout(table.columns, joint_names, options)
        groups = ((position, _ANGLES), (torque, _TORQUES), (velocity, _SPEEDS))
        indices = [index for group, _ in groups for index in group]
        scales = [unit_scale(table.columns[i], units) for group, units in groups for i in group]
        if options.degrees and _DEGREE in scales:
            raise InputError("the headings already say degrees; leave out --degrees")
        rows = _rows(table, indices if time is None else [*indices, time], warn)
        while block := list(itertools.islice(rows, BLOCK_ROWS)):
            numbers = np.array(block)
            values = numbers[:, : len(indices)] * scales
            yield Block(
                None if time is None else numbers[:, -1],
                values[:, :dof],
                values[:, 2 * dof :] if velocity else None,
                values[:, dof : 2 * dof],
                "" if time is None else table.columns[time].unit,
            )


def _rows(table: Table, indices: list[int], warn: Warn) -> Iterator[list[float]]:
    """Yield the rows. A broken last one is what a logger leaves when it is killed."""
    count = 0
    try:
        for _, row in table.rows(indices):
            count += 1
            yield row
    except InputError as error:
        if count < 2 or not table.is_exhausted():
            raise
        warn(f"the last row is incomplete and left out ({error})")
    except EOFError:
        warn(f"the file is truncated; using its first {count} rows")
