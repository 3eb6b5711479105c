"""Compile the equations of a control step with numba.

On seven numbers, a NumPy call costs a hundred times its arithmetic, and a control step would
make hundreds. So the step's equations are kernels: ordinary functions and methods, with plain
expressions on arrays and the products and solves of `small_matrices.py`.

A kernel takes what its annotations say: numbers, arrays, tuples, and our own objects. It reads and
assigns those attributes that their class annotates, looks up `settings[...]`, and calls methods.
It does what it would do as Python, which `NUMBA_DISABLE_JIT=1` lets it be, with these exceptions:

- A division by zero gives infinity or NaN, as in NumPy, and the last digit may round otherwise.
- An array that it has made or sliced is copied as it is assigned to an attribute, or returned.
- It calls the compiled methods of the annotated class, and not those of a subclass.

It must stand below the functions that it calls, and numba cannot read `:=`.
"""

import inspect
from collections.abc import Callable
from functools import update_wrapper
from typing import Annotated, Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from impact_control.common.compiling.compiler import Helper, Kernel
from impact_control.common.compiling.kinds import name_of
from impact_control.common.compiling.objects import Function
from impact_control.common.parameters import Array

# isort: split
from numba import config, types

# An `Array` is a `Vector` to a kernel. It writes only to an `...Out`.
Vector = Annotated[Array, types.Array(types.float64, 1, "A", readonly=True)]
Matrix = Annotated[Array, types.Array(types.float64, 2, "A", readonly=True)]
Matrices = Annotated[Array, types.Array(types.float64, 3, "A", readonly=True)]
VectorOut = Annotated[Array, types.Array(types.float64, 1, "A")]
MatrixOut = Annotated[Array, types.Array(types.float64, 2, "A")]
MatricesOut = Annotated[Array, types.Array(types.float64, 3, "A")]
IndexVector = Annotated[NDArray[np.intp], types.Array(types.intp, 1, "A", readonly=True)]
IndexMatrix = Annotated[NDArray[np.intp], types.Array(types.intp, 2, "A", readonly=True)]
IndicesOut = Annotated[NDArray[np.intp], types.Array(types.intp, 1, "A")]
Triple = tuple[float, float, float]

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Compile a function or a method. Indices are checked.

    That happens on import and never later, so no moving arm waits for the compiler.
    """
    if config.DISABLE_JIT:
        return function
    _offer(function, Kernel(function))
    return cast(_Function, _Method(function) if "." in function.__qualname__ else _entry(function))


def helper(function: _Function) -> _Function:
    """Compile a function or a method into the kernels that call it. To Python it stays Python."""
    if not config.DISABLE_JIT:
        _offer(function, Helper(function))
    return function


def _offer(function: Any, compiler: Kernel | Helper) -> None:
    """Let other kernels call a function."""
    function.compiler = compiler
    function._numba_type_ = Function(function)


def _entry(function: Any) -> Any:
    """Return a function with the same signature, which passes all arguments to the machine code."""
    names = ", ".join(inspect.signature(function).parameters)
    entry = eval(f"lambda {names}: _code({names})", {"_code": function.compiler.load()})
    entry.__defaults__ = function.__defaults__
    entry.__code__ = entry.__code__.replace(co_name=function.__name__)  # For tracebacks.
    return update_wrapper(entry, function)


class _Method:
    """Stands in for a method until its class exists, whose annotations it needs."""

    def __init__(self, function: Any) -> None:
        self._function = function
        update_wrapper(cast(Any, self), function)

    def __set_name__(self, owner: type, name: str) -> None:
        name_of(owner)
        setattr(owner, name, _entry(self._function))
