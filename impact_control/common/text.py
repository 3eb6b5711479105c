"""The one place where a user's bytes become text."""

import codecs
import gzip
import io
import json
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TextIO

from impact_control.common.errors import InputError

MEBIBYTE = 1 << 20

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # Before UTF-16, whose mark it starts with.
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def _encoding(head: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if head.startswith(mark):
            return encoding
    if head[1:2] == head[3:4] == b"\0":
        return "utf-16-le"
    if head[0:1] == head[2:3] == b"\0":
        return "utf-16-be"
    return "utf-8-sig"


@contextmanager
def open_text(path: Path) -> Iterator[TextIO]:
    """Open a text file in any Unicode encoding and line ending, gzipped or not.

    Bytes of a legacy code page become U+FFFD. That is harmless in a comment or a title,
    and a name or number that holds one is refused by whoever reads it.
    """
    try:
        with path.open("rb") as raw:
            stream = gzip.GzipFile(fileobj=raw) if raw.peek(2)[:2] == b"\x1f\x8b" else raw
            yield io.TextIOWrapper(stream, _encoding(stream.peek(4)[:4]), errors="replace")
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError(f"{path}: damaged gzip data ({error})") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}") from None


def read_text(path: Path, size_limit: int) -> str:
    """Read a whole text file, and refuse one of more than `size_limit` characters."""
    with open_text(path) as stream:
        text = stream.read(size_limit + 1)
    if len(text) > size_limit:
        raise InputError(f"{path}: larger than the limit of {size_limit / MEBIBYTE:g} MiB")
    if "\0" in text:
        raise InputError(f"{path}: not a text file")
    return text.rstrip("\x1a")


def read_json(path: Path, parse_int: Callable[[str], Any] = int) -> Any:
    """Read a JSON file of up to a MiB."""
    try:
        return json.loads(read_text(path, MEBIBYTE), parse_int=parse_int)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not valid JSON: {error}") from None
