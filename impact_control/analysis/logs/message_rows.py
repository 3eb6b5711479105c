"""Tables whose rows name their joints, as `ros2 topic echo --csv` and `rostopic echo -p` write."""

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from impact_control.analysis.logs import names as layout
from impact_control.analysis.logs.joint_messages import JointMessage, arm_blocks
from impact_control.analysis.logs.options import Block, LogOptions, Warn
from impact_control.analysis.logs.skipped import readable_rows
from impact_control.common.columns import find_column
from impact_control.common.errors import InputError
from impact_control.common.parameters import Array
from impact_control.common.tables import NO_HEADER, Table, is_number, read_number

_NAME_HEADINGS = ("joint", "name", "joint_name")
_LBR_TORQUES = {47: 18, 54: 25}  # By the cells of an LBRState: FRI 1 has one array more.
_LBR_STAMP, _LBR_POSITIONS = 9, 11


def named_blocks(
    table: Table, joint_names: Sequence[str], options: LogOptions, warn: Warn
) -> Iterator[Block] | None:
    """Return the rows of such a table, or None for one whose headings name the joints."""
    if not table.columns:
        if not any(_is_echo(cells) for cells in table.first_rows):
            raise InputError(NO_HEADER)
        return arm_blocks(readable_rows(table, _echoed, warn), joint_names, "s", warn)
    headings = [column.name.rpartition(".")[2] for column in table.columns]
    if "name0" in headings and "position" not in options.columns:
        read = _Dump(table, headings.index("name0"), options)
        return arm_blocks(readable_rows(table, read, warn), joint_names, read.unit, warn)
    name = find_column(table.columns, _NAME_HEADINGS)
    given = options.columns.get("position")
    position = find_column(table.columns, [given] if given else layout.USUAL_NAMES["position"][:5])
    if name is None or position is None:
        return None
    return _one_joint_a_row(table, name, position, joint_names, options, warn)


def _is_name(cell: str) -> bool:
    return bool(cell) and not is_number(cell)


def _numbers(line: int, cells: Iterable[str]) -> Array:
    try:
        return np.array([read_number(cell) for cell in cells])
    except ValueError:
        raise InputError(f"line {line}: a value is not a number") from None


def _names_start(cells: Sequence[str]) -> int | None:
    """In any message, a JointState's names follow its stamp's two integers and its frame."""
    for start in range(3, len(cells)):
        if cells[start - 3].isdigit() and cells[start - 2].isdigit() and _is_name(cells[start]):
            return start
    return None


def _is_lbr_state(cells: Sequence[str]) -> bool:
    return len(cells) in _LBR_TORQUES and all(cell.isdigit() for cell in cells[1:_LBR_POSITIONS])


def _is_echo(cells: Sequence[str]) -> bool:
    return _is_lbr_state(cells) or _names_start(cells) is not None


def _echoed(line: int, cells: list[str]) -> JointMessage:
    """Read a JointState, a message that begins with one, or an LBRState."""
    if _is_lbr_state(cells):
        values, torques = _numbers(line, cells), _LBR_TORQUES[len(cells)]
        stamp = values[_LBR_STAMP] + 1e-9 * values[_LBR_STAMP + 1]
        return JointMessage(
            (), values[_LBR_POSITIONS:][:7], values[:0], values[torques:][:7], stamp
        )
    if (start := _names_start(cells)) is None:
        raise InputError(f"line {line}: no joint names")
    return _joint_state(line, cells[start:], int(cells[start - 3]) + 1e-9 * int(cells[start - 2]))


def _joint_state(
    line: int, cells: Sequence[str], stamp: float, recorded: float = math.nan
) -> JointMessage:
    """Read names, positions, velocities and efforts. An empty array is one empty cell, or none."""
    names = list(itertools.takewhile(_is_name, cells))
    count, rest, fields = len(names), list(cells[len(names) :]), []
    if len(rest) == 2 * count and count and all(rest):
        rest.insert(count, "")
    for _ in range(3):
        size = 0 if rest[:1] in ([], [""]) else count
        if len(rest) < size or not count:
            raise InputError(f"line {line}: too few values for {count} joints")
        fields.append(_numbers(line, rest[:size]))
        rest = rest[max(size, 1) :]
    return JointMessage(names, fields[0], fields[1], fields[2], stamp, recorded)


class _Dump:
    """Reads the rows of `rostopic echo -p`. Its header fits only the first message."""

    def __init__(self, table: Table, start: int, options: LogOptions) -> None:
        self._start, time = start, layout.time_column(table.columns, options)
        stamp = [] if "time" in options.columns else layout.stamp_columns(table.columns, start)
        self._times = [*(stamp if len(stamp) == 1 else time), *time]
        self.unit = "ns" if table.columns[start].name.startswith("field.") else ""

    def __call__(self, line: int, cells: list[str]) -> JointMessage:
        if len(cells) <= self._start:
            raise InputError(f"line {line}: no joint names")
        times = _numbers(line, (cells[index] for index in self._times if index < len(cells)))
        return _joint_state(line, cells[self._start :], *[*times, math.nan][:2])


def _one_joint_a_row(
    table: Table, name: int, position: int, joints: Sequence[str], options: LogOptions, warn: Warn
) -> Iterator[Block]:
    """A sample ends where a joint comes again."""
    velocity, torque = (
        layout.single_column(table.columns, quantity, layout.USUAL_NAMES[quantity], options)
        for quantity in ("velocity", "torque")
    )
    if torque is None:
        raise layout.missing("torque", table.columns)
    time = layout.time_column(table.columns, options)
    indices = [position, torque, *([] if velocity is None else [velocity]), *time]
    if (
        any(table.columns[index].unit.startswith("deg") for index in indices)
        and not options.degrees
    ):
        raise InputError("with a row for each joint, degrees need --degrees")

    def read(line: int, cells: list[str]) -> tuple[str, list[float]]:
        values = table.numbers(line, cells, indices)
        return "".join(cells[name : name + 1]), values

    def samples() -> Iterator[JointMessage]:
        sample: dict[str, list[float]] = {}
        for joint, values in itertools.chain(readable_rows(table, read, warn), [("", [])]):
            if sample and (joint in sample or not values):
                rows = np.array(list(sample.values()))
                speeds = rows[:0, 0] if velocity is None else rows[:, 2]
                stamp = rows[0, -1] if time else math.nan
                yield JointMessage(list(sample), rows[:, 0], speeds, rows[:, 1], stamp, stamp)
                sample = {}
            sample[joint] = values

    return arm_blocks(samples(), joints, table.columns[time[0]].unit if time else "", warn)
