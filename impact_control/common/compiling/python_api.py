"""Emit calls of Python's C interface.

One rule keeps them safe: every Python object that a kernel's call touches goes into that call's
`pool`, a list that is dropped when the call has returned. So nothing else counts references.
"""

from collections.abc import Callable
from functools import reduce
from pkgutil import resolve_name
from typing import Any

from llvmlite import binding, ir
from numba.core import cgutils

POINTER, WORD, INT, BYTE = cgutils.voidptr_t, cgutils.intp_t, ir.IntType(32), ir.IntType(8)
DOUBLE, NULL = ir.DoubleType(), POINTER(None)


def exported(thing: Any) -> Any:
    """Let machine code know a function or a class that lives as long as the process."""
    binding.add_symbol(f"impact_control.python.{thing.__name__}", id(thing))
    return thing


exported(resolve_name)


class Python:
    """Emits at a builder's place. After an error of Python, `fail` emits the way out."""

    def __init__(self, context: Any, builder: Any, pool: Any, fail: Callable[[], Any]) -> None:
        self.context, self.builder, self.pool, self._fail = context, builder, pool, fail

    @property
    def none(self) -> Any:
        """Python's None."""
        return self.context.get_python_api(self.builder).borrow_none()

    def call(self, result: Any, name: str, *arguments: Any) -> Any:
        """Call a function of the interface."""
        signature = ir.FunctionType(result, [argument.type for argument in arguments])
        function = cgutils.get_or_insert_function(self.builder.module, signature, name)
        return self.builder.call(function, arguments)

    def lent(self, name: str, *arguments: Any) -> Any:
        """Call one that lends an object."""
        return self._checked(self.call(POINTER, name, *arguments))

    def made(self, name: str, *arguments: Any) -> Any:
        """Call one that returns an object of our own, and leave that to the pool."""
        return self.shared("keep", _keep, self.call(POINTER, name, *arguments))

    def number(self, result: Any, name: str, *arguments: Any) -> Any:
        """Call one that returns a number, which is -1 after an error."""
        builder, value = self.builder, self.call(result, name, *arguments)
        compare = builder.fcmp_ordered if result == DOUBLE else builder.icmp_signed
        with cgutils.if_unlikely(builder, compare("==", value, result(-1))):
            self.fail_if(cgutils.is_not_null(builder, self.call(POINTER, "PyErr_Occurred")))
        return value

    def ask(self, function: Any, *arguments: Any) -> Any:
        """Call an `exported` function with an object, and then integers."""
        kinds = "O" + "n" * (len(arguments) - 1)
        return self.shared("keep", _keep, self._invoke(function, kinds, *arguments))

    def known(self, thing: Any) -> Any:
        """Return what has been `exported`."""
        module, label = self.builder.module, f"impact_control.python.{thing.__name__}"
        return module.globals.get(label) or ir.GlobalVariable(module, BYTE, label)

    def constant(self, text: str) -> Any:
        """Return what `module:name` stands for, or else the text itself. It is looked up once."""
        builder, module = self.builder, self.builder.module
        if (slot := module.globals.get(label := f"impact_control.constant.{text}")) is None:
            slot = ir.GlobalVariable(module, POINTER, label)
            slot.linkage, slot.initializer = "linkonce_odr", NULL
        with cgutils.if_unlikely(builder, cgutils.is_null(builder, builder.load(slot))):
            if ":" in text:
                thing = self._invoke(resolve_name, "s", self._text(text))
            else:
                thing = self.call(POINTER, "PyUnicode_InternFromString", self._text(text))
            builder.store(self._checked(thing), slot)
        return builder.load(slot)

    def pack(self, items: list[Any], kind: Any = None) -> Any:
        """Return a tuple, or a NamedTuple of a class."""
        size = WORD(len(items))
        whole = (
            self.made("PyType_GenericAlloc", kind, size) if kind else self.made("PyTuple_New", size)
        )
        for index, item in enumerate(items):
            self.call(ir.VoidType(), "Py_IncRef", item)
            self.call(INT, "PyTuple_SetItem", whole, WORD(index), item)
        return whole

    def shared(self, name: str, build: Callable[..., Any], *arguments: Any) -> Any:
        """Call code that returns an object. `build` emits it once, which keeps kernels small."""
        module, label = self.builder.module, f"impact_control.shared.{name}"
        if label not in module.globals:
            signature = ir.FunctionType(POINTER, [POINTER, *(given.type for given in arguments)])
            function = ir.Function(module, signature, label)
            function.linkage = "linkonce_odr"
            for attribute in ("noinline", "optsize"):
                function.attributes.add(attribute)
            builder, (pool, *given) = ir.IRBuilder(function.append_basic_block()), function.args
            builder.ret(
                build(Python(self.context, builder, pool, lambda: builder.ret(NULL)), *given)
            )
        return self.lent(label, self.pool, *arguments)

    def if_equal(self, first: list[Any], second: list[Any]) -> Any:
        """Return the context of a block that runs if two lists of values are equal."""
        each = (self.builder.icmp_unsigned("==", *pair) for pair in zip(first, second, strict=True))
        return self.builder.if_then(reduce(self.builder.and_, each))

    def fail_if(self, has_failed: Any) -> None:
        """Leave with the error that Python has set."""
        with cgutils.if_unlikely(self.builder, has_failed):
            self._fail()

    def _checked(self, thing: Any) -> Any:
        self.fail_if(cgutils.is_null(self.builder, thing))
        return thing

    def _text(self, text: str) -> Any:
        return self.context.insert_const_string(self.builder.module, text)

    def _invoke(self, function: Any, kinds: str, *arguments: Any) -> Any:
        signature = ir.FunctionType(POINTER, [POINTER, POINTER], var_arg=True)
        call = cgutils.get_or_insert_function(
            self.builder.module, signature, "PyObject_CallFunction"
        )
        return self.builder.call(call, [self.known(function), self._text(f"({kinds})"), *arguments])


def _keep(python: Python, thing: Any) -> Any:
    python.fail_if(cgutils.is_null(python.builder, thing))
    status = python.call(INT, "PyList_Append", python.pool, thing)
    python.call(ir.VoidType(), "Py_DecRef", thing)
    python.fail_if(cgutils.is_true(python.builder, status))
    return thing
