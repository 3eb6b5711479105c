"""The multi-mode trajectory optimisation (3) of the paper, transcribed by multiple shooting.

Each stage opens with a step of no duration, whose control sets the stage's constants and which
applies the jump map. So every constraint couples neighbouring knots only, as Fatrop requires.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import casadi as ca
import numpy as np
from numpy.typing import ArrayLike

from impact_control.common.errors import InputError
from impact_control.reference.halting.dynamics import KNOT_OFFSETS, Dynamics, Expression, Knot
from impact_control.reference.halting.outline import SPOT_LIMIT
from impact_control.reference.halting.parameters import HaltingParameters, ObjectParameters
from impact_control.reference.halting.stages import Stage

KNOT_SIZE = KNOT_OFFSETS[-1]
# Relative lengths of a stage's intervals: short where the motion changes quickly.
_INTERVALS = {
    Stage.APPROACH: (3, 3, 3, 2, 2, 2, 1, 0.5),
    Stage.CLOSE: (1,),
    Stage.HALT: (1, 2, 2, 2, 1.5, 1.5),
    Stage.PUSH: (1, 2, 2, 2, 2, 1),
    Stage.RELEASE: (1, 1, 1),
}
_DURATIONS = (0.05, 8.0)  # s
# Like the travel reserve, these are used at a price, so that a late correction stays feasible.
_WALL_HEADROOM, _ACCELERATION_HEADROOM = 0.003, 0.04  # m, and a share of the limit
# Each term of the cost is a quantity over the size at which it costs 1, squared.
_PEAK_FORCE = 20.0  # N
_NORMAL_FORCE, _TANGENTIAL_FORCE = 100.0, 10.0  # N, rms over the stage
_JERK, _ACCELERATION = 200.0, 15.0  # m/s^3 and m/s^2, likewise
_DURATION = 5.0  # s
_SPOT, _OVERRUN = 3.0, 0.25
_FINAL_SPEED, _FINAL_DRIFT, _FINAL_SPIN = 0.004, 0.015, 0.2  # m/s along and across; rad/s
_FINAL_FORCE = 2.0  # N
_GOAL_ERROR = 0.01  # m


class Step(NamedTuple):
    """From one knot to the next: its stage, and its share of it (0 for the opening step)."""

    stage: Stage
    share: float


def check_sequence(stages: tuple[Stage, ...]) -> None:
    """Refuse a sequence of modes that has no meaning."""
    if not stages or Stage.REST in stages:
        raise InputError("a sequence needs one or more stages, and REST is not planned")
    for stage, following in pairwise((*stages, Stage.REST)):
        if stage is Stage.CLOSE and not following.in_contact:
            raise InputError("CLOSE must lead to HALT or PUSH")


class Program:
    """`min cost(w, p)` within bounds on w and on `constraints(w, p)`, for one sequence of modes.

    w holds a knot and a control for each of `steps`, then the last knot. p holds the first knot,
    `Dynamics.symbols` and the closing speed.
    An opening control is (spot, duration, alpha, peak, overrun).
    """

    def __init__(
        self, body: ObjectParameters, task: HaltingParameters, stages: tuple[Stage, ...]
    ) -> None:
        check_sequence(stages)
        self._task = task
        self.dynamics = Dynamics(body, task)
        self.steps: list[Step] = []
        self.variable_bounds: list[tuple[float, float]] = []
        self.constraint_bounds: list[tuple[float, float]] = []
        self._variables: list[Expression] = []
        self._constraints: list[Expression] = []
        self._cost = ca.SX(0)
        self._pending: list[tuple[Expression, ArrayLike, ArrayLike]] = []

        start = ca.SX.sym("start", KNOT_SIZE)
        self._closing_speed = ca.SX.sym("closing_speed")
        knot = self._new_knot()
        self._require(ca.vertcat(*knot) - start)
        for index, stage in enumerate(stages):
            knot = self._open(stage, stages[index - 1] if index else None, knot)
            for length in _INTERVALS[stage]:
                knot = self._advance(Step(stage, length / sum(_INTERVALS[stage])), knot)
            self._close(stage, stages[index + 1] if index + 1 < len(stages) else Stage.REST, knot)
        if Stage.PUSH in stages:
            self._charge(self.dynamics.resting_place(knot) - ca.DM(task.object_goal), _GOAL_ERROR)
        self._flush()
        self.nlp = {
            "x": ca.vertcat(*self._variables),
            "p": ca.vertcat(start, self.dynamics.symbols, self._closing_speed),
            "f": self._cost,
            "g": ca.vertcat(*self._constraints),
        }

    def _open(self, stage: Stage, previous: Stage | None, knot: Knot) -> Knot:
        task = self._task
        limits = (-SPOT_LIMIT, SPOT_LIMIT), _DURATIONS, task.alpha_range
        control = self._new_variable(*limits, (0, task.halting_force_limit), (0, 1))
        spot, duration, alpha, peak, overrun = ca.vertsplit(control)
        fastest = task.alpha_range[1]
        self._charge(spot, _SPOT)
        self._charge(duration, _DURATION)
        self._charge(overrun, _OVERRUN)
        self._charge(peak, _PEAK_FORCE)
        if stage is Stage.HALT and task.impact_aware:
            self._charge(alpha, fastest / math.sqrt(task.halting_softness))
        else:
            self._cost -= alpha / fastest

        if stage is Stage.CLOSE and previous is not None:
            duration = task.closing_gap / self._closing_speed
        opened = knot._replace(duration=duration, alpha=alpha, peak=peak, overrun=overrun)
        if stage.is_free:
            opened = opened._replace(spot=spot)
        if not stage.in_contact:
            opened = opened._replace(force=ca.SX.zeros(2), force_rate=ca.SX.zeros(2))
        elif previous is None or not previous.in_contact:
            if previous is Stage.CLOSE and task.closing_depth:
                # The touch has come before, and the hand's damper has taken that speed off.
                slowing = self._closing_speed * self.dynamics.normal(opened)
                opened = opened._replace(twist=opened.twist - ca.vertcat(slowing, 0))
            opened = self.dynamics.attach(opened)
        return self._link(Step(stage, 0.0), opened)

    def _advance(self, step: Step, knot: Knot) -> Knot:
        task, stage, time = self._task, step.stage, step.share * knot.duration
        rms = 1 / math.sqrt(step.share)
        if stage.in_contact:
            control = self._new_variable((0, math.inf), (-math.inf, math.inf))
            normal, tangential = ca.vertsplit(control)
            # f is a weighted mean of past f_d, so it stays in any convex set that holds them.
            edge = task.hand_friction * normal + 1e-3
            room = ca.vertcat(knot.peak - normal, edge - tangential, edge + tangential)
            self._require(room, 0, math.inf)
            self._charge(normal, _NORMAL_FORCE * rms)
            self._charge(tangential, _TANGENTIAL_FORCE * rms)
        else:
            control = self._new_variable(*[(-task.hand_jerk_limit, task.hand_jerk_limit)] * 2)
            self._charge(control, _JERK * rms)
        after = self._link(step, self.dynamics.flow(stage, knot, control, time))

        if stage.in_contact:
            self._confine(after.position, task.travel_reserve * (1 - after.overrun))
        elif stage.is_free:
            # A cubic stays in a box that holds its Bezier points.
            reach = after.velocity * step.share * after.duration / 3
            for point in (after.position - reach, after.position + reach):
                self._confine(point, _WALL_HEADROOM * (1 - after.overrun))
            self._require(self.dynamics.gap(after), -1e-4, math.inf)
            self._limit(after.velocity, task.hand_speed_limit)
            share = 1 - _ACCELERATION_HEADROOM * (1 - after.overrun)
            self._limit(after.acceleration, share * task.hand_acceleration_limit)
            self._charge(after.acceleration, _ACCELERATION * rms)
        if stage is Stage.PUSH:
            self._limit(after.twist[:2], task.push_speed)
        return after

    def _close(self, stage: Stage, following: Stage, knot: Knot) -> None:
        task, normal = self._task, self.dynamics.normal(knot)
        touching = self.dynamics.attach(knot)
        if following is Stage.CLOSE:
            self._require(knot.position - touching.position - task.closing_gap * normal)
            self._require(knot.velocity - touching.velocity + self._closing_speed * normal)
            self._require(knot.acceleration - touching.acceleration)
        elif stage.is_free and following.in_contact:  # The velocity may jump, as in (20).
            self._require(knot.position - touching.position)
        elif stage.is_free and following is Stage.REST:
            self._require(ca.vertcat(knot.velocity, knot.acceleration))
        if stage is Stage.HALT:
            self._charge(ca.dot(knot.twist[:2], normal), _FINAL_SPEED)
        if stage.in_contact and not following.in_contact:
            self._charge(knot.twist[2], _FINAL_SPIN)
            if stage is Stage.HALT:
                self._charge(ca.vertcat(knot.twist[:2], knot.velocity), _FINAL_DRIFT)
            if task.impact_aware:
                self._charge(knot.force, _FINAL_FORCE)

    def _link(self, step: Step, reached: Knot) -> Knot:
        """Add the next knot. Fatrop wants a step's dynamics before its other constraints."""
        knot = self._new_knot()
        self._pending.insert(0, (ca.vertcat(*knot) - ca.vertcat(*reached), 0, 0))
        self._flush()
        self.steps.append(step)
        return knot

    def _new_knot(self) -> Knot:
        vector = self._new_variable(*[(-math.inf, math.inf)] * KNOT_SIZE)
        return Knot(*ca.vertsplit(vector, KNOT_OFFSETS))

    def _new_variable(self, *bounds: tuple[float, ...]) -> Expression:
        self._variables.append(ca.SX.sym("w", len(bounds)))
        self.variable_bounds += [(low, high) for low, high in bounds]
        return self._variables[-1]

    def _require(self, value: Expression, lower: ArrayLike = 0, upper: ArrayLike = 0) -> None:
        self._pending.append((value, lower, upper))

    def _confine(self, point: Expression, margin: Expression) -> None:
        self._require(point - margin, self._task.workspace_lower, math.inf)
        self._require(point + margin, -math.inf, self._task.workspace_upper)

    def _limit(self, vector: Expression, length: Expression) -> None:
        self._require(ca.sumsqr(vector / length), -math.inf, 1)

    def _charge(self, value: Expression, size: float) -> None:
        self._cost += ca.sumsqr(value / size)

    def _flush(self) -> None:
        for value, lower, upper in self._pending:
            self._constraints.append(value)
            lows, highs = (np.broadcast_to(bound, value.numel()) for bound in (lower, upper))
            self.constraint_bounds += zip(lows.tolist(), highs.tolist(), strict=True)
        self._pending = []
