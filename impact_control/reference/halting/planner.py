"""Plan a catch, and replan it from the present state as it runs."""

from collections.abc import Callable
from dataclasses import replace
from enum import Enum
from time import perf_counter
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from impact_control.common.parameters import Array, Settings
from impact_control.reference.halting import plan as columns
from impact_control.reference.halting.estimator import ObjectState, finite_vector
from impact_control.reference.halting.feasibility import CatchRefusedError, check_catch, force_floor
from impact_control.reference.halting.outline import facing_side
from impact_control.reference.halting.parameters import HaltingParameters, ObjectParameters
from impact_control.reference.halting.plan import HaltingPlan, join
from impact_control.reference.halting.problem import Problem, Touch
from impact_control.reference.halting.stages import Stage, task_stages

if TYPE_CHECKING:
    from impact_control.reference.halting.solver import Solution, Solver

_MOVING = 0.03  # m/s
_SETTLED = 0.015  # m/s of error in the estimate, under which a first plan is worth making.
_FIRST_DEADLINES = 2  # A first plan has no warm start, so it gets this many.
# A stage is replanned until this many seconds before its end.
_COMMITMENT = {Stage.APPROACH: 0.06, Stage.CLOSE: 0.0, Stage.HALT: 0.25, Stage.PUSH: 0.25}
_CLOSING_TIMES = (0.005, 0.25)  # s by which a replan may put the touch ahead.
_HALTED, _NEARLY_HALTED = 0.02, 0.15  # m/s
_AT_GOAL = 0.02  # m


class Status(Enum):
    """What a call of `replan` did. Only PLANNED changes the plan in force."""

    PLANNED = "planned"
    WAITING = "waiting"  # No plan yet: the object is far, still, or not yet well estimated.
    KEPT = "kept"  # Too near the end of a stage to change it, or finished.
    LATE = "late"
    FAILED = "failed"
    REFUSED = "refused"  # No plan yet, and the catch cannot succeed.
    LOST = "lost"


class Outcome(NamedTuple):
    """The status, the plan in force after the call, and the reason if there is no new one."""

    status: Status
    plan: HaltingPlan | None
    reason: str = ""


class HaltingPlanner:
    """Plans one catch. Make a new one for the next: the solvers are built once for a process."""

    def __init__(self, settings: Settings, clock: Callable[[], float] = perf_counter) -> None:
        """Build the solvers. `clock` times a solve; a constant one makes runs repeatable."""
        self._body, self._task = settings[ObjectParameters], settings[HaltingParameters]
        self._clock = clock
        self._stages = task_stages(self._task)
        self.plan: HaltingPlan | None = None
        self._solution: Solution | None = None
        for stage in set(self._stages) & set(_COMMITMENT):
            self._solver(self._from(stage))

    def replan(
        self, time: float, state: ObjectState | None, hand: ArrayLike, touching: bool = False
    ) -> Outcome:
        """Plan from the present state. The new plan equals the old for `replan_deadline`.

        Args:
            state: The latest estimate, or None if tracking is lost.
            hand: Where the hand rests before the first plan. Later plans continue the reference.
            touching: Whether contact is sensed. An early one starts the halt at once.
                `Catcher` leaves that to the spring and the damper of the mode.
        """
        began = self._clock()
        if state is None:
            return Outcome(Status.LOST, self.plan, "the object is not tracked")
        try:
            problem = self.pose_problem(time, state, hand, touching)
            if problem is None:
                return Outcome(Status.KEPT if self.plan else Status.WAITING, self.plan)
            solution = self.solve_warm(problem)
            if solution is None and self.plan is None:
                solution = self.solve_cold(problem)
            if solution is None:
                raise CatchRefusedError("no motion found within the workspace and the limits")
            table = self._solver(problem.stages).table(solution)
            self._check_result(table[-1], state)
        except CatchRefusedError as refusal:
            return Outcome(Status.FAILED if self.plan else Status.REFUSED, self.plan, str(refusal))
        plan = join(self.plan, table, min(state.time, time), state.mass)
        spent = self._clock() - began
        if spent > problem.time - time:
            if self.plan is None:
                self._solution = solution  # The next attempt starts warm.
            return Outcome(Status.LATE, self.plan, f"the solve took {1e3 * spent:.0f} ms")
        self.plan, self._solution = plan, solution
        return Outcome(Status.PLANNED, plan)

    def pose_problem(
        self, time: float, state: ObjectState, hand: ArrayLike, touching: bool = False
    ) -> Problem | None:
        """Return what `replan` would solve, None if nothing, or raise a CatchRefusedError."""
        finite_vector("the time", [time], 1)
        position = finite_vector("the hand's position", hand, 2)
        if self.plan is None or self._solution is None:
            start = time + _FIRST_DEADLINES * self._task.replan_deadline
            return self._first_problem(state.coast(start), position)
        start = time + self._task.replan_deadline
        stage, solution = self.plan.sample(start).stage, self._solution
        if start < solution.problem.time:
            return None
        if touching and stage < Stage.HALT:
            return self._contact_problem(Stage.HALT, state.coast(start), self.plan, solution)
        if stage not in _COMMITMENT or solution.end_of(stage) - start < _COMMITMENT[stage]:
            return None
        if stage is Stage.APPROACH:
            motion = np.array(self.plan.sample(start)[:3])
            last = solution.problem
            left = last.time_to_touch - (start - last.time)
            return replace(last, state=state.coast(start), hand=motion, time_to_touch=left)
        if stage is Stage.CLOSE:
            return self._contact_problem(stage, state.coast(start), self.plan, solution)
        if self._stages[-1] is Stage.HALT and state.speed < _NEARLY_HALTED:
            return None  # Or the hand would chase what is left of its drift and spin.
        # Until the start, the object is taken to change its velocity as planned.
        then, planned = (self.plan.row(at)[columns.OBJECT] for at in (state.time, start))
        error = np.concatenate([state.pose, state.velocity]) - then
        error[:3] += error[3:] * (start - state.time)
        pose, velocity = np.split(planned + error, 2)
        ahead = replace(state, time=start, pose=pose, velocity=velocity)
        return self._contact_problem(stage, ahead, self.plan, solution)

    def solve_warm(self, problem: Problem) -> "Solution | None":
        """Solve as a replan does, and leave the plan in force as it is."""
        return self._solver(problem.stages).solve_warm(problem, self._solution)

    def solve_cold(self, problem: Problem) -> "Solution | None":
        """Solve with IPOPT and no earlier solution, and leave the plan in force as it is."""
        return self._solver(problem.stages).solve_cold(problem)

    def _solver(self, stages: tuple[Stage, ...]) -> "Solver":
        from impact_control.reference.halting.solver import solver_for  # Imports CasADi.

        return solver_for(self._body, self._task, stages)

    def _from(self, stage: Stage) -> tuple[Stage, ...]:
        return self._stages[self._stages.index(stage) :]

    def _first_problem(self, state: ObjectState, hand: Array) -> Problem | None:
        if state.speed_error > _SETTLED or state.speed < _MOVING:
            return None
        task = self._task
        if np.abs(hand - np.clip(hand, task.workspace_lower, task.workspace_upper)).max() > 0:
            raise CatchRefusedError("out of reach: the hand is outside the workspace")
        encounter = check_catch(self._body, task, state, hand)
        if encounter.time_to_workspace > task.halting_horizon:
            return None
        yaw = state.coast(state.time + encounter.time_to_touch).pose[2]
        side = facing_side(self._body, yaw, state.velocity)
        resting = np.vstack([hand, np.zeros((2, 2))])
        # A fast object leaves less room to close in, but its halting force hides a harder touch.
        floor = force_floor(state.mass, state.speed, encounter.braking_distance)
        speed = max(task.closing_speed, task.touch_hardness and floor / task.touch_hardness)
        return Problem(self._stages, state, side, resting, *encounter[1:], closing_speed=speed)

    def _contact_problem(
        self, stage: Stage, state: ObjectState, plan: HaltingPlan, solution: "Solution"
    ) -> Problem:
        """Start at the point of the outline that the hand's reference touches or closes on."""
        hand = plan.sample(state.time)
        touch = Touch(self._body, self._task.touch_radius, state, hand)
        problem = Problem(self._from(stage), state, touch.side, np.array(hand[:3]), spot=touch.spot)
        problem = replace(problem, closing_speed=(speed := solution.problem.closing_speed))
        if stage is Stage.CLOSE:  # For as long as the gap needs. A biased camera sees one for ever.
            left = solution.end_of(stage) - state.time if self._task.closing_depth else np.inf
            duration = float(np.clip(min(touch.gap / speed, left), *_CLOSING_TIMES))
            return replace(problem, state=touch.settle(speed * duration, speed), longest=duration)
        problem = replace(problem, state=touch.settle())
        if not hand.stage.in_contact:
            return problem
        # A new estimate of the mass changes the force, and leaves the deceleration as it is.
        force = self._solver(solution.problem.stages).force_state(solution, state.time)
        force *= state.mass / solution.problem.state.mass
        longest = solution.end_of(stage) - state.time if touch.is_on_plan else np.inf
        return replace(problem, force=force, alpha=plan.alphas[stage], longest=longest)

    def _check_result(self, last_row: Array, state: ObjectState) -> None:
        """Refuse a solution that misses the task, whose terms in the program are soft."""
        pose, velocity = np.split(last_row[columns.OBJECT], 2)
        final = replace(state, time=0.0, pose=pose, velocity=velocity)
        if Stage.PUSH in self._stages:
            miss = np.linalg.norm(final.coast(60.0).pose[:2] - self._task.object_goal)
            if miss > _AT_GOAL:
                raise CatchRefusedError(f"out of reach: the push ends {miss:.2f} m from the goal")
        elif final.speed > _HALTED:
            raise CatchRefusedError(
                f"too heavy or too fast: the best plan leaves {final.speed:.2f} m/s"
            )
