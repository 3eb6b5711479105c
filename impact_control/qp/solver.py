"""Solve a QP, or say which limit is at fault."""

import warnings

import numpy as np

from impact_control.common.errors import InputError, RunError
from impact_control.common.parameters import Array
from impact_control.qp.problem import Problem

with warnings.catch_warnings():
    warnings.simplefilter("ignore")  # It warns of every optional solver that is absent.
    import qpsolvers


class SolveError(RunError):
    """The QP has no solution."""


def check_solver(name: str) -> None:
    """Refuse a solver that is not installed."""
    if name not in qpsolvers.available_solvers:
        raise InputError(
            f"the QP solver '{name}' is not installed; choose from "
            f"{', '.join(qpsolvers.available_solvers)}, or run: pip install 'qpsolvers[{name}]'"
        )


def _attempt(problem: Problem, solver: str) -> Array | None:
    try:
        solution = qpsolvers.solve_problem(problem.build(), solver)
    except (qpsolvers.QPError, ValueError):
        return None
    if not solution.found or solution.x is None or not np.isfinite(solution.x).all():
        return None
    return problem.bounds.clip(solution.x[: len(problem.bounds.lower)])


def solve(problem: Problem, solver: str = "quadprog") -> Array:
    """Return the optimal x. A SolveError names the constraint without which there is one."""
    solution = _attempt(problem, solver)
    if solution is not None:
        return solution
    for suspect in problem.constraints:
        others = [constraint for constraint in problem.constraints if constraint is not suspect]
        if _attempt(problem._replace(constraints=others), solver) is not None:
            raise SolveError(f"the QP failed: the {suspect.name} cannot be met")
    raise SolveError("the QP failed: its tasks or joint limits are ill-posed")
