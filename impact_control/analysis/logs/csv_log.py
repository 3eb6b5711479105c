"""A log as a table of text."""

import itertools
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from impact_control.analysis.logs.names import find_layout
from impact_control.analysis.logs.options import BLOCK_ROWS, Block, LogOptions, Warn
from impact_control.common.columns import RADIANS_PER_UNIT, unit_scale
from impact_control.common.errors import InputError
from impact_control.common.tables import Table, open_table

_SPEEDS = {f"{unit}/s": scale for unit, scale in RADIANS_PER_UNIT.items()}
_TORQUES = dict.fromkeys(("nm", "n m", "n.m", "n*m", "n·m", "n-m"), 1.0)


def read_csv(
    path: Path, joint_names: Sequence[str], options: LogOptions, warn: Warn
) -> Iterator[Block]:
    """Yield the rows of a CSV file. Units in the headings are converted."""
    dof = len(joint_names)
    with open_table(path) as table:
        time, position, velocity, torque = find_layout(table.columns, joint_names, options)
        groups = ((position, RADIANS_PER_UNIT), (torque, _TORQUES), (velocity, _SPEEDS))
        indices = [index for group, _ in groups for index in group]
        scales = [unit_scale(table.columns[i], units) for group, units in groups for i in group]
        if options.degrees and RADIANS_PER_UNIT["deg"] in scales:
            raise InputError("the headings already say degrees; leave out --degrees")
        rows, unit = _rows(table, indices + time, warn), table.columns[time[0]].unit if time else ""
        while block := list(itertools.islice(rows, BLOCK_ROWS)):
            numbers = np.array(block)
            angles, torques, speeds = np.hsplit(numbers[:, : len(indices)] * scales, [dof, 2 * dof])
            stamps = numbers[:, -1] if time else None
            yield Block(stamps, angles, speeds if velocity else None, torques, unit)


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
