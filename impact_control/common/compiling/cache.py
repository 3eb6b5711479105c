"""Keep compiled kernels on disk, until a source changes that they could depend on."""

import fcntl
import hashlib
import os
import re
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path

import numba

_PACKAGE = Path(__file__).resolve().parents[2]
_IMPORT = re.compile(rb"^\s*from impact_control([\w.]*) import (\([^)]*|.*)", re.MULTILINE)


@contextmanager
def own_cache(source: str) -> Iterator[bool]:
    """Point numba at a file's cache, for one process at a time, and say whether there is one."""
    folder, usual = _folder(Path(source).resolve()), numba.config.CACHE_DIR
    with ExitStack() as stack:
        lock = None
        with suppress(OSError):
            lock = folder and stack.enter_context((folder / "lock").open("w"))
        if lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            numba.config.CACHE_DIR = str(folder)
            stack.callback(setattr, numba.config, "CACHE_DIR", usual)
        yield bool(lock)


@cache
def _folder(source: Path) -> Path | None:
    """Return a folder named after a file and all that it imports, or None if it cannot be made.

    numba alone would not notice a change in a kernel, a class or a constant of another file.
    """
    digest = hashlib.sha256(f"{source} {sys.version} {numba.__version__}".encode())
    found, waiting = set(), [source]
    while waiting:
        if (path := waiting.pop()) not in found:
            found.add(path)
            content, imported = _read(path)
            digest.update(content)
            waiting += imported
    user = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    for root in filter(None, (numba.config.CACHE_DIR, _PACKAGE / "__pycache__", user)):
        folder = Path(root, "impact_control-kernels", f"{source.stem}-{digest.hexdigest()[:16]}")
        with suppress(OSError):
            if not folder.is_dir():
                folder.mkdir(parents=True, exist_ok=True)
                _announce()
            if os.access(folder, os.W_OK):
                return folder
    return None


@cache
def _read(path: Path) -> tuple[bytes, list[Path]]:
    """Return a file's digest, and our files that it imports."""
    text, imported = path.read_bytes(), []
    for module, names in _IMPORT.findall(text):
        place = _PACKAGE.joinpath(*module.decode().split("."))
        inside = re.findall(r"\w+", names.decode()) if place.is_dir() else []
        files = place.with_suffix(".py"), *(place / f"{name}.py" for name in ("__init__", *inside))
        imported += filter(Path.is_file, files)
    return hashlib.sha256(text).digest(), imported


@cache
def _announce() -> None:
    print("impact_control: compiling, once; this takes a moment", file=sys.stderr)
