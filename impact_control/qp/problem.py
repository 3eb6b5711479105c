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

    def on_variables(self, name: str) -> "Constraint":
        """Return the constraint that keeps the first variables themselves within these bounds."""
        bound = np.concatenate([self.upper, -self.lower]) + NARROWEST
        return Constraint(name, both_ways(len(self.lower)), bound)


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


@kernel
def _meets(matrix: Matrix, bound: Vector, variables: Vector) -> bool:
    """Say whether x is within a limit. One of the wrong shape is left for `build` to refuse."""
    is_met = len(matrix) == len(bound) and matrix.shape[1] <= len(variables)
    for row in range(len(bound)):
        is_met = is_met and inner(matrix[row], variables) <= bound[row]
    return is_met


class Problem(NamedTuple):
    """Minimise the sum of the objectives over `size` variables, within the constraints.

    Kernels take arrays of floats only, and a user's task may hold others: hence each TypeError.
    """

    size: int
    objectives: Sequence[Objective]
    constraints: Sequence[Constraint]

    def cost(self) -> tuple[Array, Array]:
        """Return the `hessian` and the `pull` of the standard form."""
        hessian, pull = identity(self.size, _REGULARIZATION).copy(), np.zeros(self.size)
        for matrix, target in self.objectives:
            try:
                _add_cost(matrix, target, hessian, pull)
            except TypeError:
                _add_cost(np.asarray(matrix, float), np.asarray(target, float), hessian, pull)
        return hessian, pull

    def admits(self, variables: Array) -> bool:
        """Say whether x is known to meet every constraint."""
        try:
            for _, matrix, bound, _ in self.constraints:
                if not _meets(matrix, bound, variables):
                    return False
        except TypeError:
            return False
        return True

    def build(self, cost: tuple[Array, Array] | None = None) -> StandardForm:
        """Return the standard form in which no constraint gives way. `cost` may be at hand."""
        row, rows = 0, sum([len(constraint.bound) for constraint in self.constraints])
        normals, least = np.zeros((self.size, rows)), np.empty(rows)
        for _, matrix, bound, _ in self.constraints:
            try:
                row = _add_limit(matrix, bound, row, normals, least)
            except TypeError:
                floats = np.asarray(matrix, float), np.asarray(bound, float)
                row = _add_limit(*floats, row, normals, least)
        return StandardForm(*(cost or self.cost()), normals, least)

    def build_relaxed(self) -> StandardForm:
        """Return the standard form with a further variable, a slack, for each soft row."""
        strict = self.build()
        gives = [np.full(len(c.bound), 1 / (c.penalty or np.inf)) for c in self.constraints]
        give = np.concatenate(gives)
        slacks = np.diag(give)[give > 0]
        hessian = np.eye(self.size + len(slacks))
        hessian[: self.size, : self.size] = strict.hessian
        pull = np.concatenate([strict.pull, np.zeros(len(slacks))])
        return StandardForm(hessian, pull, np.vstack([strict.normals, slacks]), strict.least)
