"""The pieces of a QP, and how they are put together.

A matrix may have fewer columns than there are variables. It then concerns the first ones.
"""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from impact_control.common.kernels import Matrix, MatrixOut, Vector, VectorOut, kernel
from impact_control.common.parameters import Array
from impact_control.common.small_matrices import clamp, identity, inner

NARROWEST = 1e-9
"""By which bounds are widened. Active-set solvers take two equal ones for a contradiction."""

_REGULARIZATION = 1e-9


@cache
def both_ways(size: int) -> Array:
    """Return the matrix of upper and then lower bounds on the first variables."""
    return np.concatenate([identity(size), -identity(size)])


def _shifted(matrix: Array, first: int) -> Array:
    if not first:
        return matrix
    shifted = np.zeros((len(matrix), first + matrix.shape[1]))
    shifted[:, first:] = matrix
    return shifted


@kernel
def _evaluate(matrix: Matrix, offset: Vector, variables: Vector, value: VectorOut) -> None:
    for row in range(len(value)):
        value[row] = offset[row] + inner(matrix[row], variables)


class Affine(NamedTuple):
    """The quantity `offset + matrix x`."""

    matrix: Array
    offset: Array

    def at(self, variables: Array) -> Array:
        """Return the quantity for a given x."""
        value = np.empty(len(self.offset))
        _evaluate(self.matrix, self.offset, variables, value)
        return value


class Objective(NamedTuple):
    """The cost `|matrix x - target|^2`."""

    matrix: Array
    target: Array

    @staticmethod
    def of(rows: Array) -> "Objective":
        """Return the cost whose rows are `[matrix, target]`, as kernels write them."""
        return Objective(rows[:, :-1], rows[:, -1])

    def weighted(self, weight: float) -> "Objective":
        """Return this cost times a weight."""
        root = weight**0.5
        return Objective(root * self.matrix, root * self.target)

    def on(self, first: int) -> "Objective":
        """Return this cost on the variables from index `first` on."""
        return Objective(_shifted(self.matrix, first), self.target)


@kernel
def narrowed(
    lower: float, upper: float, soft_lower: float, soft_upper: float
) -> tuple[float, float]:
    """Add bounds of lower priority. Where the two conflict, come as near to them as possible."""
    return clamp(min(soft_lower, soft_upper), lower, upper), clamp(soft_upper, lower, upper)


class Bounds(NamedTuple):
    """The hard limit `lower <= x <= upper`, with `lower <= upper`."""

    lower: Array
    upper: Array

    def clip(self, values: Array) -> Array:
        """Return the nearest values within the bounds."""
        return np.minimum(np.maximum(values, self.lower), self.upper)

    def on_variables(self, name: str, penalty: float | None = None) -> "Constraint":
        """Return the constraint that keeps the first variables themselves within these bounds."""
        bound = np.concatenate([self.upper, -self.lower]) + NARROWEST
        return Constraint(name, both_ways(len(self.lower)), bound, penalty)


class Constraint(NamedTuple):
    """The limit `matrix x <= bound`.

    Attributes:
        name: What a failed solve blames.
        penalty: If set, and only if the constraints cannot all be met, each row may give way at
            a cost of `(penalty * excess)^2`.
    """

    name: str
    matrix: Array
    bound: Array
    penalty: float | None = None

    def on(self, first: int) -> "Constraint":
        """Return this limit on the variables from index `first` on."""
        return Constraint(self.name, _shifted(self.matrix, first), self.bound, self.penalty)


class StandardForm(NamedTuple):
    """Minimise `x^T hessian x / 2 - pull^T x` subject to `normals^T x >= least`."""

    hessian: Array
    pull: Array
    normals: Array
    least: Array


@kernel
def _add_cost(matrix: Matrix, target: Vector, hessian: MatrixOut, pull: VectorOut) -> None:
    rows, columns = matrix.shape
    if rows != len(target) or columns > len(pull):
        raise ValueError("a task's matrix does not fit its target or the QP's variables")
    for row in range(rows):
        for first in range(columns):
            entry = matrix[row, first]
            if entry != 0:
                pull[first] += entry * target[row]
                for second in range(columns):
                    hessian[first, second] += entry * matrix[row, second]


@kernel
def _add_limit(
    matrix: Matrix, bound: Vector, start: int, normals: MatrixOut, least: VectorOut
) -> int:
    rows, columns = matrix.shape
    if rows != len(bound) or columns > len(normals):
        raise ValueError("a limit's matrix does not fit its bound or the QP's variables")
    for row in range(rows):
        least[start + row] = -bound[row]
        for column in range(columns):
            normals[column, start + row] = -matrix[row, column]
    return start + rows


def _floats(matrix: Array, vector: Array) -> tuple[Array, Array]:
    return np.asarray(matrix, float), np.asarray(vector, float)


def _assemble(
    size: int, objectives: Sequence[Objective], constraints: Sequence[Constraint]
) -> StandardForm:
    hessian, pull, row, rows = identity(size, _REGULARIZATION).copy(), np.zeros(size), 0, 0
    for matrix, target in objectives:
        _add_cost(matrix, target, hessian, pull)
    for constraint in constraints:
        rows += len(constraint.bound)
    normals, least = np.zeros((size, rows)), np.empty(rows)
    for constraint in constraints:
        row = _add_limit(constraint.matrix, constraint.bound, row, normals, least)
    return StandardForm(hessian, pull, normals, least)


class Problem(NamedTuple):
    """Minimise the sum of the objectives over `size` variables, within the constraints."""

    size: int
    objectives: Sequence[Objective]
    constraints: Sequence[Constraint]

    def build(self) -> StandardForm:
        """Return the standard form in which no constraint gives way."""
        try:
            return _assemble(*self)
        except TypeError:  # Kernels take arrays of floats only, and a user's task may hold others.
            costs = [Objective(*_floats(*objective)) for objective in self.objectives]
            limits = [Constraint(c.name, *_floats(c.matrix, c.bound)) for c in self.constraints]
            return _assemble(self.size, costs, limits)

    def build_relaxed(self) -> StandardForm:
        """Return the standard form with a further variable, a slack, for each soft row."""
        strict = self.build()
        give = np.concatenate(
            [np.full(len(c.bound), 1 / (c.penalty or np.inf)) for c in self.constraints]
        )
        slacks = np.diag(give)[give > 0]
        hessian = np.eye(self.size + len(slacks))
        hessian[: self.size, : self.size] = strict.hessian
        pull = np.concatenate([strict.pull, np.zeros(len(slacks))])
        return StandardForm(hessian, pull, np.vstack([strict.normals, slacks]), strict.least)
