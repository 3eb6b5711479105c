"""Where commands write, and how they print."""

import argparse
import re
import shutil
import sys
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from impact_control.analysis.formatting import show
from impact_control.analysis.verdict import Verdict
from impact_control.common.errors import InputError

_WIDEST, _NARROWEST = 100, 60  # Columns in which sentences are wrapped.


def add_output_options(
    parser: argparse.ArgumentParser, metavar: str, meaning: str, **options: Any
) -> None:
    """Add `--out`, and the flag without which nothing is replaced."""
    parser.add_argument("--out", metavar=metavar, type=Path, help=meaning, **options)
    parser.add_argument("--overwrite", action="store_true", help="replace earlier results")


def check_unused(paths: Sequence[Path], overwrite: bool) -> None:
    """Refuse to replace earlier results unasked."""
    for path in paths:
        if path.exists() and not overwrite:
            raise InputError(f"{path} exists; choose another --out, or pass --overwrite")
        if any(parent.is_file() for parent in path.parents):
            raise InputError(f"{path.parent}: not a folder")


def check_unused_file(path: Path, overwrite: bool) -> None:
    """The same for a single file. Not even `overwrite` lets it take the place of a folder."""
    if path.is_dir():
        raise InputError(f"{path}: is a folder, and --out must name a file")
    check_unused([path], overwrite)


def clear(paths: Sequence[Path]) -> None:
    """Remove these results, and only these, and create their folder."""
    for path in paths:
        try:
            if path.is_dir() and not path.is_symlink():
                shutil.rmtree(path)
            else:
                path.unlink(missing_ok=True)
            path.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"{path}: cannot be written: {error.strerror}") from None


@contextmanager
def until_interrupted() -> Iterator[None]:
    """Let Ctrl-C end the work within, but not the saving of its results."""
    try:
        yield
    except KeyboardInterrupt:
        print("interrupted; saving what there is", file=sys.stderr)


def print_table(rows: Iterable[Sequence[Any]]) -> None:
    """Print rows in aligned columns."""
    cells = [[show(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        print("  ".join(map(str.ljust, row, widths)).rstrip())


def _wrapped(text: str, width: int) -> list[str]:
    """Break a text into lines, but neither within a word nor between a number and its unit."""
    glued = re.sub(r"(?<=\d) ", "\N{NO-BREAK SPACE}", text)
    lines = textwrap.wrap(glued, width, break_long_words=False, break_on_hyphens=False)
    return [line.replace("\N{NO-BREAK SPACE}", " ") for line in lines]


def print_verdict(verdict: Verdict) -> None:
    """Print the headline, and a row for each check, with its sentences wrapped beside it."""
    width = min(max(shutil.get_terminal_size((_WIDEST, 0)).columns, _NARROWEST), _WIDEST)
    print(textwrap.fill(verdict.headline, width), end="\n\n")
    labels = [(check.subject, check.outcome.value) for check in verdict.checks]
    width -= sum(max(map(len, column)) + 2 for column in zip(*labels, strict=True))
    rows = []
    for label, check in zip(labels, verdict.checks, strict=True):
        first, *rest = _wrapped(check.detail, width)
        rows += [(*label, first), *(("", "", line) for line in rest)]
    print_table(rows)
