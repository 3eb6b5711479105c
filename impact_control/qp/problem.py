"""The pieces of a QP, and how they are put together."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import qpsolvers

from impact_control.common.parameters import Array

_REGULARIZATION = 1e-9
_NARROWEST_BOX = 1e-9  # Active-set solvers take two equal bounds for a contradiction.


class Objective(NamedTuple):
    """The cost `|matrix x - target|^2`. Weights are already inside both."""

    matrix: Array
    target: Array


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


class Constraint(NamedTuple):
    """The limit `matrix x <= bound`.

    Attributes:
        name: What a failed solve blames.
        penalty: If set, each row may give way, at a cost of `(penalty * excess)^2`.
    """

    name: str
    matrix: Array
    bound: Array
    penalty: float | None = None


class Problem(NamedTuple):
    """Minimise the sum of the objectives within the bounds and the constraints."""

    objectives: Sequence[Objective]
    bounds: Bounds
    constraints: Sequence[Constraint] = ()

    def build(self) -> qpsolvers.Problem:
        """Return the standard form. Its variables are x, then a slack for each soft row."""
        size = len(self.bounds.lower)
        slacks = sum(len(c.bound) for c in self.constraints if c.penalty is not None)
        rows = 2 * size + sum(len(c.bound) for c in self.constraints)
        matrix = np.concatenate([objective.matrix for objective in self.objectives])
        target = np.concatenate([objective.target for objective in self.objectives])

        hessian, gradient = np.eye(size + slacks), np.zeros(size + slacks)
        hessian[:size, :size] = matrix.T @ matrix + _REGULARIZATION * hessian[:size, :size]
        gradient[:size] = -target @ matrix

        left, right = np.zeros((rows, size + slacks)), np.empty(rows)
        left[:size, :size] = np.eye(size)
        left[size : 2 * size] = -left[:size]
        right[:size] = self.bounds.upper + _NARROWEST_BOX
        right[size : 2 * size] = _NARROWEST_BOX - self.bounds.lower
        row, slack = 2 * size, size
        for constraint in self.constraints:
            count = len(constraint.bound)
            left[row : row + count, :size] = constraint.matrix
            right[row : row + count] = constraint.bound
            if constraint.penalty is not None:
                left[row : row + count, slack : slack + count] = np.eye(count) / -constraint.penalty
                slack += count
            row += count
        return qpsolvers.Problem(hessian, gradient, left, right)
