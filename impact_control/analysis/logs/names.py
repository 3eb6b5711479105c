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
_LAST_NUMBER = re.compile(r"(.*?)(\d+)(\D*)")


def numbered_families(names: Sequence[str], dof: int) -> dict[str, list[int]]:
    """Group the names that differ in their last number only, which counts the joints.

    Returns:
        The indices in chain order, for each pattern such as `lbr_A*`.
    """
    families = defaultdict(list)
    for index, name in enumerate(names):
        if match := _LAST_NUMBER.fullmatch(name[:200]):
            families[f"{match[1]}*{match[3]}"].append((int(match[2]), index))
    counts = (list(range(dof)), list(range(1, dof + 1)))
    return {
        pattern: [index for _, index in sorted(members)]
        for pattern, members in families.items()
        if sorted(number for number, _ in members) in counts
    }


def joint_order(names: Sequence[str], joint_names: Sequence[str]) -> list[int]:
    """Return where the arm's joints stand among those of a message, or [] if they do not."""
    if all(name in names for name in joint_names):
        return [list(names).index(name) for name in joint_names]
    families = numbered_families(names, len(joint_names))
    if len(families) > 1:
        remedy = "choose one with --set driver.joint_names=[...]"
        raise InputError(f"it holds several arms ({', '.join(families)}); {remedy}")
    return next(iter(families.values()), [])


def find_layout(
    columns: Sequence[Column], joint_names: Sequence[str], options: LogOptions
) -> list[list[int]]:
    """Return the columns of time, position, velocity and torque: as named, or else the usual."""
    if "time" in options.columns:
        time: int | None = _named(columns, options.columns["time"])
    else:
        time = None if options.rate else headings.find_column(columns, headings.TIME_NAMES)
    found = {"time": [] if time is None else [time]}
    for quantity in USUAL_NAMES:
        if quantity in options.columns:
            found[quantity] = _mapped(columns, options.columns[quantity], len(joint_names))
        else:
            found[quantity] = _usual(columns, quantity, joint_names)
        if not found[quantity] and quantity != "velocity":
            raise missing(quantity, columns)
    return list(found.values())


def missing(quantity: str, columns: Sequence[Column]) -> InputError:
    """Build the error for a quantity that has none of its usual names."""
    shown = ", ".join(one.heading[:30] for one in columns[:12]) + ", ..." * (len(columns) > 12)
    remedy = f"name it with --column {quantity}=NAMES"
    return InputError(f"no joint {quantity} found among {shown}; {remedy}")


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
    if found := headings.find_joint_columns(columns, usual, joint_names):
        return found
    # The joints may have other names than in our URDF, as in `/iiwa/joint_1/effort`.
    families = numbered_families([column.name for column in columns], len(joint_names))
    words = {word for word in usual if len(word) > 2 and word != "joint"} | {usual[0].lower()}
    others = {"ext", "external", "d", "des", "desired", "cmd", "command", "commanded", "target"}
    parts = {pattern: set(re.split(r"[^a-z]+", pattern)) for pattern in families}
    matching = [name for name in families if words & parts[name] and not others & parts[name]]
    if len(matching) > 1:
        remedy = f"choose with --column {quantity}=PATTERN"
        raise InputError(f"the joint {quantity} may be {' or '.join(matching)}; {remedy}")
    if matching or quantity != "position":
        return families[matching[0]] if matching else []
    return headings.find_joint_columns(columns, [""], joint_names) or []
