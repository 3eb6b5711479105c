"""Emit the code that carries a value between Python and a kernel."""

from functools import partial
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.cpython.listobj import ListInstance

from impact_control.common.compiling.arrays import borrowed, copied
from impact_control.common.compiling.kinds import Object, name_of
from impact_control.common.compiling.python_api import DOUBLE, INT, NULL, WORD, Python, exported


def to_kernel(python: Python, kind: Any, thing: Any) -> Any:
    """Return a Python object as a value of a type."""
    context, builder = python.context, python.builder
    if isinstance(kind, types.Array):
        return borrowed(python, kind, thing)
    if isinstance(kind, Object):
        return cgutils.pack_struct(builder, [thing, python.pool])
    if isinstance(kind, types.BaseTuple):
        whole = python.shared("unpack", _unpackable, thing, WORD(len(kind)))
        items = (python.lent("PyTuple_GetItem", whole, WORD(index)) for index in range(len(kind)))
        return context.make_tuple(builder, kind, list(map(partial(to_kernel, python), kind, items)))
    if isinstance(kind, types.Optional):
        slot = cgutils.alloca_once_value(builder, context.make_optional_none(builder, kind.type))
        with builder.if_then(builder.icmp_unsigned("!=", thing, python.none)):
            value = to_kernel(python, kind.type, thing)
            builder.store(context.make_optional_value(builder, kind.type, value), slot)
        return builder.load(slot)
    if kind == types.float64:
        return python.number(DOUBLE, "PyFloat_AsDouble", thing)
    if kind == types.intp:
        return python.number(WORD, "PyNumber_AsSsize_t", thing, NULL)
    if kind == types.boolean:
        return cgutils.is_true(builder, python.number(INT, "PyObject_IsTrue", thing))
    assert kind == types.none, f"a kernel cannot take {kind}"
    return context.get_dummy_value()


def to_python(python: Python, kind: Any, value: Any) -> Any:
    """Return a value of a type as a Python object."""
    context, builder = python.context, python.builder
    if isinstance(kind, types.Array):
        return copied(python, kind, value)
    if isinstance(kind, Object):
        return builder.extract_value(value, 0)
    if isinstance(kind, types.BaseTuple):
        items = list(map(partial(to_python, python), kind, cgutils.unpack_tuple(builder, value)))
        is_named = isinstance(kind, types.BaseNamedTuple)
        return python.pack(items, is_named and python.constant(name_of(kind.instance_class)))
    if isinstance(kind, types.List):
        own, whole = ListInstance(context, builder, kind, value), python.made("PyList_New", WORD(0))
        with cgutils.for_range(builder, own.size) as loop:
            item = to_python(python, kind.dtype, own.getitem(loop.index))
            python.number(INT, "PyList_Append", whole, item)
        return whole
    if isinstance(kind, types.Optional):
        optional = context.make_helper(builder, kind, value)
        slot = cgutils.alloca_once_value(builder, python.none)
        with builder.if_then(cgutils.as_bool_bit(builder, optional.valid)):
            builder.store(to_python(python, kind.type, optional.data), slot)
        return builder.load(slot)
    if kind == types.unicode_type:
        text = context.make_helper(builder, kind, value)
        return python.made("PyUnicode_FromKindAndData", text.kind, text.data, text.length)
    if isinstance(kind, types.Float):
        return python.made("PyFloat_FromDouble", context.cast(builder, value, kind, types.float64))
    if isinstance(kind, types.Integer):
        return python.made("PyLong_FromSsize_t", context.cast(builder, value, kind, types.intp))
    if isinstance(kind, types.Boolean):
        return python.made("PyBool_FromLong", builder.zext(value, WORD))
    assert kind == types.none, f"a kernel cannot give {kind}"
    return python.none


@exported
def _as_tuple(value: Any, length: int) -> tuple[Any, ...]:
    if len(items := tuple(value)) != length:
        raise ValueError(f"expected {length} values, got {len(items)}")
    return items


def _unpackable(python: Python, thing: Any, length: Any) -> Any:
    with python.if_equal([python.call(WORD, "PyTuple_Size", thing)], [length]):
        python.builder.ret(thing)
    python.call(ir.VoidType(), "PyErr_Clear")
    return python.ask(_as_tuple, thing, length)
