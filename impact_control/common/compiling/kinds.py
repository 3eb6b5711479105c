"""The numba type that each annotation stands for."""

import inspect
import sys
from collections.abc import Sequence
from functools import cached_property
from pkgutil import resolve_name
from types import NoneType, UnionType
from typing import Annotated, Any, Union, get_args, get_origin

from numba import types
from numba.core.typeconv import Conversion
from numba.extending import models, register_model

from impact_control.common.parameters import Array

_PLAIN: dict[Any, Any] = {
    None: types.none,
    float: types.float64,
    int: types.intp,
    bool: types.boolean,
    Array: types.Array(types.float64, 1, "A", readonly=True),
}
_classes: dict[str, type] = {}


def name_of(owner: type) -> str:
    """Return the name under which a class is found again, even while it is being defined."""
    name = f"{owner.__module__}:{owner.__qualname__}"
    _classes[name] = owner
    return name


class Object(types.Type):
    """A Python object. A kernel reaches its attributes by the annotations of its class.

    Attributes:
        item: The type of its items, if it is a sequence.
    """

    def __init__(self, path: str, item: Any = None) -> None:
        self.path, self.item = path, item
        super().__init__(f"{path}[{item}]" if item else path)

    @property
    def owner(self) -> type:
        """Its class."""
        return _classes.get(self.path) or resolve_name(self.path)

    def attribute(self, name: str) -> Any:
        """Return the type of an annotated attribute or of a property, or None."""
        member = inspect.getattr_static(self.owner, name, None)
        if isinstance(member, property | cached_property):
            return result_kind(member.fget if isinstance(member, property) else member.func)
        for base in self.owner.__mro__:
            if name in (hints := inspect.get_annotations(base)):
                return kind_of(hints[name], base.__module__)
        return None


class Record(types.NamedTuple):
    """A NamedTuple with the types of its annotations. One that a kernel builds converts to it."""

    def can_convert_from(self, context: Any, other: Any) -> Any:
        """Take another tuple of the same class."""
        is_alike = getattr(other, "instance_class", None) is self.instance_class
        if is_alike and all(map(context.can_convert, other, self)):
            return Conversion.safe
        return None


register_model(Record)(models.TupleModel)


def kind_of(hint: Any, module: str) -> Any:
    """Return the type of a module's annotation. All but numbers, arrays and tuples is an object."""
    if isinstance(hint, str):
        hint = eval(hint, vars(sys.modules[module]))
    origin, parts = get_origin(hint), get_args(hint)
    if origin is Annotated:
        return parts[1] if isinstance(parts[1], types.Type) else kind_of(parts[1], module)
    if hint in _PLAIN:
        return _PLAIN[hint]
    if origin in (Union, UnionType) and parts[1:] == (NoneType,):
        return types.Optional(kind_of(parts[0], module))
    if origin in (Sequence, list) or (origin is tuple and parts[1:] == (...,)):
        return Object(name_of(Sequence), kind_of(parts[0], module))
    if origin is tuple:
        return types.BaseTuple.from_types([kind_of(part, module) for part in parts])
    if hasattr(hint, "_fields"):
        fields = inspect.get_annotations(hint).values()
        return Record([kind_of(field, hint.__module__) for field in fields], hint)
    return Object(name_of(hint if origin is None and isinstance(hint, type) else object))


def argument_kinds(function: Any) -> tuple[Any, ...]:
    """Return the types of a function's arguments, with `self`."""
    module, hints = function.__module__, function.__annotations__
    own = f"{module}:{function.__qualname__.rpartition('.')[0]}"
    names = inspect.signature(function).parameters
    return tuple(Object(own) if name == "self" else kind_of(hints[name], module) for name in names)


def result_kind(function: Any) -> Any:
    """Return the type of what a Python function returns."""
    return kind_of(function.__annotations__["return"], function.__module__)
