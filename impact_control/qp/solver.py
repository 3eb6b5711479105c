"""Solve a QP, or say which limit is at fault."""

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import quadprog

from impact_control.common.errors import InputError, RunError
from impact_control.common.kernels import kernel
from impact_control.common.parameters import Array
from impact_control.common.small_matrices import inner, norm, solved
from impact_control.qp.problem import Problem, StandardForm

with warnings.catch_warnings():
    warnings.simplefilter("ignore")  # It warns of every optional solver that is absent.
    import qpsolvers


_takes_shortcut = True


class SolveError(RunError):
    """The QP has no solution."""


def check_solver(name: str) -> None:
    """Refuse a solver that is not installed."""
    if name not in qpsolvers.available_solvers:
        raise InputError(
            f"the QP solver '{name}' is not installed; choose from "
            f"{', '.join(qpsolvers.available_solvers)}, or run: pip install 'qpsolvers[{name}]'"
        )


@kernel
def _free_optimum(form: StandardForm) -> Array | None:
    """Return the optimum of the cost alone, if it is finite and within the limits."""
    optimum = solved(form.hessian, form.pull)
    for row in range(len(form.least)):
        if not inner(form.normals[:, row], optimum) >= form.least[row]:
            return None
    return optimum if math.isfinite(norm(optimum)) else None


def _attempt(form: StandardForm, solver: str) -> Array | None:
    hessian, pull, normals, least = form
    solution: Any
    try:
        if solver == "quadprog":  # The way through qpsolvers would double its time.
            solution = quadprog.solve_qp(*form)[0]
        else:
            solution = qpsolvers.solve_qp(hessian, -pull, -normals.T.copy(), -least, solver=solver)
    except (qpsolvers.QPError, ValueError):
        return None
    return solution if solution is not None and math.isfinite(norm(solution)) else None


@contextmanager
def without_shortcut() -> Iterator[None]:
    """Call the solver even if no limit binds, so that a benchmark compares like with like."""
    global _takes_shortcut
    before, _takes_shortcut = _takes_shortcut, False
    try:
        yield
    finally:
        _takes_shortcut = before


def solve(problem: Problem, solver: str = "quadprog") -> Array:
    """Return the optimal x. A SolveError names the constraint without which there is one."""
    form = problem.build()
    try:
        if _takes_shortcut and (free := _free_optimum(form)) is not None:
            return free  # As in most steps.
    except np.linalg.LinAlgError:
        pass  # Some solvers cope with a cost that is only semidefinite.
    if (solution := _attempt(form, solver)) is not None:
        return solution
    if (solution := _attempt(problem.build_relaxed(), solver)) is not None:
        return solution[: problem.size]
    for suspect in reversed(problem.constraints):
        others = [constraint for constraint in problem.constraints if constraint is not suspect]
        without = problem._replace(constraints=others)
        if others and _attempt(without.build_relaxed(), solver) is not None:
            raise SolveError(f"the QP failed: the {suspect.name} cannot be met")
    raise SolveError("the QP failed: its tasks or joint limits are ill-posed")
