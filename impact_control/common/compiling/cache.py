"""Keep compiled kernels on disk, until a source changes that they could depend on."""

import fcntl
import hashlib
import marshal
import os
import re
import sys
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
import numpy as np

from impact_control.common.compiling.loading import MachineCode, processor

_PACKAGE = Path(__file__).resolve().parents[2]
_IMPORT = re.compile(rb"^\s*from impact_control([\w.]*) import (\([^)]*|.*)", re.MULTILINE)


def cached(function: Any, make: Callable[[], MachineCode]) -> MachineCode:
    """Return a function's code from the cache, or else make it, and keep it if that is possible."""
    if (folder := _folder(function.__code__.co_filename)) is None:
        return make()
    path = folder / function.__qualname__
    if code := _stored(path):
        return code
    with ExitStack() as stack:
        with suppress(OSError):  # Nodes start together, and one of them is enough to compile it.
            fcntl.flock(stack.enter_context(Path(f"{path}.lock").open("w")), fcntl.LOCK_EX)
        if code := _stored(path):
            return code
        _announce()
        data = marshal.dumps(tuple(code := make()))
        with suppress(OSError):
            path.write_bytes(hashlib.sha256(data).digest() + data)
        return code


def _stored(path: Path) -> MachineCode | None:
    """Return what a file holds, unless it is missing or is not whole."""
    try:
        content = path.read_bytes()
    except OSError:
        return None
    digest, data = content[:32], content[32:]
    return MachineCode(*marshal.loads(data)) if hashlib.sha256(data).digest() == digest else None


@cache
def _folder(file: str) -> Path | None:
    """Return a folder named after a file and all that it imports, or None if it cannot be made.

    A kernel has the constants, classes and helpers of other files built into it.
    """
    source, options = Path(file).resolve(), (numba.config.BOUNDSCHECK, int(numba.config.OPT))
    tools = sys.version, numba.__version__, np.__version__, processor(), options
    digest = hashlib.sha256(f"{source} {tools}".encode())
    digest.update(b"".join(_read(path)[0] for path in sources_of(source)))
    user = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    for root in filter(None, (numba.config.CACHE_DIR, _PACKAGE / "__pycache__", user)):
        folder = Path(root, "impact_control-kernels", f"{source.stem}-{digest.hexdigest()[:16]}")
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            if os.access(folder, os.W_OK):
                return folder
    return None


def sources_of(source: Path) -> list[Path]:
    """Return a file, and all of ours that it imports, however indirectly."""
    found, waiting = set(), [source]
    while waiting:
        if (path := waiting.pop()) not in found:
            found.add(path)
            waiting += _read(path)[1]
    return sorted(found)


@cache
def _read(path: Path) -> tuple[bytes, list[Path]]:
    """Return a file's digest, and our files that it imports."""
    text = path.read_bytes()
    imported: list[Path] = []
    for module, names in _IMPORT.findall(text):
        place = _PACKAGE.joinpath(*module.decode().split("."))
        inside = re.findall(r"\w+", names.decode()) if place.is_dir() else []
        files = place.with_suffix(".py"), *(place / f"{name}.py" for name in ("__init__", *inside))
        imported += filter(Path.is_file, files)
    return hashlib.sha256(text).digest(), imported


@cache
def _announce() -> None:
    print("impact_control: compiling, once; this takes a moment", file=sys.stderr)
