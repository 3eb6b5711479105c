"""Solve a halting program, cold with IPOPT or warm with Fatrop, and lay the result out in time."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import casadi as ca
import numpy as np

from impact_control.common.parameters import Array
from impact_control.reference.halting import plan
from impact_control.reference.halting.dynamics import KNOT_OFFSETS, Knot
from impact_control.reference.halting.parameters import HaltingParameters, ObjectParameters
from impact_control.reference.halting.problem import Problem
from impact_control.reference.halting.program import KNOT_SIZE, Program, Step
from impact_control.reference.halting.stages import Stage

AT = Knot(*map(slice, KNOT_OFFSETS, KNOT_OFFSETS[1:]))  # Where each field lies in a knot's vector.

_CONSTANTS = slice(AT.spot.start, KNOT_SIZE)
_TOLERANCE = 1e-3  # Of both solvers.
_FEASIBLE = 1e-4  # Largest violation of a constraint in an accepted solution.
_ROW_SPACING = 0.02  # s


@dataclass(frozen=True)
class Solution:
    """The knots at their robot times, and the control of each step between them."""

    problem: Problem
    steps: list[Step]
    knots: Array
    controls: list[Array]
    cost: float = math.nan

    @cached_property
    def times(self) -> Array:
        """The robot time of each knot."""
        lengths = self.knots[1:, AT.duration.start] * [step.share for step in self.steps]
        return self.problem.time + np.concatenate([[0.0], np.cumsum(lengths)])

    def end_of(self, stage: Stage) -> float:
        """Return the robot time at which a stage's first run ends."""
        return float(self.times[self.span(stage)][-1])

    def span(self, stage: Stage) -> slice:
        """Return the knots of a stage's first run, from after its opening step to its end."""
        first = self.steps.index(Step(stage, 0.0)) + 1
        openings = (i for i in range(first, len(self.steps)) if not self.steps[i].share)
        return slice(first, next(openings, len(self.steps)) + 1)


class Solver:
    """The solvers of one sequence of modes. One object must not be shared between threads."""

    def __init__(
        self, body: ObjectParameters, task: HaltingParameters, stages: tuple[Stage, ...]
    ) -> None:
        self._task = task
        self._program = program = Program(body, task, stages)
        self._bounds = np.array(program.variable_bounds).T
        self._limits = np.array(program.constraint_bounds).T
        options = {"print_level": 0, "tol": _TOLERANCE, "max_iter": 80, "mu_init": 1e-4}
        self._fatrop = self._build(
            "fatrop",
            options | {"bound_push": 3e-3, "bound_frac": 3e-3, "constr_viol_tol": _FEASIBLE},
            structure_detection="auto",
            equality=(self._limits[0] == self._limits[1]).tolist(),
        )
        self._flows = {stage: self._flow_function(stage) for stage in stages}

    @cached_property
    def _ipopt(self) -> ca.Function:
        options = {"print_level": 0, "sb": "yes", "tol": _TOLERANCE, "max_iter": 200}
        return self._build("ipopt", options)

    def solve_cold(self, problem: Problem) -> Solution | None:
        """Solve with IPOPT from a closed-form guess. None means that it failed."""
        return self._solve(self._ipopt, self._first_guess(problem))

    def solve_warm(self, problem: Problem, previous: Solution | None) -> Solution | None:
        """Solve with Fatrop from the rest of an earlier solution, or from the closed-form guess."""
        guess = self._shifted(problem, previous) if previous else self._first_guess(problem)
        return self._solve(self._fatrop, guess)

    def force_state(self, solution: Solution, time: float) -> Array:
        """Return the force and its rate at a robot time within a solution, as in a `Problem`."""
        index = int(solution.times.searchsorted(time, side="right")) - 1
        state = self._states(solution, index, np.array([time - solution.times[index]]))[0]
        return state[AT.force.start : AT.force_rate.stop]

    def _states(self, solution: Solution, index: int, elapsed: Array) -> Array:
        """Return knot and base-frame force, as a row for each time after a step's start."""
        flow = self._flows[solution.steps[index].stage]
        knot, control = solution.knots[index], solution.controls[index]
        return flow(knot, control, elapsed[np.newaxis], solution.problem.symbols).full().T

    def table(self, solution: Solution) -> Array:
        """Lay a solution out as the rows of a plan, with the stiffness that (13) asks for."""
        blocks, problem, steps = [], solution.problem, solution.steps
        softest, stiffest = self._task.stiffness_range
        for index, step in enumerate(steps):
            if not step.share:
                continue
            start, end = solution.times[index : index + 2]
            times = np.linspace(start, end, math.ceil((end - start) / _ROW_SPACING) + 1)
            times = times[1:] if steps[index - 1].share else times
            states = self._states(solution, index, times - start)
            rows = np.zeros((len(times), len(plan.COLUMNS)))
            rows[:, plan.TIME], rows[:, plan.STAGE] = times, step.stage
            rows[:, plan.POSITION.start : plan.FORCE.start] = states[:, 6 : AT.force.start]
            rows[:, plan.FORCE], rows[:, plan.OBJECT] = states[:, KNOT_SIZE:], states[:, :6]
            rows[:, plan.OBJECT.start + 2] -= problem.side.angle
            rows[:, plan.STIFFNESS] = stiffest
            if step.stage.in_contact:
                rows[:, plan.ALPHA] = alpha = solution.knots[index, AT.alpha.start]
                stiffness = problem.state.mass * alpha**2
                rows[:, plan.STIFFNESS] = np.clip(stiffness, softest, stiffest)
            blocks.append(rows)
        return np.vstack(blocks)

    def _build(self, name: str, options: dict[str, object], **more: object) -> ca.Function:
        quiet = {"print_time": False, "show_eval_warnings": False, "calc_lam_p": False}
        shared = {"oracle_options": {"cse": True}, name: options}
        return ca.nlpsol(name, name, self._program.nlp, quiet | shared | more)

    def _flow_function(self, stage: Stage) -> ca.Function:
        dynamics = self._program.dynamics
        knot, control, time = ca.SX.sym("knot", KNOT_SIZE), ca.SX.sym("u", 2), ca.SX.sym("t")
        after = dynamics.flow(stage, Knot(*ca.vertsplit(knot, KNOT_OFFSETS)), control, time)
        result = ca.vertcat(*after, dynamics.hand_force(after))
        return ca.Function("flow", [knot, control, time, dynamics.symbols], [result])

    def _solve(self, solver: ca.Function, guess: Solution) -> Solution | None:
        problem = guess.problem
        parts = [part for pair in zip(guess.knots, guess.controls, strict=False) for part in pair]
        parts.append(guess.knots[-1])
        lower, upper = self._bounds.copy()
        duration, alpha = (KNOT_SIZE + at.start - AT.spot.start for at in (AT.duration, AT.alpha))
        upper[duration] = min(upper[duration], problem.longest)
        if problem.stages[0] is Stage.CLOSE:
            lower[duration] = problem.longest - 1e-4
        if problem.alpha is not None:
            lower[alpha], upper[alpha] = problem.alpha - 1e-3, problem.alpha + 1e-3
        result = solver(
            x0=np.clip(np.concatenate(parts), lower, upper),
            p=np.concatenate([problem.first_knot, problem.symbols, [self._closing_speed(problem)]]),
            **{"lbx": lower, "ubx": upper, "lbg": self._limits[0], "ubg": self._limits[1]},
        )
        values = result["g"].full().ravel()
        violation = np.abs(values - np.clip(values, *self._limits)).max()
        if not (solver.stats()["success"] and violation < _FEASIBLE):
            return None
        parts = np.split(result["x"].full().ravel(), np.cumsum([len(p) for p in parts[:-1]]))
        return Solution(problem, guess.steps, np.array(parts[::2]), parts[1::2], float(result["f"]))

    def _closing_speed(self, problem: Problem) -> float:
        return max(problem.closing_speed, self._task.closing_speed)

    def _first_guess(self, problem: Problem) -> Solution:
        """Coast to the hand's place, brake at a constant force, and push back gently."""
        task, state = self._task, problem.state
        braking = 2 * problem.braking_distance / max(state.speed, 0.05)
        durations = {
            Stage.APPROACH: max(problem.time_to_touch, 0.1),
            Stage.CLOSE: task.closing_gap / self._closing_speed(problem),
            Stage.HALT: min(max(braking, 0.2), 3.0),
            Stage.PUSH: 2.0,
            Stage.RELEASE: 0.3,
        }
        brake = state.mass * max(state.speed / durations[Stage.HALT] - problem.symbols[1], 0.01)
        forces = {Stage.HALT: brake, Stage.PUSH: state.mass * (problem.symbols[1] + 0.05)}
        knots, controls = [problem.first_knot], []
        for stage, share in self._program.steps:
            knot, force = knots[-1].copy(), forces.get(stage, 0.0)
            if share:
                controls.append(np.array([force, 0.0]))
                time = share * durations[stage]
                after = self._flows[stage](knot, controls[-1], time, problem.symbols)
                knot = after.full()[:KNOT_SIZE, 0]
            else:
                alpha = 0.9 * task.alpha_range[1]
                controls.append(np.array([0.0, durations[stage], alpha, force + 1, 0.1]))
                knot[_CONSTANTS] = controls[-1]
            knots.append(knot)
        return Solution(problem, self._program.steps, np.array(knots), controls)

    def _shifted(self, problem: Problem, previous: Solution) -> Solution:
        """Spread the first stage's knots over what is left of it, and keep the later stages."""
        steps = self._program.steps
        dropped = len(previous.steps) - len(steps)
        knots, controls = previous.knots[dropped:].copy(), previous.controls[dropped:]
        span = Solution(problem, steps, knots, controls).span(steps[0].stage)
        old_times = previous.times[dropped:][span]
        duration = min(max(old_times[-1] - problem.time, 0.1), problem.longest)
        times = old_times[-1] - duration * (old_times[-1] - old_times) / np.ptp(old_times)
        knots[span] = np.column_stack([np.interp(times, old_times, row) for row in knots[span].T])
        middles = old_times.searchsorted((times[:-1] + times[1:]) / 2).clip(1)
        controls[1 : span.stop - 1] = [controls[index] for index in middles]
        knots[:, AT.pose.start + 2] += problem.first_knot[2] - knots[1, 2]
        knots[span, AT.duration] = duration
        knots[0] = problem.first_knot
        controls[0] = knots[1, _CONSTANTS]
        return Solution(problem, steps, knots, controls)


solver_for = lru_cache(maxsize=16)(Solver)
"""Builds a sequence's solvers once for each process."""
