"""One definition of each parameter: its default, unit, range and meaning."""

import math
from array import array
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, fields
from functools import lru_cache
from numbers import Real
from typing import Any, ClassVar, TypeVar

import numpy as np
from numpy.typing import NDArray

from impact_control.common.errors import InputError, blame, unknown

Array = NDArray[np.float64]
PerJoint = float | tuple[float, ...]
"""One value for all joints, or one for each."""

_T = TypeVar("_T")
_P = TypeVar("_P", bound="Parameters")


@dataclass(frozen=True)
class Definition:
    """What a parameter means and which values it takes.

    Attributes:
        kind: The type of the value, or of each element of a list.
        shape: `one`, `list` (any length), the length of a list, or else `per_joint` or `range`,
            which take one number too.
        bounds: The closed range of each number.
    """

    default: Any
    description: str
    unit: str
    kind: type
    shape: str | int
    bounds: tuple[float, float]
    choices: tuple[str, ...]

    @property
    def allowed(self) -> str:
        """The values that it takes, in words."""
        if self.choices:
            return ", ".join(self.choices)
        if self.kind in (bool, str):
            return ""
        (low, high), shape = self.bounds, str(self.shape)
        each = {"per_joint": ", one or per joint", "range": ", one or a range"}.get(shape, "")
        return f"{low:g} to {high:g} {self.unit}".rstrip() + each

    def convert(self, value: Any) -> Any:
        """Return the value in its canonical type, or raise an InputError that says why not."""
        if isinstance(value, np.ndarray | array):
            value = value.tolist()
        is_list = isinstance(value, list | tuple)
        if self.shape == "one" or (self.shape in ("per_joint", "range") and not is_list):
            return self._convert_one(value)
        if not is_list:
            raise InputError(f"expected a list, got {_as_typed(value)}")
        if isinstance(self.shape, int) and len(value) != self.shape:
            raise InputError(f"expected {self.shape} values, got {len(value)}")
        if self.shape == "range" and len(value) != 2:
            raise InputError("expected one number, or the two ends of a range")
        if not value and self.default != ():
            raise InputError("expected values, got an empty list")
        return tuple(self._convert_one(element) for element in value)

    def _convert_one(self, value: Any) -> Any:
        if self.kind in (bool, str):
            if not isinstance(value, self.kind):
                wanted = "true or false" if self.kind is bool else "text"
                raise InputError(f"expected {wanted}, got {_as_typed(value)}")
            if self.choices and value not in self.choices:
                raise unknown("value", str(value), self.choices)
            return value
        number = finite_number(value)
        if self.kind is int and not number.is_integer():
            raise InputError(f"expected a whole number, got {value!r}")
        low, high = self.bounds
        if not low <= number <= high:
            raise InputError(f"{number:g} is outside {low:g} to {high:g} {self.unit}".rstrip())
        return self.kind(number)


def finite_number(value: Any) -> float:
    """Return a user's value as a float, and refuse text, booleans, NaN and infinity."""
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(f"expected a finite number, got {_as_typed(value)}")
    return float(value)


def _as_typed(value: Any) -> str:
    """Describe a refused value to someone who wrote YAML or JSON, not Python."""
    if value is None:
        return "no value"
    return f"the text {value[:60]!r}" if isinstance(value, str) else repr(value)[:60]


def parameter(
    default: _T,
    description: str,
    unit: str = "",
    bounds: tuple[float, float] = (-math.inf, math.inf),
    *,
    choices: tuple[str, ...] = (),
    shape: str | int | None = None,
    kind: type | None = None,
) -> _T:
    """Define a field of a `Parameters` class. Kind and shape follow from the default."""
    if isinstance(default, tuple):
        kind = kind or (type(default[0]) if default else float)
        shape = shape or len(default) or "list"
    definition = Definition(
        default, description, unit, kind or type(default), shape or "one", bounds, choices
    )
    return field(default=default, metadata={"definition": definition})


def per_joint_parameter(
    default: PerJoint, description: str, unit: str, bounds: tuple[float, float]
) -> PerJoint:
    """Define a field that takes one number for all joints, or a list of one for each."""
    return parameter(default, description, unit, bounds, shape="per_joint", kind=float)


def unit_vector(values: Sequence[float] | Array) -> Array:
    """Return a direction with the length 1."""
    length = math.hypot(*values)
    if length < 1e-9:
        raise InputError("a direction must not be zero")
    return np.array(values) / length


def per_joint(value: PerJoint, dof: int) -> Array:
    """Spread a per-joint parameter over the joints."""
    if isinstance(value, tuple) and len(value) != dof:
        raise InputError(f"expected {dof} values, one for each joint, got {len(value)}")
    return np.array(value if isinstance(value, tuple) else (value,) * dof, dtype=float)


@lru_cache(maxsize=32)
def shared_per_joint(value: PerJoint, dof: int) -> Array:
    """Return the same as a read-only array. That is quicker, for use in each step."""
    values = per_joint(value, dof)
    values.flags.writeable = False
    return values


@dataclass(frozen=True)
class Parameters:
    """A group of parameters, checked when it is built. `section` is the prefix of their keys."""

    section: ClassVar[str]

    def __init_subclass__(cls, section: str = "") -> None:
        if section:
            cls.section = section

    def __post_init__(self) -> None:
        for name, definition in self.definitions().items():
            with blame(f"{self.section}.{name}"):
                object.__setattr__(self, name, definition.convert(getattr(self, name)))

    @classmethod
    def definitions(cls) -> dict[str, Definition]:
        """Map each parameter's name to its definition."""
        return {entry.name: entry.metadata["definition"] for entry in fields(cls)}


class _Groups(dict[type[Parameters], Any]):
    def __missing__(self, kind: type[Parameters]) -> Parameters:
        return self.setdefault(kind, kind())


class Settings:
    """Groups of parameters, looked up by class. A group that was not given has its defaults."""

    def __init__(self, *groups: Parameters) -> None:
        self.groups = _Groups({type(group): group for group in groups})

    def __getitem__(self, kind: type[_P]) -> _P:
        return self.groups[kind]

    def put(self, group: Parameters) -> None:
        """Replace a group. Components that look it up in each step follow at once."""
        self.groups[type(group)] = group

    def __iter__(self) -> Iterator[Parameters]:
        return iter(list(self.groups.values()))
