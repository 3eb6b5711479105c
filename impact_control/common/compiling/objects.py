"""What a kernel can do with a Python object: read and assign attributes, call methods and index."""

import inspect
import operator
from functools import partial
from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.imputils import lower_constant, lower_getattr_generic, lower_setattr_generic
from numba.core.typing.templates import AttributeTemplate, infer_getattr, signature
from numba.extending import (
    lower_builtin,
    lower_cast,
    models,
    register_model,
    type_callable,
    typeof_impl,
)

from impact_control.common.compiling.crossing import to_kernel, to_python
from impact_control.common.compiling.kinds import Object, Record, name_of, result_kind
from impact_control.common.compiling.python_api import INT, WORD, Python
from impact_control.common.parameters import Parameters


class Function(types.Callable):
    """A compiled function, or a method of a `receiver`, which may also be one of Python."""

    def __init__(self, function: Any, receiver: Object | None = None) -> None:
        self.function, self.receiver = function, receiver
        self.compiler = getattr(function, "compiler", None)
        super().__init__(function.__qualname__)

    @property
    def key(self) -> Any:
        """What tells it from other types."""
        return self.compiler or self.function, self.receiver

    def get_call_type(self, context: Any, given: Any, keywords: Any) -> Any:
        """Return the signature of a call, or None if the arguments do not fit."""
        if keywords:
            return None
        if self.compiler is None:
            return signature(result_kind(self.function), *map(types.unliteral, given), recvr=self)
        own = self.compiler.signature
        wanted = own.args[self.receiver is not None :]
        if len(given) == len(wanted) and all(map(context.can_convert, given, wanted)):
            return signature(own.return_type, *wanted, recvr=self)
        return None

    def get_call_signatures(self) -> tuple[list[Any], bool]:
        """There is none until the arguments are known."""
        return [], True

    def get_impl_key(self, _: Any) -> Any:
        """All share `_call`."""
        return Function


class Group(types.Dummy):
    """A class of `Parameters`, as the key in `settings[...]`."""


@register_model(Object)
@register_model(Function)
class _ObjectModel(models.StructModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, [("object", types.voidptr), ("pool", types.voidptr)])


register_model(Group)(models.OpaqueModel)
_typeof_other_class = typeof_impl.dispatch(type)


@typeof_impl.register(type)
def _typeof_class(value: type, context: Any) -> Any:
    is_group = issubclass(value, Parameters)
    return Group(name_of(value)) if is_group else _typeof_other_class(value, context)


@infer_getattr
class _Attributes(AttributeTemplate):
    key = Object

    def generic_resolve(self, kind: Object, name: str) -> Any:
        member = inspect.getattr_static(kind.owner, name, None)
        is_method = inspect.isfunction(member) or hasattr(member, "compiler")
        return Function(member, kind) if is_method else kind.attribute(name)


@type_callable(operator.getitem)
def _type_item(_: Any) -> Any:
    def item(container: Any, key: Any) -> Any:
        if not isinstance(container, Object):
            return None
        if isinstance(key, Group):
            return Object(key.name)
        return container.item if isinstance(key, types.Integer) else None

    return item


@type_callable(len)
def _type_length(_: Any) -> Any:
    return lambda container: types.intp if isinstance(container, Object) else None


def _open(context: Any, builder: Any, value: Any) -> tuple[Python, Any]:
    """Return the interface of the call that an object belongs to, and the object."""
    thing, pool = cgutils.unpack_tuple(builder, value, 2)
    return Python(context, builder, pool, lambda: context.call_conv.return_exc(builder)), thing


@lower_getattr_generic(Object)
def _read(context: Any, builder: Any, kind: Object, value: Any, name: str) -> Any:
    if (own := kind.attribute(name)) is None:
        return value  # A method is its object.
    python, thing = _open(context, builder, value)
    found = python.made("PyObject_GetAttr", thing, python.constant(name))
    return to_kernel(python, own, found)


@lower_setattr_generic(Object)
def _assign(context: Any, builder: Any, call: Any, values: Any, name: str) -> None:
    (python, thing), own = _open(context, builder, values[0]), call.args[0].attribute(name)
    new = to_python(python, own, context.cast(builder, values[1], call.args[1], own))
    python.number(INT, "PyObject_SetAttr", thing, python.constant(name), new)


@lower_builtin(Function, Function, types.VarArg(types.Any))
def _call(context: Any, builder: Any, call: Any, values: Any) -> Any:
    callee = call.args[0]
    if callee.compiler is not None:
        return callee.compiler.emit_call(context, builder, values[callee.receiver is None :])
    python, thing = _open(context, builder, values[0])
    bound = python.made("PyObject_GetAttr", thing, python.constant(callee.function.__name__))
    given = map(partial(to_python, python), call.args[1:], values[1:])
    return to_kernel(
        python,
        call.return_type,
        python.made("PyObject_CallObject", bound, python.pack(list(given))),
    )


@lower_builtin(operator.getitem, Object, Group)
@lower_builtin(operator.getitem, Object, types.Integer)
def _item(context: Any, builder: Any, call: Any, values: Any) -> Any:
    (python, thing), kind = _open(context, builder, values[0]), call.args[1]
    if isinstance(kind, Group):  # This spares a call of Python.
        thing = python.made("PyObject_GetAttr", thing, python.constant("groups"))
        key = python.constant(kind.name)
    else:
        key = to_python(python, kind, values[1])
    return to_kernel(python, call.return_type, python.made("PyObject_GetItem", thing, key))


@lower_builtin(len, Object)
def _length(context: Any, builder: Any, _: Any, values: Any) -> Any:
    python, thing = _open(context, builder, values[0])
    return python.number(WORD, "PyObject_Size", thing)


@lower_constant(Function)
@lower_constant(Group)
def _nothing(context: Any, _: Any, kind: Any, __: Any) -> Any:
    return context.get_constant_null(kind)  # The type says it all.


@lower_cast(types.BaseNamedTuple, Record)
def _as_record(context: Any, builder: Any, kind: Any, record: Record, value: Any) -> Any:
    fields = zip(cgutils.unpack_tuple(builder, value), kind, record, strict=True)
    return context.make_tuple(builder, record, [context.cast(builder, *own) for own in fields])
