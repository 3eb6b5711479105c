"""The messages of every cycle, straight to and from their bytes.

Building or receiving one of them as rclpy objects costs as much as a whole control step. The
format is little-endian CDR: after four bytes that say so, each value is aligned to its own size,
and a string or a sequence begins with its length.
"""

import struct
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from impact_control.common.parameters import Array

LITTLE_ENDIAN_CDR = b"\x00\x01"
_PREAMBLE = LITTLE_ENDIAN_CDR + b"\x00\x00"
_STAMP, _LENGTH = struct.Struct("<iI"), struct.Struct("<I")
_NO_LAYOUT = bytes(8)  # Of a multi-array: no dimensions, and no offset.
_NO_TURNS = (0, 0, 0, 1), (0, 0, 0), (0, 0, 0)  # Of a transform, a twist and a wrench.
_DOUBLE, _EMPTY = np.dtype("<f8"), np.zeros(0)


class Stamp(NamedTuple):
    """The fields of a `Time`."""

    sec: int
    nanosec: int


class Header(NamedTuple):
    """The fields of a `Header`."""

    stamp: Stamp
    frame_id: str


class JointMessage(NamedTuple):
    """The fields of a `JointState`."""

    header: Header
    name: tuple[str, ...]
    position: Array
    velocity: Array
    effort: Array


def _string(text: str) -> bytes:
    data = text.encode() + b"\0"
    return _LENGTH.pack(len(data)) + data + bytes(-len(data) % 4)


@lru_cache(maxsize=64)
def _labels(frame: str, names: tuple[str, ...]) -> bytes:
    return _string(frame) + _LENGTH.pack(len(names)) + b"".join(map(_string, names))


def _with_floats(body: bytes, values: Array) -> bytes:
    """Append a sequence of floats, or of structures that are each a row of floats."""
    padding = bytes((len(body) + 4) % 8 if len(values) else 0)
    return body + _LENGTH.pack(len(values)) + padding + np.asarray(values, _DOUBLE).tobytes()


def pack_header(stamp: tuple[int, int], frame: str) -> bytes:
    """Return a `Header`."""
    return _PREAMBLE + _STAMP.pack(*stamp) + _string(frame)


def pack_joints(
    stamp: tuple[int, int],
    frame: str,
    names: tuple[str, ...],
    position: Array = _EMPTY,
    velocity: Array = _EMPTY,
    effort: Array = _EMPTY,
) -> bytes:
    """Return a `JointState`."""
    body = _STAMP.pack(*stamp) + _labels(frame, names)
    return _PREAMBLE + _with_floats(_with_floats(_with_floats(body, position), velocity), effort)


def pack_contacts(stamp: tuple[int, int], frame: str, names: tuple[str, ...], rows: Array) -> bytes:
    """Return a `MultiDOFJointState`. Each row holds a translation, a velocity and a force."""
    body = _STAMP.pack(*stamp) + _labels(frame, names)
    for part, rest in enumerate(_NO_TURNS):
        values = np.empty((len(rows), 3 + len(rest)))
        values[:, :3], values[:, 3:] = rows[:, 3 * part : 3 * part + 3], rest
        body = _with_floats(body, values)
    return _PREAMBLE + body


def pack_clock(stamp: tuple[int, int]) -> bytes:
    """Return a `Clock`."""
    return _PREAMBLE + _STAMP.pack(*stamp)


def pack_floats(values: Array) -> bytes:
    """Return a `Float64MultiArray`."""
    return _PREAMBLE + _with_floats(_NO_LAYOUT, values)


def _read_string(body: bytes | bytearray, start: int) -> tuple[str, int]:
    """Return a string, and where the next length begins."""
    end = start + 4 + _LENGTH.unpack_from(body, start)[0]
    return body[start + 4 : end - 1].decode(), end + -end % 4


def unpack_header(data: bytes) -> Header:
    """Read a `Header`."""
    return Header(Stamp(*_STAMP.unpack_from(data, 4)), _read_string(data, 12)[0])


class JointUnpacker:
    """Reads `JointState` messages. The frame and the names rarely change, and are read once."""

    def __init__(self) -> None:
        self._labels, self._frame = b"", ""
        self._names: tuple[str, ...] = ()

    def __call__(self, data: bytes) -> JointMessage:
        """Return the fields. A message that is cut short raises a ValueError or struct.error."""
        body = bytearray(data[len(_PREAMBLE) :])
        if not (self._labels and body.startswith(self._labels, _STAMP.size)):
            self._read_labels(body)
        fields, start = [], _STAMP.size + len(self._labels)
        for _ in range(3):
            (count,), start = _LENGTH.unpack_from(body, start), start + 4
            start += start % 8 if count else 0
            fields.append(np.frombuffer(body, _DOUBLE, count, start) if count else _EMPTY)
            start += 8 * count
        header = Header(Stamp(*_STAMP.unpack_from(body)), self._frame)
        return JointMessage(header, self._names, *fields)

    def _read_labels(self, body: bytearray) -> None:
        frame, start = _read_string(body, _STAMP.size)
        names, (count,), start = [], _LENGTH.unpack_from(body, start), start + 4
        for _ in range(count):
            name, start = _read_string(body, start)
            names.append(name)
        self._labels = bytes(body[_STAMP.size : start])
        self._frame, self._names = frame, tuple(names)
