"""Walk through the files of ROS bags from front to back.

A recorder that is killed leaves no index, and the usual readers need one. These do not, and
they hold one chunk at a time.
"""

import bz2
import importlib
import io
import sqlite3
import struct
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import BinaryIO, NamedTuple

from impact_control.common.errors import InputError
from impact_control.common.text import MEBIBYTE

MCAP_MAGIC, ROS1_MAGIC, SQLITE_MAGIC = b"\x89MCAP0\r\n", b"#ROSBAG V2.0\n", b"SQLite format 3\0"
RECORD_SIZE_LIMIT = 128 * MEBIBYTE
_JOINT_STATE = ("sensor_msgs/msg/JointState", "sensor_msgs/JointState")
_MCAP_SCHEMA, _MCAP_CHANNEL, _MCAP_MESSAGE, _MCAP_CHUNK, _MCAP_ENDS = 3, 4, 5, 6, (2, 15)
_ROS1_MESSAGE, _ROS1_HEADER, _ROS1_CHUNK, _ROS1_CONNECTION = b"\x02", b"\x03", b"\x05", b"\x07"


class TruncatedError(Exception):
    """The file ends early, or is damaged from here on."""


class RawMessage(NamedTuple):
    """A serialised `JointState`, and the time in ns at which it was recorded."""

    topic: str
    nanoseconds: int
    data: bytes
    is_ros1: bool = False


class _CutShort(io.BytesIO):
    """The sound beginning of a chunk. Reading beyond it is an error."""

    def read(self, size: int | None = -1) -> bytes:
        if len(data := super().read(size)) < (size or 0):
            raise TruncatedError
        return data


def joint_state_messages(path: Path) -> Iterator[RawMessage]:
    """Yield all `JointState` messages of one MCAP, sqlite3 or ROS 1 file."""
    try:
        with path.open("rb") as stream:
            head = stream.read(len(SQLITE_MAGIC))
            if head.startswith(MCAP_MAGIC):
                stream.seek(len(MCAP_MAGIC))
                yield from _mcap(stream, {}, {}, is_chunk=False)
            elif head.startswith(ROS1_MAGIC):
                stream.seek(len(ROS1_MAGIC))
                yield from _ros1(stream, {}, is_chunk=False)
            else:
                yield from _sqlite(path)
    except (struct.error, KeyError, ValueError, sqlite3.Error) as error:
        raise TruncatedError from error


def _read(stream: BinaryIO, size: int) -> bytes:
    if size > RECORD_SIZE_LIMIT or len(data := stream.read(size)) < size:
        raise TruncatedError
    return data


def _sized(stream: BinaryIO) -> bytes:
    return _read(stream, int.from_bytes(_read(stream, 4), "little"))


def decompressed(stream: BinaryIO, method: str) -> BinaryIO:
    """Wrap a stream in a decompressor. The libraries come with `rosbags`."""
    if method in ("", "none"):
        return stream
    if method == "bz2":
        return bz2.open(stream)  # type: ignore[return-value]
    libraries = {"lz4": ["lz4.frame"], "zstd": ["compression.zstd", "backports.zstd", "zstandard"]}
    for name in libraries.get(method, []):
        try:
            return importlib.import_module(name).open(stream, "rb")
        except ImportError:
            continue
    raise InputError(f"cannot read the compression '{method[:20]}'")


def _chunk(data: bytes, method: str) -> BinaryIO:
    """Unpack a chunk. Of a broken one, return what there is."""
    stream, content = decompressed(io.BytesIO(data), method), io.BytesIO()
    try:
        while piece := stream.read(io.DEFAULT_BUFFER_SIZE):
            content.write(piece)
            if content.tell() > RECORD_SIZE_LIMIT:
                raise TruncatedError
    except Exception:  # Each library has its own.
        return _CutShort(content.getvalue())
    content.seek(0)
    return content


def _mcap(
    stream: BinaryIO, types: dict[bytes, str], topics: dict[bytes, str], is_chunk: bool
) -> Iterator[RawMessage]:
    while head := stream.read(9):
        code, size = struct.unpack("<BQ", head)
        if code in _MCAP_ENDS:
            return
        data = stream.read(min(size, RECORD_SIZE_LIMIT))
        record = io.BytesIO(data)
        if code == _MCAP_CHUNK and not is_chunk:  # A cut one still yields its first messages.
            record.seek(28)
            method = _sized(record).decode()
            yield from _mcap(_chunk(data[record.tell() + 8 :], method), types, topics, True)
        if len(data) < size:
            raise TruncatedError
        if code == _MCAP_MESSAGE and data[:2] in topics:
            yield RawMessage(topics[data[:2]], struct.unpack_from("<Q", data, 6)[0], data[22:])
        elif code == _MCAP_SCHEMA:
            key = record.read(2)
            types[key] = _sized(record).decode()
        elif code == _MCAP_CHANNEL and types.get(data[2:4]) in _JOINT_STATE:
            record.seek(4)
            topics[data[:2]] = _sized(record).decode()
    if not is_chunk:
        raise TruncatedError


def _fields(header: bytes) -> dict[bytes, bytes]:
    stream, fields = io.BytesIO(header), {}
    while stream.tell() < len(header):
        name, _, value = _sized(stream).partition(b"=")
        fields[name] = value
    return fields


def _ros1(stream: BinaryIO, topics: dict[bytes, str], is_chunk: bool) -> Iterator[RawMessage]:
    index_position = 0
    while head := stream.read(4):
        fields = _fields(_read(stream, struct.unpack("<I", head)[0]))
        (size,) = struct.unpack("<I", stream.read(4))
        code, data = fields[b"op"], stream.read(min(size, RECORD_SIZE_LIMIT))
        if code == _ROS1_CHUNK and not is_chunk:
            yield from _ros1(_chunk(data, fields[b"compression"].decode()), topics, True)
        if len(data) < size:
            raise TruncatedError
        if code == _ROS1_MESSAGE and fields[b"conn"] in topics:
            seconds, nanoseconds = struct.unpack("<II", fields[b"time"])
            yield RawMessage(topics[fields[b"conn"]], seconds * 10**9 + nanoseconds, data, True)
        elif code == _ROS1_CONNECTION and _fields(data)[b"type"].decode() in _JOINT_STATE:
            topics[fields[b"conn"]] = fields[b"topic"].decode()
        elif code == _ROS1_HEADER:
            (index_position,) = struct.unpack("<Q", fields[b"index_pos"])
    if not is_chunk and not 0 < index_position <= stream.tell():
        raise TruncatedError


def _sqlite(path: Path) -> Iterator[RawMessage]:
    # A write-ahead log beside the file holds the newest messages, and `immutable` would skip it.
    mode = "mode=ro" if path.with_name(f"{path.name}-wal").exists() else "immutable=1"
    with closing(sqlite3.connect(f"{path.resolve().as_uri()}?{mode}", uri=True)) as database:
        database.execute("PRAGMA writable_schema = ON")  # Lets a file that was cut short open.
        rows = database.execute("SELECT id, name, type FROM topics")
        topics = {key: str(name) for key, name, kind in rows if kind in _JOINT_STATE}
        query = "SELECT topic_id, timestamp, data FROM messages ORDER BY id"
        for key, nanoseconds, data in database.execute(query):
            if key in topics:
                yield RawMessage(topics[key], nanoseconds, data)
