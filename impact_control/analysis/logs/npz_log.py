"""A log as NumPy arrays in a zip file. They are streamed, and never unpickled."""

import math
import tokenize
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path

import numpy as np
from numpy.lib import format as npy

from impact_control.analysis.logs.names import (
    USUAL_NAMES,
    find_layout,
    joint_order,
    missing,
    single_column,
)
from impact_control.analysis.logs.options import BLOCK_ROWS, Block, LogOptions, Warn
from impact_control.common.columns import TIME_NAMES, find_column
from impact_control.common.errors import InputError
from impact_control.common.parameters import Array
from impact_control.common.tables import Column, parse_heading

_WIDEST = 64  # Joints in one array.
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, ValueError, RuntimeError, tokenize.TokenError)


class _Member:
    """One array, read a few samples at a time. Its longer axis is time."""

    def __init__(self, archive: zipfile.ZipFile, name: str, stack: ExitStack) -> None:
        self.name = name
        first = stack.enter_context(archive.open(f"{name}.npy"))
        is_old = npy.read_magic(first) == (1, 0)
        read_header = npy.read_array_header_1_0 if is_old else npy.read_array_header_2_0
        shape, is_fortran, self.dtype = read_header(first)
        if self.dtype.hasobject:
            raise InputError(f"'{name}' holds pickled objects, which are never loaded")
        self.length = max(shape, default=0)
        self.width = math.prod(shape) // max(self.length, 1)
        if len(shape) not in (1, 2) or not 0 < self.width <= _WIDEST or self.dtype.itemsize > 1024:
            raise InputError(f"'{name}' has the shape {shape}, not a row for each sample")
        self._streams = [first]
        if self.width > 1 and is_fortran == (shape[0] == self.length):  # Stored joint by joint.
            for joint in range(1, self.width):
                stream = stack.enter_context(archive.open(f"{name}.npy"))
                stream.seek(first.tell() + joint * self.length * self.dtype.itemsize)
                self._streams.append(stream)

    def read(self, rows: int) -> np.ndarray:
        """Return the next samples, shaped (rows, width)."""
        size = rows * self.width // len(self._streams) * self.dtype.itemsize
        parts = [np.frombuffer(stream.read(size), self.dtype) for stream in self._streams]
        return np.column_stack(parts).reshape(rows, self.width)


def read_npz(
    path: Path, joint_names: Sequence[str], options: LogOptions, warn: Warn
) -> Iterator[Block]:
    """Yield the rows of an npz file with one array for each quantity, or for each column."""
    try:
        with zipfile.ZipFile(path) as archive, ExitStack() as stack:
            yield from _blocks(archive, stack, joint_names, options)
    except _DAMAGE as error:
        raise InputError(f"not a sound npz file: {error}") from None


def _blocks(
    archive: zipfile.ZipFile, stack: ExitStack, joint_names: Sequence[str], options: LogOptions
) -> Iterator[Block]:
    names = [name.removesuffix(".npy") for name in archive.namelist() if name.endswith(".npy")]
    columns = [parse_heading(name) for name in names]
    chosen = _choose(columns, joint_names, options)
    groups = [[_Member(archive, names[index], stack) for index in group] for group in chosen]
    length, order = groups[1][0].length, list(range(len(joint_names)))
    if "joint_names" in names and len(groups[1]) == 1:
        member = _Member(archive, "joint_names", stack)
        stored = member.read(min(member.length, _WIDEST)).astype(str).ravel().tolist()
        order, joint_names = joint_order(stored, joint_names), stored
        if not order:
            raise InputError(f"the joints {', '.join(stored)} are not the arm's")
    count = len(joint_names)
    if "joint_names" not in names:  # Then the reader finds the arm among any further joints.
        count = max(count, groups[1][0].width * len(groups[1]))
        order = list(range(count))
    for group, width in zip(groups, [1] + [count] * 3, strict=True):
        for member in group:
            if member.dtype.kind not in "fiu":
                raise InputError(f"'{member.name}' does not hold numbers")
            if (member.length, member.width * len(group)) != (length, width):
                raise InputError(
                    f"'{member.name}' has {member.length} samples of {member.width} values, "
                    f"not {length} of {width // len(group)}"
                )

    def take(group: list[_Member], rows: int) -> Array:
        return np.hstack([member.read(rows) for member in group]).astype(float)

    time, position, velocity, torque = groups
    for first in range(0, length, BLOCK_ROWS):
        rows = min(BLOCK_ROWS, length - first)
        yield Block(
            take(time, rows)[:, 0] if time else None,
            take(position, rows)[:, order],
            take(velocity, rows)[:, order] if velocity else None,
            take(torque, rows)[:, order],
            columns[chosen[0][0]].unit if time else "",
        )


def _choose(
    columns: list[Column], joint_names: Sequence[str], options: LogOptions
) -> list[list[int]]:
    """Return the arrays of time, position, velocity and torque."""
    usual = {"time": () if options.rate else TIME_NAMES, **USUAL_NAMES}

    def find(quantity: str) -> list[int]:
        index = single_column(columns, quantity, usual[quantity], options)
        return [] if index is None else [index]

    given = options.columns.get("position")
    if find_column(columns, usual["position"] if given is None else [given]) is None:
        return find_layout(columns, joint_names, options)
    if not find("torque"):
        raise missing("torque", columns)
    return list(map(find, usual))
