"""A log as a ROS 2 or ROS 1 bag of `JointState` messages."""

import io
import itertools
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from impact_control.analysis.logs.containers import (
    RawMessage,
    TruncatedError,
    decompressed,
    joint_state_messages,
)
from impact_control.analysis.logs.names import joint_order
from impact_control.analysis.logs.options import BLOCK_ROWS, Block, LogOptions, Warn
from impact_control.common.errors import InputError, unknown
from impact_control.common.extras import require
from impact_control.common.parameters import Array
from impact_control.common.text import MEBIBYTE
from impact_control.messages.decode import seconds
from impact_control.messages.topics import JOINT_STATE

_ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
_CLOCK_START = 1.0  # s


def read_bag(
    path: Path, joint_names: Sequence[str], options: LogOptions, warn: Warn
) -> Iterator[Block]:
    """Yield the joint states of a bag's folder, or of one of its files."""
    require("rosbags")
    dof, rows = len(joint_names), _rows(path, joint_names, options.topic, warn)
    while block := list(itertools.islice(rows, BLOCK_ROWS)):
        times, position, velocity, torque = np.split(np.array(block), 2 + dof * np.arange(3), 1)
        if np.isnan(torque).all():
            raise InputError("the joint states have no effort; choose another --topic")
        speeds = None if np.isnan(velocity).all() else velocity
        yield Block(_time(*times.T), position, speeds, torque, "s")


def _time(stamps: Array, recorded: Array) -> Array:
    """A stamp of zero is a missing one, unless the clock starts there, as a simulator's does."""
    starts_at_zero = ((stamps > 0) & (stamps < _CLOCK_START)).any()
    return stamps if starts_at_zero else np.where(stamps == 0, recorded, stamps)


def _messages(path: Path, warn: Warn) -> Iterator[RawMessage]:
    files = [*path.glob("*.mcap"), *path.glob("*.db3")] if path.is_dir() else [path]
    if not files:
        packed = any(path.glob("*.zstd"))
        raise InputError("unpack its files with unzstd" if packed else "no .mcap or .db3 file here")
    for file in sorted(files, key=lambda file: [int(n) for n in re.findall(r"[0-9]+", file.stem)]):
        try:
            yield from joint_state_messages(file)
        except TruncatedError:
            warn(f"{file.name} is truncated or damaged; using the messages before that point")


def _decode(raw: RawMessage) -> Any:
    from impact_control.messages.bags import typestore  # It needs rosbags.

    store, data = typestore(raw.is_ros1), raw.data
    try:
        if raw.is_ros1:
            return store.deserialize_ros1(data, JOINT_STATE)
        if data[:4] == _ZSTD_MAGIC:
            data = decompressed(io.BytesIO(data), "zstd").read(MEBIBYTE)
        return store.deserialize_cdr(data, JOINT_STATE)
    except Exception:  # The generated decoders fail in many ways.
        return None


def _rows(path: Path, joint_names: Sequence[str], topic: str, warn: Warn) -> Iterator[Array]:
    """Yield stamp, time of recording, position, velocity and effort. What is absent is NaN."""
    seen: set[str] = set()
    names: list[str] = []
    order: list[int] = []
    chosen, damaged = "", 0
    absent = np.full(len(joint_names), np.nan)
    for raw in _messages(path, warn):
        seen.add(raw.topic)
        is_usual = raw.topic.rpartition("/")[2] == "joint_states"
        if not (raw.topic.strip("/") == topic.strip("/") if topic else is_usual):
            continue
        if (message := _decode(raw)) is None:
            damaged += 1
            continue
        if message.name != names:
            names, order = message.name, joint_order(message.name, joint_names)
        if not order:  # Such as a gripper's, on the same topic.
            continue
        if chosen not in ("", raw.topic):
            raise InputError(f"both {chosen} and {raw.topic} hold an arm; choose with --topic")
        chosen = raw.topic
        fields = (message.position, message.velocity, message.effort)
        values = [field[order] if len(field) == len(names) else absent for field in fields]
        yield np.concatenate([[seconds(message.header.stamp), 1e-9 * raw.nanoseconds], *values])
    if damaged:
        warn(f"{damaged} damaged messages were left out")
    if chosen:
        return
    if names:
        raise InputError(f"the joints {', '.join(names)} are not the arm's; is --robot right?")
    if not seen or damaged:
        raise InputError("no readable sensor_msgs/JointState message")
    if topic:
        raise unknown("topic", topic, seen)
    if len(seen) > 1:
        raise InputError(f"choose a --topic from {', '.join(sorted(seen))}")
    yield from _rows(path, joint_names, seen.pop(), warn)
