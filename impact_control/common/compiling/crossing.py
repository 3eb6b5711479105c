"""Emit the machine code that carries values between Python and a kernel.

numba's own way costs about 2 µs for each array that is returned, which is more than most kernels
compute. Here a kernel borrows the arrays that it is given, and those that it makes are copied out.

One rule keeps that safe: every Python object that a call touches goes into the call's `pool`, a
list that is dropped when the call has returned. So nothing else counts references.
"""

import sys
from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.np.arrayobj import populate_array
from numba.np.numpy_support import as_dtype

from impact_control.common.compiling.kinds import Object, name_of

POINTER, WORD, INT, _BYTE = cgutils.voidptr_t, cgutils.intp_t, ir.IntType(32), ir.IntType(8)
_DOUBLE = ir.DoubleType()

# The first fields of `PyArrayObject` and `PyArray_Descr`, which are the same in NumPy 1 and 2.
_HEAD = [ir.ArrayType(_BYTE, object.__basicsize__ - np.intp().nbytes), POINTER]
_SIZES = WORD.as_pointer()
_ARRAY = ir.LiteralStructType([*_HEAD, POINTER, INT, _SIZES, _SIZES, POINTER, POINTER, INT])
_CLASS, _DATA, _DIMENSIONS, _SHAPE, _STRIDES, _, _DTYPE, _FLAGS = range(1, 9)
_DESCRIPTION, _CODE, _BYTE_ORDER = ir.LiteralStructType([*_HEAD, POINTER, *[_BYTE] * 3]), 4, 5
_ALIGNED, _WRITABLE = 0x100, 0x400
_FOREIGN_ORDER = ">" if sys.byteorder == "little" else "<"


def as_array(value: Any, code: int, dimensions: int, is_written: int) -> Any:
    """Convert what a kernel cannot take as it is, such as a list or integers, or say why not."""
    array, dtype = np.asarray(value), np.dtype(chr(code))
    if is_written or array.ndim != dimensions or not np.can_cast(array.dtype, dtype, "same_kind"):
        wanted = f"{'a writable' if is_written else 'an'} array of {dtype} in {dimensions}-D"
        raise TypeError(f"expected {wanted}, got {array.dtype} with the shape {array.shape}")
    return array.astype(dtype)


def as_tuple(value: Any, length: int) -> tuple[Any, ...]:
    """Do the same for a tuple."""
    if len(items := tuple(value)) != length:
        raise ValueError(f"expected {length} values, got {len(items)}")
    return items


class Crossing:
    """Converts values at a builder's place. After an error of Python, `fail` emits the way out."""

    def __init__(self, context: Any, builder: Any, pool: Any, fail: Callable[[], Any]) -> None:
        self.context, self.builder, self.pool, self._fail = context, builder, pool, fail

    def to_kernel(self, kind: Any, thing: Any) -> Any:
        """Return a Python object as a value of a type."""
        context, builder = self.context, self.builder
        if isinstance(kind, types.Array):
            return self._borrowed(kind, thing)
        if isinstance(kind, Object):
            return cgutils.pack_struct(builder, [thing, self.pool])
        if isinstance(kind, types.BaseTuple):
            whole = self._shared("unpack", _unpackable, thing, WORD(len(kind)))
            items = (self.checked("PyTuple_GetItem", whole, WORD(at)) for at in range(len(kind)))
            return context.make_tuple(builder, kind, list(map(self.to_kernel, kind, items)))
        if isinstance(kind, types.Optional):
            slot = cgutils.alloca_once_value(
                builder, context.make_optional_none(builder, kind.type)
            )
            with builder.if_then(builder.icmp_unsigned("!=", thing, self._none)):
                value = self.to_kernel(kind.type, thing)
                builder.store(context.make_optional_value(builder, kind.type, value), slot)
            return builder.load(slot)
        if kind == types.float64:
            return self.number(_DOUBLE, "PyFloat_AsDouble", thing)
        if kind == types.intp:
            return self.number(WORD, "PyNumber_AsSsize_t", thing, POINTER(None))
        if kind == types.boolean:
            return cgutils.is_true(builder, self.number(INT, "PyObject_IsTrue", thing))
        assert kind == types.none, f"a kernel cannot take {kind}"
        return context.get_dummy_value()

    def to_python(self, kind: Any, value: Any) -> Any:
        """Return a value of a type as a Python object."""
        context, builder = self.context, self.builder
        if isinstance(kind, types.Array):
            return self._copied(kind, value)
        if isinstance(kind, Object):
            return builder.extract_value(value, 0)
        if isinstance(kind, types.BaseTuple):
            whole = self._tuple(
                list(map(self.to_python, kind, cgutils.unpack_tuple(builder, value)))
            )
            if isinstance(kind, types.BaseNamedTuple):
                own = self.constant(name_of(kind.instance_class))
                return self.invoke(self.constant("builtins:tuple.__new__"), own, whole)
            return whole
        if isinstance(kind, types.Optional):
            optional = context.make_helper(builder, kind, value)
            slot = cgutils.alloca_once_value(builder, self._none)
            with builder.if_then(cgutils.as_bool_bit(builder, optional.valid)):
                builder.store(self.to_python(kind.type, optional.data), slot)
            return builder.load(slot)
        if isinstance(kind, types.Float):
            return self.made(
                "PyFloat_FromDouble", context.cast(builder, value, kind, types.float64)
            )
        if isinstance(kind, types.Integer):
            return self.made("PyLong_FromSsize_t", context.cast(builder, value, kind, types.intp))
        if isinstance(kind, types.Boolean):
            return self.made("PyBool_FromLong", builder.zext(value, WORD))
        assert kind == types.none, f"a kernel cannot give {kind}"
        return self._none

    def call(self, result: Any, name: str, *arguments: Any) -> Any:
        """Call a function of Python's C interface."""
        signature = ir.FunctionType(result, [argument.type for argument in arguments])
        function = cgutils.get_or_insert_function(self.builder.module, signature, name)
        return self.builder.call(function, arguments)

    def checked(self, name: str, *arguments: Any) -> Any:
        """Call one that lends an object."""
        thing = self.call(POINTER, name, *arguments)
        self._fail_if(cgutils.is_null(self.builder, thing))
        return thing

    def made(self, name: str, *arguments: Any) -> Any:
        """Call one that returns an object of our own, and leave that to the pool."""

        def build(inner: Crossing, *given: Any) -> Any:
            thing = inner.checked(name, *given)
            status = inner.call(INT, "PyList_Append", inner.pool, thing)
            inner.call(ir.VoidType(), "Py_DecRef", thing)
            inner._fail_if(cgutils.is_true(inner.builder, status))
            return thing

        return self._shared(name, build, *arguments)

    def number(self, result: Any, name: str, *arguments: Any) -> Any:
        """Call one that returns a number, which is -1 after an error."""
        builder, value = self.builder, self.call(result, name, *arguments)
        compare = builder.fcmp_ordered if result == _DOUBLE else builder.icmp_signed
        with cgutils.if_unlikely(builder, compare("==", value, result(-1))):
            self._fail_if(cgutils.is_not_null(builder, self.call(POINTER, "PyErr_Occurred")))
        return value

    def invoke(self, function: Any, *arguments: Any) -> Any:
        """Call a Python object."""
        return self.made("PyObject_CallObject", function, self._tuple(list(arguments)))

    def constant(self, text: str) -> Any:
        """Return what `module:name` stands for, or else the text itself. It is looked up once."""
        builder, module, label = (
            self.builder,
            self.builder.module,
            f"impact_control.constant.{text}",
        )
        if (slot := module.globals.get(label)) is None:
            slot = ir.GlobalVariable(module, POINTER, label)
            slot.linkage, slot.initializer = "linkonce_odr", POINTER(None)
        with cgutils.if_unlikely(builder, cgutils.is_null(builder, builder.load(slot))):
            thing = self.checked("PyUnicode_InternFromString", self._text(text))
            builder.store(self._shared("find", _find, thing) if ":" in text else thing, slot)
        return builder.load(slot)

    @property
    def _none(self) -> Any:
        return self.context.get_python_api(self.builder).borrow_none()

    def _text(self, text: str) -> Any:
        return self.context.insert_const_string(self.builder.module, text)

    def _fail_if(self, has_failed: Any) -> None:
        with cgutils.if_unlikely(self.builder, has_failed):
            self._fail()

    def _shared(self, name: str, build: Callable[..., Any], *arguments: Any) -> Any:
        """Call code that returns an object. It is emitted once, which keeps kernels small."""
        module, label = self.builder.module, f"impact_control.crossing.{name}"
        if label not in module.globals:
            signature = ir.FunctionType(POINTER, [POINTER, *(given.type for given in arguments)])
            function = ir.Function(module, signature, label)
            function.linkage = "linkonce_odr"
            function.attributes.add("noinline")
            builder, (pool, *given) = ir.IRBuilder(function.append_basic_block()), function.args
            inner = Crossing(self.context, builder, pool, lambda: builder.ret(POINTER(None)))
            builder.ret(build(inner, *given))
        return self.checked(label, self.pool, *arguments)

    def _tuple(self, items: list[Any]) -> Any:
        whole = self.made("PyTuple_New", WORD(len(items)))
        for index, item in enumerate(items):
            self.call(ir.VoidType(), "Py_IncRef", item)
            self.call(INT, "PyTuple_SetItem", whole, WORD(index), item)
        return whole

    def _field(self, thing: Any, index: int, layout: Any = _ARRAY) -> Any:
        fields = self.builder.bitcast(thing, layout.as_pointer())
        return self.builder.load(cgutils.gep_inbounds(self.builder, fields, 0, index))

    def _sizes(self, array: Any, index: int, count: int) -> list[Any]:
        builder, first = self.builder, self._field(array, index)
        return [builder.load(builder.gep(first, [WORD(axis)])) for axis in range(count)]

    def _if_equal(self, first: list[Any], second: list[Any]) -> Any:
        each = (self.builder.icmp_unsigned("==", *pair) for pair in zip(first, second, strict=True))
        return self.builder.if_then(reduce(self.builder.and_, each))

    def _borrowed(self, kind: Any, thing: Any) -> Any:
        dtype, flags = as_dtype(kind.dtype), INT(_ALIGNED | _WRITABLE * kind.mutable)
        code = ord(dtype.char)

        def build(inner: Crossing, given: Any) -> Any:
            builder, field = inner.builder, inner._field
            with inner._if_equal([field(given, _CLASS)], [inner.constant("numpy:ndarray")]):
                own = [field(field(given, _DTYPE), at, _DESCRIPTION) for at in (_CODE, _BYTE_ORDER)]
                is_native = builder.icmp_unsigned("!=", own[1], _BYTE(ord(_FOREIGN_ORDER)))
                found = [
                    own[0],
                    field(given, _DIMENSIONS),
                    builder.and_(field(given, _FLAGS), flags),
                ]
                with inner._if_equal(found, [_BYTE(code), INT(kind.ndim), flags]):  # noqa: SIM117
                    with builder.if_then(is_native):
                        builder.ret(given)
            wanted = [
                inner.made("PyLong_FromSsize_t", WORD(n)) for n in (code, kind.ndim, +kind.mutable)
            ]
            return inner.invoke(inner.constant(f"{__name__}:as_array"), given, *wanted)

        array = self._shared(f"borrow.{dtype}.{kind.ndim}.{kind.mutable}", build, thing)
        builder, view = self.builder, self.context.make_array(kind)(self.context, self.builder)
        shape, strides = (self._sizes(array, at, kind.ndim) for at in (_SHAPE, _STRIDES))
        data = builder.bitcast(self._field(array, _DATA), view.data.type)
        populate_array(view, data, shape, strides, dtype.itemsize, meminfo=None, parent=array)
        return view._getvalue()

    def _copied(self, kind: Any, value: Any) -> Any:
        """An array that was borrowed whole goes back as itself."""
        dtype, count = as_dtype(kind.dtype), kind.ndim

        def build(inner: Crossing, given: Any) -> Any:
            builder = inner.builder
            view = inner.context.make_array(kind)(inner.context, builder, given)
            shape, strides = (
                cgutils.unpack_tuple(builder, own) for own in (view.shape, view.strides)
            )
            lender, data = view.parent, builder.bitcast(view.data, POINTER)
            with builder.if_then(cgutils.is_not_null(builder, lender)):
                start = [inner._field(lender, _DATA), inner._field(lender, _DIMENSIONS)]
                with inner._if_equal(start, [data, INT(count)]):
                    own = inner._sizes(lender, _SHAPE, count) + inner._sizes(
                        lender, _STRIDES, count
                    )
                    with inner._if_equal(own, shape + strides):
                        builder.ret(lender)
            steps = [
                reduce(builder.mul, shape[axis + 1 :], WORD(dtype.itemsize))
                for axis in range(count)
            ]
            slots = (
                cgutils.alloca_once_value(builder, cgutils.pack_array(builder, own))
                for own in (shape, steps)
            )
            sizes = (builder.bitcast(slot, _SIZES) for slot in slots)
            array = inner.made(
                "numba_ndarray_new", INT(count), *sizes, POINTER(None), INT(dtype.num), INT(0)
            )
            start = builder.bitcast(inner._field(array, _DATA), view.data.type)
            with cgutils.loop_nest(builder, shape, WORD) as at:
                source = cgutils.get_item_pointer2(
                    inner.context, builder, view.data, shape, strides, "A", at
                )
                target = cgutils.get_item_pointer2(
                    inner.context, builder, start, shape, steps, "A", at
                )
                builder.store(builder.load(source), target)
            return array

        return self._shared(f"copy.{dtype}.{count}", build, value)


def _find(crossing: Crossing, text: Any) -> Any:
    """Emit `pkgutil.resolve_name(text)`. The result is never dropped."""
    module = crossing.made("PyImport_ImportModule", crossing._text("pkgutil"))
    function = crossing.made("PyObject_GetAttrString", module, crossing._text("resolve_name"))
    return crossing.checked("PyObject_CallObject", function, crossing._tuple([text]))


def _unpackable(crossing: Crossing, thing: Any, length: Any) -> Any:
    """Emit the check for a tuple of a length."""
    with crossing._if_equal([crossing.call(WORD, "PyTuple_Size", thing)], [length]):
        crossing.builder.ret(thing)
    crossing.call(ir.VoidType(), "PyErr_Clear")
    wanted = crossing.made("PyLong_FromSsize_t", length)
    return crossing.invoke(crossing.constant(f"{__name__}:as_tuple"), thing, wanted)
