"""Compile a function for its annotations, with `Crossing` as the way in and out."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.core.compiler_machinery import register_pass
from numba.core.lowering import Lower
from numba.core.registry import CPUDispatcher
from numba.core.typed_passes import NativeLowering

from impact_control.common.compiling import objects  # noqa: F401  It registers itself.
from impact_control.common.compiling.crossing import POINTER, WORD, Crossing
from impact_control.common.compiling.kinds import argument_kinds


class Compiler(CPUDispatcher):
    """Compiles one function, when that is first needed. Only an entry can be called from Python."""

    def __init__(self, function: Callable[..., Any], is_entry: bool) -> None:
        options = {"nopython": True, "boundscheck": True, "error_model": "numpy"}
        options |= {"no_cfunc_wrapper": True, "no_cpython_wrapper": not is_entry}
        super().__init__(function, targetoptions=options, pipeline_class=_Pipeline)

    def compiled(self) -> Any:
        """Return numba's result."""
        if not self.overloads:
            self.compile(argument_kinds(self.py_func))
            self.disable_compile()
        return next(iter(self.overloads.values()))

    def get_call_template(self, *call: Any) -> Any:
        """Offer a calling kernel the one signature."""
        self.compiled()
        return super().get_call_template(*call)


class _Lower(Lower):
    def create_cpython_wrapper(self, _: bool = False) -> None:
        """Emit the function that Python calls, with a tuple of all arguments."""
        context, own = self.context, self.fndesc
        module = context.create_module("entry")
        inner = context.call_conv.get_function_type(own.restype, own.argtypes)
        outer = ir.FunctionType(POINTER, [POINTER] * 3)
        entry = ir.Function(module, outer, own.llvm_cpython_wrapper_name)
        builder = ir.IRBuilder(entry.append_basic_block())
        python = context.get_python_api(builder)
        pool = python.list_new(WORD(0))

        def leave(result: Any = POINTER(None)) -> None:
            python.incref(result)
            python.decref(pool)
            builder.ret(result)

        with cgutils.if_unlikely(builder, cgutils.is_null(builder, pool)):
            leave()
        crossing = Crossing(context, builder, pool, leave)
        given = crossing.to_kernel(types.BaseTuple.from_types(own.argtypes), entry.args[1])
        callee, arguments = (
            ir.Function(module, inner, own.llvm_func_name),
            cgutils.unpack_tuple(builder, given),
        )
        status, value = context.call_conv.call_function(
            builder, callee, own.restype, own.argtypes, arguments, attrs=("noinline",)
        )
        with builder.if_then(status.is_ok, likely=True):
            with builder.if_then(status.is_none):
                leave(python.borrow_none())
            kind = own.restype.type if isinstance(own.restype, types.Optional) else own.restype
            result = crossing.to_python(kind, value)
            context.nrt.decref(builder, kind, value)
            leave(result)
        context.call_conv.raise_error(builder, python, status)
        leave()
        self.library.add_ir_module(module)


@register_pass(mutates_CFG=True, analysis_only=False)
class _Lowering(NativeLowering):
    _name, lowering_class = "impact_control_lowering", _Lower


class _Pipeline(CompilerBase):
    def define_pipelines(self) -> list[Any]:
        """Return numba's usual passes, with our lowering."""
        usual = DefaultPassBuilder.define_nopython_pipeline(self.state)
        usual.passes = [
            (_Lowering if own is NativeLowering else own, text) for own, text in usual.passes
        ]
        usual.finalize()
        return [usual]
