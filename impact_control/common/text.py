"""The one place where a user's bytes become text."""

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


@contextmanager
def open_text(path: Path) -> Iterator[TextIO]:
    """Open a text file in any Unicode encoding and line ending, gzipped or not.

    Bytes of a legacy code page become U+FFFD. That is harmless in a comment or a title,
    and a name or number that holds one is refused by whoever reads it.
    """
    try:
        with path.open("rb") as raw:
            stream = gzip.GzipFile(fileobj=raw) if raw.peek(2)[:2] == b"\x1f\x8b" else raw
            encoding = json.detect_encoding(stream.peek(4)[:4])  # By its mark, or its zero bytes.
            yield io.TextIOWrapper(stream, encoding, errors="replace")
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
