"""What a kernel can do with a Python object: read and assign attributes, call methods, and index."""

import inspect
import operator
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

from impact_control.common.compiling.crossing import INT, WORD, Crossing
from impact_control.common.compiling.kinds import Object, Record, name_of, result_kind
from impact_control.common.parameters import Parameters


class Method(types.Callable):
    """A method of an object. One that is compiled is called directly, any other through Python."""

    def __init__(self, receiver: Object, attribute: str) -> None:
        self.receiver, self.attribute = receiver, attribute
        super().__init__(f"{receiver}.{attribute}")

    @property
    def function(self) -> Any:
        """As it stands in the class."""
        return inspect.getattr_static(self.receiver.owner, self.attribute)

    def get_call_type(self, context: Any, given: Any, keywords: Any) -> Any:
        """Return the signature of a call, or None if the arguments do not fit."""
        if keywords:
            return None
        if not hasattr(self.function, "compiler"):
            return signature(result_kind(self.function), *map(types.unliteral, given), recvr=self)
        own = self.function.compiler.compiled().signature
        if len(given) + 1 == len(own.args) and all(map(context.can_convert, given, own.args[1:])):
            return signature(own.return_type, *own.args[1:], recvr=self)
        return None

    def get_call_signatures(self) -> tuple[list[Any], bool]:
        """There is none until the arguments are known."""
        return [], True

    def get_impl_key(self, _: Any) -> Any:
        """All methods share `_call`."""
        return Method


class Group(types.Dummy):
    """A class of `Parameters`, as the key in `settings[...]`."""


@register_model(Object)
@register_model(Method)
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
        return Method(kind, name) if is_method else kind.attribute(name)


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


def _open(context: Any, builder: Any, value: Any) -> tuple[Crossing, Any]:
    """Return the crossing of the call that an object belongs to, and the object."""
    thing, pool = cgutils.unpack_tuple(builder, value, 2)
    return Crossing(context, builder, pool, lambda: context.call_conv.return_exc(builder)), thing


@lower_getattr_generic(Object)
def _read(context: Any, builder: Any, kind: Object, value: Any, name: str) -> Any:
    if (own := kind.attribute(name)) is None:
        return value  # A method is its object.
    crossing, thing = _open(context, builder, value)
    found = crossing.made("PyObject_GetAttr", thing, crossing.constant(name))
    return crossing.to_kernel(own, found)


@lower_setattr_generic(Object)
def _assign(context: Any, builder: Any, call: Any, values: Any, name: str) -> None:
    (crossing, thing), own = _open(context, builder, values[0]), call.args[0].attribute(name)
    new = crossing.to_python(own, context.cast(builder, values[1], call.args[1], own))
    crossing.number(INT, "PyObject_SetAttr", thing, crossing.constant(name), new)


@lower_builtin(Method, Method, types.VarArg(types.Any))
def _call(context: Any, builder: Any, call: Any, values: Any) -> Any:
    method = call.args[0]
    if hasattr(method.function, "compiler"):
        compiled = method.function.compiler.compiled()
        context.add_linking_libs([compiled.library])
        return context.call_internal(builder, compiled.fndesc, compiled.signature, values)
    crossing, thing = _open(context, builder, values[0])
    bound = crossing.made("PyObject_GetAttr", thing, crossing.constant(method.attribute))
    given = map(crossing.to_python, call.args[1:], values[1:])
    return crossing.to_kernel(call.return_type, crossing.invoke(bound, *given))


@lower_builtin(operator.getitem, Object, Group)
@lower_builtin(operator.getitem, Object, types.Integer)
def _item(context: Any, builder: Any, call: Any, values: Any) -> Any:
    (crossing, thing), kind = _open(context, builder, values[0]), call.args[1]
    is_group = isinstance(kind, Group)
    key = crossing.constant(kind.name) if is_group else crossing.to_python(kind, values[1])
    return crossing.to_kernel(call.return_type, crossing.made("PyObject_GetItem", thing, key))


@lower_builtin(len, Object)
def _length(context: Any, builder: Any, _: Any, values: Any) -> Any:
    crossing, thing = _open(context, builder, values[0])
    return crossing.number(WORD, "PyObject_Size", thing)


@lower_constant(Group)
def _group(context: Any, *_: Any) -> Any:
    return context.get_dummy_value()


@lower_cast(types.BaseNamedTuple, Record)
def _as_record(context: Any, builder: Any, kind: Any, record: Record, value: Any) -> Any:
    fields = zip(cgutils.unpack_tuple(builder, value), kind, record, strict=True)
    return context.make_tuple(builder, record, [context.cast(builder, *own) for own in fields])
