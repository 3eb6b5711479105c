"""numba's compiler, with our own way into a kernel and out of it."""

from functools import partial
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.core.compiler_machinery import register_pass
from numba.core.lowering import Lower
from numba.core.typed_passes import NativeLowering

from impact_control.common.compiling.crossing import to_kernel, to_python
from impact_control.common.compiling.python_api import NULL, POINTER, WORD, Python


def _holds_array(kind: Any) -> bool:
    if isinstance(kind, types.BaseTuple):
        return any(map(_holds_array, kind))
    if isinstance(kind, types.Optional):
        return _holds_array(kind.type)
    return isinstance(kind, types.Array | types.List)


def _only_borrows(state: Any) -> bool:
    """Say whether all arrays of a function are its arguments, or views of them."""
    results = (
        own.return_type
        for call, own in state.calltypes.items()
        if own and getattr(call, "op", "") in ("call", "arrayexpr", "binop", "unary")
    )
    is_new = any(getattr(kind, "layout", "A") != "A" for kind in state.typemap.values())
    return not (is_new or any(map(_holds_array, (state.return_type, *results))))


class _Lower(Lower):
    def setup_function(self, description: Any) -> None:
        """Keep it small. Unrolled and vectorised loops gain nothing on seven joints."""
        super().setup_function(description)
        self.function.attributes.add("optsize")

    def create_cpython_wrapper(self, _: bool = False) -> None:
        """Emit the function that Python calls, with an array of all arguments."""
        context, own = self.context, self.fndesc
        module = context.create_module("entry")
        inner = context.call_conv.get_function_type(own.restype, own.argtypes)
        outer = ir.FunctionType(POINTER, [POINTER, POINTER.as_pointer(), WORD])
        entry = ir.Function(module, outer, own.llvm_cpython_wrapper_name)
        entry.attributes.add("optsize")
        builder = ir.IRBuilder(entry.append_basic_block())
        api = context.get_python_api(builder)
        pool = api.list_new(WORD(0))

        def leave(result: Any = NULL) -> None:
            api.incref(result)
            api.decref(pool)
            builder.ret(result)

        with cgutils.if_unlikely(builder, cgutils.is_null(builder, pool)):
            leave()
        python = Python(context, builder, pool, leave)
        given = (builder.gep(entry.args[1], [WORD(index)]) for index in range(len(own.argtypes)))
        arguments = list(map(partial(to_kernel, python), own.argtypes, map(builder.load, given)))
        callee = ir.Function(module, inner, own.llvm_func_name)
        status, value = context.call_conv.call_function(
            builder, callee, own.restype, own.argtypes, arguments, attrs=("noinline",)
        )
        with builder.if_then(status.is_ok, likely=True):
            with builder.if_then(status.is_none):
                leave(python.none)
            kind = own.restype.type if isinstance(own.restype, types.Optional) else own.restype
            result = to_python(python, kind, value)
            if context.enable_nrt:
                context.nrt.decref(builder, kind, value)
            leave(result)
        context.call_conv.raise_error(builder, api, status)
        leave()
        self.library.add_ir_module(module)


@register_pass(mutates_CFG=True, analysis_only=False)
class _Lowering(NativeLowering):
    _name, lowering_class = "impact_control_lowering", _Lower

    def run_pass(self, state: Any) -> bool:
        """Count no references where that is needless, as it can cost more than the arithmetic."""
        if _only_borrows(state):
            state.targetctx = state.targetctx.subtarget(enable_nrt=False)
        return bool(super().run_pass(state))


class Pipeline(CompilerBase):
    """What numba takes as a `pipeline_class`."""

    def define_pipelines(self) -> list[Any]:
        """Return numba's usual passes, with our lowering."""
        usual = DefaultPassBuilder.define_nopython_pipeline(self.state)
        usual.passes = [
            (_Lowering if own is NativeLowering else own, text) for own, text in usual.passes
        ]
        usual.finalize()
        return [usual]
