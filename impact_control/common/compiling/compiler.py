"""Compile a function for its annotations, and call it from other kernels."""

import pickle
from collections.abc import Callable
from functools import cached_property
from typing import Any

from llvmlite import ir
from numba import njit
from numba.core import cgutils
from numba.core.imputils import fix_returning_optional

from impact_control.common.compiling.cache import cached
from impact_control.common.compiling.kinds import argument_kinds
from impact_control.common.compiling.loading import MachineCode, load, new_slot
from impact_control.common.compiling.pipeline import Pipeline

_OPTIONS = {
    "boundscheck": True,
    "error_model": "numpy",
    "fastmath": {"contract"},  # This only lets `a b + c` be one instruction.
    "no_cfunc_wrapper": True,
}


def _compile(function: Callable[..., Any], **options: bool) -> Any:
    kinds = argument_kinds(function)
    return njit([kinds], pipeline_class=Pipeline, **_OPTIONS, **options)(function).overloads[kinds]


class Helper:
    """A function that is built into its callers. It is compiled only if one of them is."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    @cached_property
    def _compiled(self) -> Any:
        return _compile(self._function, no_cpython_wrapper=True, forceinline=True)

    @property
    def signature(self) -> Any:
        """Its types."""
        return self._compiled.signature

    def emit_call(self, context: Any, builder: Any, arguments: Any) -> Any:
        """Call it from a function that is being compiled."""
        context.add_linking_libs([self._compiled.library])
        return context.call_internal(builder, self._compiled.fndesc, self.signature, arguments)


class Kernel:
    """A function of which Python and all other kernels call the one copy."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function, self._label = function, f"{function.__module__}.{function.__qualname__}"
        self._slot = new_slot(self._label)

    @cached_property
    def _code(self) -> MachineCode:
        return cached(self._function, self._make)

    @cached_property
    def signature(self) -> Any:
        """Its types."""
        return pickle.loads(self._code.signature)

    def load(self) -> Callable[..., Any]:
        """Make it ready, and return what Python can call."""
        return load(self._code, self._slot)

    def emit_call(self, context: Any, builder: Any, arguments: Any) -> Any:
        """Call it from a function that is being compiled."""
        module, convention = builder.module, context.call_conv
        kinds = self.signature.return_type, self.signature.args
        pointer = convention.get_function_type(*kinds).as_pointer()
        slot = module.globals.get(self._label) or ir.GlobalVariable(module, pointer, self._label)
        status, value = convention.call_function(builder, builder.load(slot), *kinds, arguments)
        with cgutils.if_unlikely(builder, status.is_error):
            convention.return_status_propagate(builder, status)
        return fix_returning_optional(context, builder, self.signature, status, value)

    def _make(self) -> MachineCode:
        own = _compile(self._function)
        _, _, (object_file, _) = own.library.serialize_using_object_code()
        symbols = own.fndesc.llvm_func_name, own.fndesc.llvm_cpython_wrapper_name
        return MachineCode(object_file, *symbols, pickle.dumps(own.signature))
