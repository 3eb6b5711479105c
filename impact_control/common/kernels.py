"""Compile small numerical functions with numba.

On seven numbers, a NumPy call costs a hundred times its arithmetic, and a control step would
make hundreds. So the step's equations are kernels: plain expressions on arrays, with the products
and solves of `small_matrices.py`. `test_kernels.py` holds them against plain NumPy, and
`NUMBA_DISABLE_JIT=1` runs them as Python, for debugging.
"""

import fcntl
import hashlib
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Annotated, Any, TypeVar, get_args

import numpy as np
from numpy.typing import NDArray

from impact_control.common.extras import hidden
from impact_control.common.parameters import Array

with hidden("coverage"):  # numba cannot be imported beside the old one of Ubuntu and Debian.
    import numba
    from numba import types

# What a kernel may take, besides `float`, `int` and `bool`. It writes only to an `...Out`.
Vector = Annotated[Array, types.Array(types.float64, 1, "A", readonly=True)]
Matrix = Annotated[Array, types.Array(types.float64, 2, "A", readonly=True)]
Matrices = Annotated[Array, types.Array(types.float64, 3, "A", readonly=True)]
VectorOut = Annotated[Array, types.Array(types.float64, 1, "A")]
MatrixOut = Annotated[Array, types.Array(types.float64, 2, "A")]
MatricesOut = Annotated[Array, types.Array(types.float64, 3, "A")]
IndexVector = Annotated[NDArray[np.intp], types.Array(types.intp, 1, "A", readonly=True)]
IndexMatrix = Annotated[NDArray[np.intp], types.Array(types.intp, 2, "A", readonly=True)]
IndicesOut = Annotated[NDArray[np.intp], types.Array(types.intp, 1, "A")]
Triple = Annotated[tuple[float, float, float], types.UniTuple(types.float64, 3)]
Form = Annotated[tuple[Triple, Triple, Triple], types.UniTuple(types.UniTuple(types.float64, 3), 3)]

_SCALARS = {float: types.float64, int: types.intp, bool: types.boolean}
_MAKERS = frozenset({"empty", "zeros", "full", "array"})
_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Compile a function for the types that it is annotated with.

    That happens on import and never later, so no moving arm waits for the compiler. Indices are
    checked, and a division by zero gives infinity or NaN, as in NumPy.
    """
    hints = [hint for name, hint in function.__annotations__.items() if name != "return"]
    signature = tuple(_SCALARS.get(hint) or get_args(hint)[1] for hint in hints)
    with _own_cache() as cached:
        options = {"cache": cached, "boundscheck": True, "error_model": "numpy"}
        options["no_cfunc_wrapper"] = True  # Nothing takes a kernel's address, and this saves time.
        if not _allocates(function):
            options["_nrt"] = False  # Counting references would cost a malloc for each argument.
        compiled: _Function = numba.njit([signature], **options)(function)
    return compiled


def _allocates(function: Any) -> bool:
    """Say whether a kernel makes arrays: it returns one, or calls something that makes one."""
    names, result = function.__code__.co_names, function.__annotations__.get("return")
    if Array in (result, *get_args(result)):
        return True
    callees = [getattr(function.__globals__.get(name), "py_func", None) for name in names]
    return not _MAKERS.isdisjoint(names) or any(map(_allocates, filter(None, callees)))


@contextmanager
def _own_cache() -> Iterator[bool]:
    """Point numba at our cache, for one process at a time, and say whether there is one."""
    folder, usual = _cache_folder(), numba.config.CACHE_DIR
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
def _cache_folder() -> Path | None:
    """Return a folder named after the sources of all kernels, or None if it cannot be made.

    numba alone would not notice a change in a kernel that one in another file calls.
    """
    package = Path(__file__).resolve().parents[1]
    digest = hashlib.sha256(f"{package} {sys.version} {numba.__version__}".encode())
    for path in sorted(package.rglob("*.py")):
        if b"@kernel" in (source := path.read_bytes()):
            digest.update(source)
    user = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    for root in filter(None, (numba.config.CACHE_DIR, package / "__pycache__", user)):
        folder = Path(root, f"impact_control-kernels-{digest.hexdigest()[:16]}")
        with suppress(OSError):
            if not folder.is_dir():
                folder.mkdir(parents=True, exist_ok=True)
                print("impact_control: compiling, once; this takes a moment", file=sys.stderr)
            if os.access(folder, os.W_OK):
                return folder
    return None
