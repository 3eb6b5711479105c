"""Find the columns and joints of a log by their names."""

import re
from collections import defaultdict
from collections.abc import Sequence

from impact_control.analysis.logs.options import LogOptions
from impact_control.common import columns as headings
from impact_control.common.errors import InputError, unknown
from impact_control.common.tables import Column

USUAL_NAMES = {
    "position": (*headings.POSITION_NAMES, "joint_positions", "measured_position", "angle"),
    "velocity": ("dq", "velocity", "velocities", "vel", "qdot", "v", "joint_velocity", "qvel"),
    "torque": (
        *("tau_J", "tau", "effort", "efforts", "torque", "torques", "eff", "trq"),
        *("measured_torque", "tau_measured", "tau_meas", "joint_torque", "joint_effort"),
    ),
}
_NOT_MEASURED = {"ext", "external", "d", "des", "desired", "cmd", "command", "commanded", "target"}
_NOT_MEASURED |= {"motor", "ipo"}
_SUNRISE = {"position": r"axisqmsr.*", "torque": r"axis(?!.*(ext|cmd)).*(tau|torque).*"}
_STAMP = re.compile(
    r"(?P<owner>.*?)(header.stamp|time_stamp|zeitin|^stamp|^)[._/]?"
    r"((?P<ns>nano_?secs?|nsecs?)|(?P<s>secs?)|(?<=header.stamp))"
)
_LAST_NUMBER = re.compile(r"(.*?)(\d+)(\D*)")


def numbered_families(names: Sequence[str], dof: int) -> dict[str, list[int]]:
    """Group the names that differ in their last number only, which counts the joints.

    Returns:
        The indices in chain order, for each pattern such as `lbr_A*`. There may be more than `dof`.
    """
    families = defaultdict(list)
    for index, name in enumerate(names):
        if match := _LAST_NUMBER.fullmatch(name[:200]):
            families[f"{match[1]}*{match[3]}"].append((int(match[2]), index))

    def counts_joints(members: list[tuple[int, int]]) -> bool:
        numbers, count = sorted(number for number, _ in members), max(len(members), dof)
        return numbers in (list(range(count)), list(range(1, count + 1)))

    return {
        pattern: [index for _, index in sorted(members)]
        for pattern, members in families.items()
        if counts_joints(members)
    }


def joint_order(names: Sequence[str], joint_names: Sequence[str]) -> list[int]:
    """Return where the arm's joints stand among those of a message, or [] if they do not."""
    if all(name in names for name in joint_names):
        return [list(names).index(name) for name in joint_names]
    families = numbered_families(names, len(joint_names))
    if len(families) > 1:
        remedy = "choose one with --set driver.joint_names=[...]"
        raise InputError(f"it holds several arms ({', '.join(families)}); {remedy}")
    return next(iter(families.values()), [])[: len(joint_names)]


def find_layout(
    columns: Sequence[Column], joint_names: Sequence[str], options: LogOptions
) -> list[list[int]]:
    """Return the columns of time, position, velocity and torque: as named, or else the usual."""
    found = {"time": time_column(columns, options)}
    for quantity in USUAL_NAMES:
        if quantity in options.columns:
            found[quantity] = _mapped(columns, options.columns[quantity], len(joint_names))
        else:
            found[quantity] = _usual(columns, quantity, joint_names)
        if not found[quantity] and quantity != "velocity":
            raise missing(quantity, columns)
    return list(found.values())


def time_column(columns: Sequence[Column], options: LogOptions) -> list[int]:
    """Return the column of time as a list of one, or [] if there is none to be read."""
    if "time" in options.columns:
        return [_named(columns, options.columns["time"])]
    time = headings.find_column(columns, (*headings.TIME_NAMES, "duration"))
    return [] if options.rate or time is None else [time]


def stamp_columns(columns: Sequence[Column], beside: int) -> list[int]:
    """Return the robot's own stamp of a column's values: one column, or its s and its ns."""
    stamps: dict[str, dict[str, int]] = defaultdict(dict)
    for index, column in enumerate(columns):
        match = _STAMP.fullmatch(column.name)
        if match and columns[beside].name.startswith(match["owner"]):
            part = "ns" if match["ns"] else "s" if match["s"] else "whole"
            stamps[match["owner"]][part] = index
    nearest = stamps[max(stamps, key=len, default="")]
    if {"s", "ns"} <= set(nearest):
        return [nearest["s"], nearest["ns"]]
    return [nearest["whole"]] if "whole" in nearest else []


def single_column(
    columns: Sequence[Column], quantity: str, usual: Sequence[str], options: LogOptions
) -> int | None:
    """Return the one column of a quantity, if any. One that the user names must be there."""
    if (given := options.columns.get(quantity)) is None:
        return headings.find_column(columns, usual)
    return _named(columns, given) if given else None


def missing(quantity: str, columns: Sequence[Column]) -> InputError:
    """Build the error for a quantity that has none of its usual names."""
    shown = ", ".join(one.heading[:30] for one in columns[:12]) + ", ..." * (len(columns) > 12)
    remedy = f"name it with --column {quantity}=NAMES"
    return InputError(f"no joint {quantity} found among {shown}; {remedy}")


def is_in_degrees(column: Column) -> bool:
    """Say whether a column is an angle from KUKA's DataRecorder, which states no unit."""
    return bool(re.fullmatch(_SUNRISE["position"], column.name))


def _named(columns: Sequence[Column], name: str) -> int:
    exact = [index for index, column in enumerate(columns) if column.heading == name.strip()]
    index = exact[0] if len(exact) == 1 else headings.find_column(columns, [name])
    if index is None:
        raise unknown("column", name, [column.heading for column in columns])
    return index


def _mapped(columns: Sequence[Column], text: str, dof: int) -> list[int]:
    if not text:
        return []
    if "*" in text:
        families = numbered_families([column.name for column in columns], dof)
        if text.lower() not in families:
            raise InputError(f"'{text}' does not match {dof} columns, numbered from 0 or from 1")
        return families[text.lower()]
    indices = [_named(columns, name) for name in text.split(",")]
    if len(indices) != dof:
        raise InputError(f"--column: '{text}' must name {dof} columns, one for each joint")
    return indices


def _usual(columns: Sequence[Column], quantity: str, joint_names: Sequence[str]) -> list[int]:
    usual = USUAL_NAMES[quantity]
    if found := headings.find_joint_columns(columns, usual, joint_names, or_more=True):
        return found
    # The joints may have other names than in our URDF, as in `/iiwa/joint_1/effort`.
    families = numbered_families([column.name for column in columns], len(joint_names))
    words = {word for word in usual if len(word) > 2 and word != "joint"} | {usual[0].lower()}
    parts = {pattern: set(re.split(r"[^a-z]+", pattern)) for pattern in families}
    matching = [name for name in families if re.fullmatch(_SUNRISE.get(quantity, ""), name)]
    matching = matching or [
        n for n in families if words & parts[n] and not _NOT_MEASURED & parts[n]
    ]
    if len(matching) > 1:  # Of several topics, the usual one.
        matching = [name for name in matching if name.startswith("/joint_states/")] or matching
    if len(matching) > 1:
        remedy = f"choose with --column {quantity}=PATTERN"
        raise InputError(f"the joint {quantity} may be {' or '.join(matching)}; {remedy}")
    if matching or quantity != "position":
        return families[matching[0]] if matching else []
    return headings.find_joint_columns(columns, [""], joint_names) or []
