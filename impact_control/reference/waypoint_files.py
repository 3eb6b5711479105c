"""Read waypoints from CSV and YAML files. `docs/trajectories.md` gives the formats."""

import itertools
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from impact_control.common import columns as headings
from impact_control.common.errors import InputError, blame, unknown
from impact_control.common.parameters import Array, finite_number
from impact_control.common.tables import Column, open_table
from impact_control.common.yaml_files import check_format_version, read_yaml
from impact_control.reference.waypoints import (
    JointWaypoints,
    PoseWaypoints,
    Waypoints,
    chain_order,
    distinct,
)

FORMAT_VERSION = 1
ROW_LIMIT = 200_000
_POSE_UNITS = [{"m": 1.0, "cm": 1e-2, "mm": 1e-3}] * 3 + [{}] * 4
_FILE_KEYS = ("format_version", "waypoints", "relative", "frame", "joint_names")
_WAYPOINT_KEYS = ("time", "joints", "position", "orientation")


def read_waypoints(path: Path, joint_names: list[str]) -> Waypoints:
    """Read a waypoint file. Errors name the file and the cause."""
    with blame(path):
        if path.suffix.lower() in (".yaml", ".yml"):
            return _from_yaml(read_yaml(path), joint_names)
        return _read_csv(path, joint_names)


def _read_csv(path: Path, joint_names: list[str]) -> Waypoints:
    with open_table(path) as table:
        columns = table.columns
        time = headings.find_column(columns, headings.TIME_NAMES)
        if time is None:
            found = ", ".join(column.heading[:30] for column in columns[:12])
            raise InputError(f"no time column among {found}; name one 'time'")
        joints = headings.find_joint_columns(columns, ("", *headings.POSITION_NAMES), joint_names)
        indices = [time, *(joints or _pose_columns(columns))]
        rows = [row for _, row in itertools.islice(table.rows(indices), ROW_LIMIT + 1)]
    if len(rows) > ROW_LIMIT:
        raise InputError(f"more than {ROW_LIMIT} waypoints")
    units = [headings.RADIANS_PER_UNIT] * len(joints) if joints else _POSE_UNITS
    scales = [
        headings.unit_scale(columns[index], unit)
        for index, unit in zip(indices, [headings.SECONDS_PER_UNIT, *units], strict=False)
    ]
    values = np.array(rows) * scales
    values = values[distinct(values[:, 0], values[:, 1:])]
    if joints:
        return JointWaypoints(values[:, 0], values[:, 1:])
    return PoseWaypoints(values[:, 0], values[:, 1:4], values[:, 4:] if len(indices) > 4 else None)


def _pose_columns(columns: Sequence[Column]) -> list[int]:
    names = ["x", "y", "z"]
    if any(headings.find_column(columns, [name]) is not None for name in ("qx", "qy", "qz", "qw")):
        names += ["qx", "qy", "qz", "qw"]
    if headings.find_column(columns, ("roll", "pitch", "yaw", "rx", "ry", "rz")) is not None:
        raise InputError("give the orientation as a quaternion, in columns qx, qy, qz, qw")
    found = [headings.find_column(columns, [name]) for name in names]
    if None in found:
        raise InputError(
            f"no column '{names[found.index(None)]}'; expected q1, q2, ..., the joints' names, "
            "or x, y, z with optional qx, qy, qz, qw"
        )
    return [index for index in found if index is not None]


def _check_keys(mapping: Any, known: Sequence[str]) -> None:
    if not isinstance(mapping, dict):
        raise InputError(f"expected a mapping with the keys {', '.join(known)}")
    for key in mapping:
        if key not in known:
            raise unknown("key", str(key), known)


def _rows(entries: Sequence[dict[str, Any]], key: str, length: int) -> Array:
    """Collect one key of every waypoint. A length of 0 asks for single numbers."""
    rows = []
    for number, entry in enumerate(entries, start=1):
        with blame(f"waypoint {number}: {key}"):
            if key not in entry:
                raise InputError("missing")
            value = entry[key]
            if length and (not isinstance(value, list) or len(value) != length):
                raise InputError(f"expected a list of {length} numbers")
            rows.append(list(map(finite_number, value)) if length else finite_number(value))
    return np.array(rows)


def _from_yaml(document: Any, joint_names: list[str]) -> Waypoints:
    _check_keys(document, _FILE_KEYS)
    check_format_version(document.get("format_version", 1), FORMAT_VERSION)
    entries, relative = document.get("waypoints"), document.get("relative", False)
    if not isinstance(entries, list) or not entries:
        raise InputError("'waypoints' must be a list of waypoints")
    if not isinstance(relative, bool):
        raise InputError("'relative' must be true or false")
    for number, entry in enumerate(entries, start=1):
        with blame(f"waypoint {number}"):
            _check_keys(entry, _WAYPOINT_KEYS)
    keys = {key for entry in entries for key in entry}
    times = _rows(entries, "time", 0)
    if "joints" not in keys:
        orientations = _rows(entries, "orientation", 4) if "orientation" in keys else None
        frame = str(document.get("frame") or "")
        return PoseWaypoints(times, _rows(entries, "position", 3), orientations, relative, frame)
    if keys != {"time", "joints"}:
        raise InputError("give either joints or poses, not both")
    names = document.get("joint_names", joint_names)
    if not isinstance(names, list):
        raise InputError("'joint_names' must be a list")
    positions = _rows(entries, "joints", len(names))[:, chain_order(names, joint_names)]
    kept = distinct(times, positions)
    return JointWaypoints(times[kept], positions[kept], relative=relative)
