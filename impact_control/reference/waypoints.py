"""What a user asks for: timed joint positions, or timed poses of the tool."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from impact_control.common.errors import InputError
from impact_control.common.parameters import Array

_LONGEST_GAP = 300.0  # s. A longer one is almost surely a time in ms.
_LONGEST_PLAN = 3600.0
_REPEAT = 0.005  # rad or m


def _check(times: Array, *rows: Array | None) -> None:
    if len(times) == 0:
        raise InputError("there are no waypoints")
    table = np.column_stack([times, *(values for values in rows if values is not None)])
    gaps = np.diff(times, prepend=0.0)
    problems = (
        (~np.isfinite(table).all(axis=1), "holds NaN or infinity"),
        (times < 0, "has a negative time"),
        (np.r_[False, gaps[1:] <= 0], "is not later than the one before"),
        (
            (gaps > _LONGEST_GAP) | (times > _LONGEST_PLAN),
            f"comes over {_LONGEST_GAP:g} s after the one before, or {_LONGEST_PLAN:g} s after "
            "the start; times are seconds from the start, unless the heading says 'time [ms]'",
        ),
    )
    for found, problem in problems:
        if found.any():
            raise InputError(f"waypoint {found.argmax() + 1} {problem}")


@dataclass(frozen=True)
class JointWaypoints:
    """Rows of joint positions in rad, and their times in s from the start.

    Attributes:
        velocities: At the waypoints. None lets the generator choose them.
        relative: Whether the positions are offsets from where the arm starts.
        slow_down: Whether they may take longer, in place of being refused as too fast.
    """

    times: Array
    positions: Array
    velocities: Array | None = None
    relative: bool = False
    slow_down: bool = False

    def __post_init__(self) -> None:
        _check(self.times, self.positions, self.velocities)


@dataclass(frozen=True)
class PoseWaypoints:
    """Rows of tool positions in m, and their times in s from the start.

    Attributes:
        orientations: Unit quaternions (x, y, z, w). None keeps the starting orientation.
        relative: Whether the poses are shifts and turns of the starting pose, about fixed axes.
        frame: A fixed link of the URDF. Empty means the arm's base.
        slow_down: Whether they may take longer, in place of being refused as too fast.
    """

    times: Array
    positions: Array
    orientations: Array | None = None
    relative: bool = False
    frame: str = ""
    slow_down: bool = False

    def __post_init__(self) -> None:
        _check(self.times, self.positions, self.orientations)
        if self.orientations is not None:
            wrong = np.abs(np.linalg.norm(self.orientations, axis=1) - 1.0) > 0.02
            if wrong.any():
                raise InputError(f"waypoint {wrong.argmax() + 1} has no unit quaternion")


Waypoints = JointWaypoints | PoseWaypoints


def stretched(waypoints: Waypoints, factor: float) -> Waypoints:
    """Return the same waypoints, with so many times as long for each."""
    if isinstance(waypoints, JointWaypoints) and waypoints.velocities is not None:
        waypoints = replace(waypoints, velocities=waypoints.velocities / factor)
    return replace(waypoints, times=factor * waypoints.times)


def distinct(times: Array, positions: Array) -> NDArray[np.bool_]:
    """Select the rows that the next does not repeat, at the same time and nearly the same place."""
    is_same = np.abs(np.diff(positions, axis=0)).max(axis=1, initial=0.0) < _REPEAT
    return np.r_[~(is_same & (np.abs(np.diff(times)) < 1e-6)), True][: len(times)]


def chain_order(names: list[str], joint_names: list[str]) -> list[int]:
    """Return where each of the arm's joints stands in a user's list of names."""
    for name in joint_names:
        if names.count(name) != 1:
            raise InputError(f"the joint names must hold '{name}' once; they are {names}")
    return [names.index(name) for name in joint_names]
