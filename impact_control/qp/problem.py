"""The pieces of a QP, and how they are put together.

A matrix may have fewer columns than there are variables. It then concerns the first ones.
"""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from impact_control.common.parameters import Array
from impact_control.common.small_matrices import identity

_REGULARIZATION = 1e-9
_NARROWEST = 1e-9  # Active-set solvers take two equal bounds for a contradiction.


@cache
def _both_ways(size: int) -> Array:
    return np.concatenate([identity(size), -identity(size)])


def _shifted(matrix: Array, first: int) -> Array:
    return np.concatenate([np.zeros((len(matrix), first)), matrix], axis=1) if first else matrix


class Affine(NamedTuple):
    """The quantity `offset + matrix x`."""

    matrix: Array
    offset: Array

    def at(self, variables: Array) -> Array:
        """Return the quantity for a given x."""
        return self.offset + self.matrix @ variables[: self.matrix.shape[1]]


class Objective(NamedTuple):
    """The cost `|matrix x - target|^2`."""

    matrix: Array
    target: Array

    def weighted(self, weight: float) -> "Objective":
        """Return this cost times a weight."""
        root = weight**0.5
        return Objective(root * self.matrix, root * self.target)

    def on(self, first: int) -> "Objective":
        """Return this cost on the variables from index `first` on."""
        return Objective(_shifted(self.matrix, first), self.target)


class Bounds(NamedTuple):
    """The hard limit `lower <= x <= upper`, with `lower <= upper`."""

    lower: Array
    upper: Array

    def clip(self, values: Array) -> Array:
        """Return the nearest values within the bounds."""
        return np.minimum(np.maximum(values, self.lower), self.upper)

    def narrowed(self, lower: Array, upper: Array) -> "Bounds":
        """Add a limit of lower priority. Where the two conflict, come as near to it as possible."""
        return Bounds(self.clip(np.minimum(lower, upper)), self.clip(upper))

    def constraint(self, name: str, quantity: Affine, penalty: float | None = None) -> "Constraint":
        """Return the constraint that keeps a quantity within these bounds."""
        matrix = np.concatenate([quantity.matrix, -quantity.matrix])
        bound = np.concatenate([self.upper - quantity.offset, quantity.offset - self.lower])
        return Constraint(name, matrix, bound + _NARROWEST, penalty)

    def on_variables(self, name: str, penalty: float | None = None) -> "Constraint":
        """Return the constraint that keeps the first variables themselves within these bounds."""
        bound = np.concatenate([self.upper, -self.lower]) + _NARROWEST
        return Constraint(name, _both_ways(len(self.lower)), bound, penalty)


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
    """Minimise `x^T hessian x / 2 + gradient^T x` subject to `left x <= right`."""

    hessian: Array
    gradient: Array
    left: Array
    right: Array


class Problem(NamedTuple):
    """Minimise the sum of the objectives over `size` variables, within the constraints."""

    size: int
    objectives: Sequence[Objective]
    constraints: Sequence[Constraint]

    def build(self) -> StandardForm:
        """Return the standard form in which no constraint gives way."""
        matrix = self._stack([objective.matrix for objective in self.objectives])
        hessian = matrix.T @ matrix + identity(self.size, _REGULARIZATION)
        gradient = -(np.concatenate([objective.target for objective in self.objectives]) @ matrix)
        left = self._stack([constraint.matrix for constraint in self.constraints])
        return StandardForm(
            hessian, gradient, left, np.concatenate([c.bound for c in self.constraints])
        )

    def build_relaxed(self) -> StandardForm:
        """Return the standard form with a further variable, a slack, for each soft row."""
        strict = self.build()
        give = np.concatenate(
            [np.full(len(c.bound), 1 / (c.penalty or np.inf)) for c in self.constraints]
        )
        slacks = -np.diag(give)[:, give > 0]
        hessian = np.eye(self.size + slacks.shape[1])
        hessian[: self.size, : self.size] = strict.hessian
        gradient = np.concatenate([strict.gradient, np.zeros(slacks.shape[1])])
        return StandardForm(hessian, gradient, np.hstack([strict.left, slacks]), strict.right)

    def _stack(self, matrices: Sequence[Array]) -> Array:
        stacked, row = np.zeros((sum(map(len, matrices)), self.size)), 0
        for matrix in matrices:
            rows, columns = matrix.shape
            stacked[row : row + rows, :columns] = matrix
            row += rows
        return stacked
