"""The release that today's package must stay compatible with, taken from git's history."""

import os
import re
import shutil
import subprocess
import sys

import pytest
from support import ROOT

RELEASE = "e829f63"


def unpack(folder):
    """Put the release's tree into a folder, or skip the test."""
    if not shutil.which("git"):
        pytest.skip("taking the release from the history needs git")
    archive = subprocess.run(["git", "-C", ROOT, "archive", RELEASE], capture_output=True)
    if archive.returncode:
        pytest.skip(f"this copy has no git history with the release {RELEASE}")
    subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
    return folder


def variables_for(tree, compiled=False):
    """Return the variables with which Python imports a tree's package.

    Compiling the release's kernels takes longer than a short run of them as Python.
    """
    paths = os.pathsep.join(filter(None, [str(tree), os.environ.get("PYTHONPATH")]))
    return {"PYTHONPATH": paths} | ({} if compiled or tree == ROOT else {"NUMBA_DISABLE_JIT": "1"})


def python_of(tree, *arguments, compiled=False):
    """Run Python on a tree's package, and return what it prints."""
    done = subprocess.run(
        [sys.executable, *map(str, arguments)],
        cwd=tree,
        env=os.environ | variables_for(tree, compiled),
        capture_output=True,
        text=True,
        timeout=1800,
    )
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]
    return done.stdout


def listed(tree, heading):
    """Return the table rows under a heading of `interfaces.md`: each cell's words in backticks."""
    section = (tree / "docs/interfaces.md").read_text().split(f"\n## {heading}")[1]
    rows = [line.split("|")[1:-1] for line in section.split("\n## ")[0].splitlines()]
    rows = [[re.findall(r"`([^`]+)`", cell) for cell in row] for row in rows]
    return [row for row in rows if row and row[0]]
