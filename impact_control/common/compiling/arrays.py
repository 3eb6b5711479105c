"""Emit the code by which a kernel borrows the arrays that it is given, and copies out its own.

numba's own way costs about 2 µs for each array that is returned, more than most kernels compute.
"""

import sys
from functools import partial, reduce
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.np.arrayobj import populate_array
from numba.np.numpy_support import as_dtype

from impact_control.common.compiling.python_api import (
    BYTE,
    INT,
    NULL,
    POINTER,
    WORD,
    Python,
    exported,
)

# The first fields of `PyArrayObject` and `PyArray_Descr`, which are the same in NumPy 1 and 2.
_HEAD = [ir.ArrayType(BYTE, object.__basicsize__ - np.intp().nbytes), POINTER]
_SIZES = WORD.as_pointer()
_ARRAY = ir.LiteralStructType([*_HEAD, POINTER, INT, _SIZES, _SIZES, POINTER, POINTER, INT])
_CLASS, _DATA, _DIMENSIONS, _SHAPE, _STRIDES, _, _DTYPE, _FLAGS = range(1, 9)
_DESCRIPTION, _CODE, _BYTE_ORDER = ir.LiteralStructType([*_HEAD, POINTER, *[BYTE] * 3]), 4, 5
_ALIGNED, _WRITABLE = 0x100, 0x400
_FOREIGN_ORDER = BYTE(ord(">" if sys.byteorder == "little" else "<"))

exported(np.ndarray)


@exported
def _as_array(value: Any, code: int, dimensions: int, is_written: int) -> Any:
    """Convert what a kernel cannot take as it is, such as a list or integers, or say why not."""
    array, dtype = np.asarray(value), np.dtype(chr(code))
    if is_written or array.ndim != dimensions or not np.can_cast(array.dtype, dtype, "same_kind"):
        wanted = f"{'a writable' if is_written else 'an'} array of {dtype} in {dimensions}-D"
        raise TypeError(f"expected {wanted}, got {array.dtype} with the shape {array.shape}")
    return array.astype(dtype)


def borrowed(python: Python, kind: Any, thing: Any) -> Any:
    """Return a view of a Python object, as an array of a type."""
    name = f"borrow.{kind.dtype}.{kind.ndim}.{kind.mutable}"
    array, builder = python.shared(name, partial(_fitting, kind), thing), python.builder
    view = python.context.make_array(kind)(python.context, builder)
    shape, strides = (_sizes(builder, array, at, kind.ndim) for at in (_SHAPE, _STRIDES))
    data = builder.bitcast(_field(builder, array, _DATA), view.data.type)
    populate_array(view, data, shape, strides, as_dtype(kind.dtype).itemsize, None, parent=array)
    return view._getvalue()


def copied(python: Python, kind: Any, value: Any) -> Any:
    """Return a kernel's array as one of Python. One that was borrowed whole goes back as itself."""
    return python.shared(f"copy.{kind.dtype}.{kind.ndim}", partial(_own_or_new, kind), value)


def _field(builder: Any, thing: Any, index: int, layout: Any = _ARRAY) -> Any:
    fields = builder.bitcast(thing, layout.as_pointer())
    return builder.load(cgutils.gep_inbounds(builder, fields, 0, index))


def _sizes(builder: Any, array: Any, index: int, count: int) -> list[Any]:
    first = _field(builder, array, index)
    return [builder.load(builder.gep(first, [WORD(axis)])) for axis in range(count)]


def _fitting(kind: Any, python: Python, thing: Any) -> Any:
    builder, field = python.builder, partial(_field, python.builder)
    code, flags = ord(as_dtype(kind.dtype).char), INT(_ALIGNED | _WRITABLE * kind.mutable)
    with python.if_equal([field(thing, _CLASS)], [python.known(np.ndarray)]):
        own, order = (field(field(thing, _DTYPE), at, _DESCRIPTION) for at in (_CODE, _BYTE_ORDER))
        is_native = builder.icmp_unsigned("!=", order, _FOREIGN_ORDER)
        found = [
            own,
            is_native,
            field(thing, _DIMENSIONS),
            builder.and_(field(thing, _FLAGS), flags),
        ]
        with python.if_equal(found, [BYTE(code), cgutils.true_bit, INT(kind.ndim), flags]):
            builder.ret(thing)
    return python.ask(_as_array, thing, WORD(code), WORD(kind.ndim), WORD(int(kind.mutable)))


def _own_or_new(kind: Any, python: Python, value: Any) -> Any:
    context, builder, dtype = python.context, python.builder, as_dtype(kind.dtype)
    view, count = context.make_array(kind)(context, builder, value), kind.ndim
    shape, strides = (cgutils.unpack_tuple(builder, own) for own in (view.shape, view.strides))
    with builder.if_then(cgutils.is_not_null(builder, lender := view.parent)):
        start = [_field(builder, lender, _DATA), _field(builder, lender, _DIMENSIONS)]
        with python.if_equal(start, [builder.bitcast(view.data, POINTER), INT(count)]):
            own = _sizes(builder, lender, _SHAPE, count) + _sizes(builder, lender, _STRIDES, count)
            with python.if_equal(own, shape + strides):
                builder.ret(lender)

    steps = [reduce(builder.mul, shape[axis + 1 :], WORD(dtype.itemsize)) for axis in range(count)]
    lists = (cgutils.pack_array(builder, own) for own in (shape, steps))
    layout = (builder.bitcast(cgutils.alloca_once_value(builder, own), _SIZES) for own in lists)
    array = python.made("numba_ndarray_new", INT(count), *layout, NULL, INT(dtype.num), INT(0))
    data = builder.bitcast(_field(builder, array, _DATA), view.data.type)
    with cgutils.loop_nest(builder, shape, WORD) as index:
        source, target = (
            cgutils.get_item_pointer2(context, builder, start, shape, own, "A", index)
            for start, own in ((view.data, strides), (data, steps))
        )
        builder.store(builder.load(source), target)
    return array
