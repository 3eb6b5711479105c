"""The pieces of a QP, and how they are put together.

A matrix may have fewer columns than there are variables. It then concerns the first ones.
"""

import math
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from impact_control.common.kernels import Matrix, MatrixOut, Vector, VectorOut, helper, kernel
from impact_control.common.parameters import Array
from impact_control.common.small_matrices import (
    apply,
    clamp,
    eye,
    identity,
    joined,
    put,
    scaled_rows,
    stacked,
)

NARROWEST = 1e-9
"""By which bounds are widened. Active-set solvers take two equal ones for a contradiction."""

_REGULARIZATION = 1e-9


@kernel
def either_way(matrix: Matrix) -> Matrix:
    """Return the rows of upper and then lower bounds on `matrix x`."""
    rows = np.empty((2 * len(matrix), matrix.shape[1]))
    for row in range(len(matrix)):
        for column in range(matrix.shape[1]):
            rows[row, column] = matrix[row, column]
            rows[len(matrix) + row, column] = -matrix[row, column]
    return rows


@cache
def _on_variables(size: int) -> Array:
    return either_way(identity(size))


@kernel
def shifted(matrix: Matrix, first: int) -> Matrix:
    """Return a matrix that concerns the variables from index `first` on."""
    wider = np.zeros((len(matrix), first + matrix.shape[1]))
    put(wider, 0, first, matrix)
    return wider


@kernel
def _evaluate(matrix: Matrix, offset: Vector, variables: Vector) -> Array:
    return offset + apply(matrix, variables)


class Affine(NamedTuple):
    """The quantity `offset + matrix x`."""

    matrix: Matrix
    offset: Array

    def at(self, variables: Array) -> Array:
        """Return the quantity for a given x."""
        return _evaluate(self.matrix, self.offset, variables)


class Objective(NamedTuple):
    """The cost `|matrix x - target|^2`."""

    matrix: Matrix
    target: Array

    @staticmethod
    def of(rows: Array) -> "Objective":
        """Return the cost whose rows are `[matrix, target]`."""
        return Objective(rows[:, :-1], rows[:, -1])

    def weighted(self, weight: float) -> "Objective":
        """Return this cost times a weight."""
        return weighted(self, weight)

    def on(self, first: int) -> "Objective":
        """Return this cost on the variables from index `first` on."""
        return Objective(shifted(self.matrix, first), self.target) if first else self


@kernel
def rescaled(cost: Objective, scales: Vector) -> Objective:
    """Return a cost with each row times its scale."""
    return Objective(scaled_rows(scales, cost.matrix), scales * cost.target)


@kernel
def weighted(cost: Objective, weight: float) -> Objective:
    """Return a cost times a weight."""
    return rescaled(cost, np.full(len(cost.target), math.sqrt(weight)))


@kernel
def summed(first: Objective, second: Objective) -> Objective:
    """Return the sum of two costs as one."""
    return Objective(stacked(first.matrix, second.matrix), joined(first.target, second.target))


class Bounds(NamedTuple):
    """The hard limit `lower <= x <= upper`, with `lower <= upper`."""

    lower: Array
    upper: Array

    def clip(self, values: Array) -> Array:
        """Return the nearest values within the bounds."""
        return np.minimum(np.maximum(values, self.lower), self.upper)

    def on_variables(self, name: str) -> "Constraint":
        """Return the constraint that keeps the first variables themselves within these bounds."""
        return Constraint(name, _on_variables(len(self.lower)), widened(self))


@kernel
def narrowed(bounds: Bounds, soft: Bounds) -> Bounds:
    """Add bounds of lower priority. Where the two conflict, come as near to them as possible."""
    lower, upper = np.empty(len(bounds.lower)), np.empty(len(bounds.lower))
    for index in range(len(lower)):
        least, most, highest = bounds.lower[index], bounds.upper[index], soft.upper[index]
        lower[index] = clamp(min(soft.lower[index], highest), least, most)
        upper[index] = clamp(highest, least, most)
    return Bounds(lower, upper)


@kernel
def widened(bounds: Bounds) -> Array:
    """Return the bound that goes with the matrix of `either_way`."""
    return joined(bounds.upper + NARROWEST, NARROWEST - bounds.lower)


class Constraint(NamedTuple):
    """The limit `matrix x <= bound`.

    Attributes:
        name: What a failed solve blames.
        penalty: If set, and only if the constraints cannot all be met, each row may give way at
            a cost of `(penalty * excess)^2`.
    """

    name: str
    matrix: Matrix
    bound: Array
    penalty: float | None = None

    def on(self, first: int) -> "Constraint":
        """Return this limit on the variables from index `first` on."""
        name, matrix, bound, penalty = self
        return Constraint(name, shifted(matrix, first), bound, penalty) if first else self


class StandardForm(NamedTuple):
    """Minimise `x^T hessian x / 2 - pull^T x` subject to `normals^T x >= least`."""

    hessian: Matrix
    pull: Array
    normals: Matrix
    least: Array


@helper
def _add_cost(cost: Objective, hessian: MatrixOut, pull: VectorOut) -> None:
    matrix, target = cost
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


@helper
def quadratic(cost: Objective, size: int) -> tuple[Matrix, Array]:
    """Return the `hessian` and the `pull` of one cost alone."""
    hessian, pull = eye(size, _REGULARIZATION), np.zeros(size)
    _add_cost(cost, hessian, pull)
    return hessian, pull


@kernel
def _standard_form(
    size: int, objectives: Sequence[Objective], constraints: Sequence[Constraint]
) -> StandardForm:
    hessian, pull = eye(size, _REGULARIZATION), np.zeros(size)
    for index in range(len(objectives)):
        _add_cost(objectives[index], hessian, pull)
    count = 0
    for index in range(len(constraints)):
        count += len(constraints[index].bound)
    normals, least, first = np.zeros((size, count)), np.empty(count), 0
    for index in range(len(constraints)):
        _, matrix, bound, _ = constraints[index]
        if len(matrix) != len(bound) or matrix.shape[1] > size:
            raise ValueError("a limit's matrix does not fit its bound or the QP's variables")
        for row in range(len(bound)):
            least[first + row] = -bound[row]
            for column in range(matrix.shape[1]):
                normals[column, first + row] = -matrix[row, column]
        first += len(bound)
    return StandardForm(hessian, pull, normals, least)


@kernel
def _relaxed(strict: StandardForm, constraints: Sequence[Constraint]) -> StandardForm:
    slacks, row, count = np.zeros((len(strict.least), len(strict.least))), 0, 0
    for index in range(len(constraints)):
        limit = constraints[index]
        penalty = limit.penalty
        for _ in range(len(limit.bound)):
            if penalty is not None and 0 < penalty < math.inf:
                slacks[count, row], count = 1 / penalty, count + 1
            row += 1
    hessian, pull = eye(len(strict.pull) + count, 1.0), joined(strict.pull, np.zeros(count))
    put(hessian, 0, 0, strict.hessian)
    return StandardForm(hessian, pull, stacked(strict.normals, slacks[:count]), strict.least)


class Problem(NamedTuple):
    """Minimise the sum of the objectives over `size` variables, within the constraints."""

    size: int
    objectives: Sequence[Objective]
    constraints: Sequence[Constraint]

    def build(self) -> StandardForm:
        """Return the standard form in which no constraint gives way."""
        return _standard_form(*self)

    def build_relaxed(self) -> StandardForm:
        """Return the standard form with a further variable, a slack, for each soft row."""
        return _relaxed(self.build(), self.constraints)
