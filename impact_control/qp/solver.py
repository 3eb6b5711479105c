"""Solve a QP, or say which limit is at fault."""

import math
import warnings

from impact_control.common.errors import InputError, RunError
from impact_control.common.parameters import Array
from impact_control.qp.problem import Problem, StandardForm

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


def _attempt(form: StandardForm, solver: str) -> Array | None:
    try:
        solution = qpsolvers.solve_problem(qpsolvers.Problem(*form), solver)
    except (qpsolvers.QPError, ValueError):
        return None
    found = solution.found and solution.x is not None and math.isfinite(solution.x @ solution.x)
    return solution.x if found else None


def solve(problem: Problem, solver: str = "quadprog") -> Array:
    """Return the optimal x. A SolveError names the constraint without which there is one."""
    solution = _attempt(problem.build(), solver)
    if solution is None:
        solution = _attempt(problem.build_relaxed(), solver)
    if solution is not None:
        return solution[: problem.size]
    for suspect in reversed(problem.constraints):
        others = [constraint for constraint in problem.constraints if constraint is not suspect]
        if (
            others
            and _attempt(problem._replace(constraints=others).build_relaxed(), solver) is not None
        ):
            raise SolveError(f"the QP failed: the {suspect.name} cannot be met")
    raise SolveError("the QP failed: its tasks or joint limits are ill-posed")
