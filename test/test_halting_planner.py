"""Halting plans: their limits, their joins, their refusals and their table."""

import subprocess
import sys
from dataclasses import replace
from itertools import count

import numpy as np
import pytest

from impact_control.common.errors import InputError
from impact_control.common.parameters import Settings
from impact_control.reference.halting import plan as columns
from impact_control.reference.halting.estimator import ObjectState
from impact_control.reference.halting.feasibility import force_floor
from impact_control.reference.halting.parameters import HaltingParameters, ObjectParameters
from impact_control.reference.halting.plan import HaltingPlan
from impact_control.reference.halting.planner import HaltingPlanner, Status
from impact_control.reference.halting.solver import solver_for
from impact_control.reference.halting.stages import Stage
from impact_control.reference.parameters import GeneratorParameters

HAND = (0.55, -0.26)


def incoming(speed=0.66, x=0.57, mass=20.0, friction=0.0):
    return ObjectState(0.0, (x, -0.455 - 0.7 * speed, 0), (0, speed, 0), friction, mass)


def peak_force(plan):
    return np.linalg.norm(plan.table[:, columns.FORCE], axis=1).max()


def contact_time(plan):
    return plan.table[plan.table[:, columns.STAGE] == Stage.HALT, columns.TIME][0]


def planned(state=None, **task):
    planner = HaltingPlanner(Settings(HaltingParameters(**task)), clock=lambda: 0.0)
    assert planner.replan(0.0, state or incoming(), HAND).status is Status.PLANNED
    return planner


def as_planned(plan, time, **changes):
    return replace(
        ObjectState(time, *np.split(plan.row(time)[columns.OBJECT], 2), 0, 20), **changes
    )


@pytest.mark.parametrize(("speed", "bound"), [(0.66, 20), (0.88, 40)])
def test_plan_keeps_every_limit_between_its_knots(speed, bound):
    plan, task = planned(incoming(speed)).plan, HaltingParameters()
    times = np.arange(0, plan.end_time + 0.1, 0.001)
    position, velocity, acceleration, force, stiffness, damping, stage = map(
        np.array, zip(*map(plan.sample, times), strict=True)
    )
    assert (position > np.subtract(task.workspace_lower, 1e-3)).all()
    assert (position < np.subtract(task.workspace_upper, 0.01)).all()
    assert np.linalg.norm(velocity, axis=1).max() < task.hand_speed_limit
    assert np.linalg.norm(acceleration, axis=1).max() < 1.001 * task.hand_acceleration_limit
    assert (np.abs(force[:, 0]) <= task.hand_friction * force[:, 1] + 0.01).all()
    assert force_floor(20, speed, 0.55) < peak_force(plan) < bound
    assert force[:, 1].sum() * 0.001 == pytest.approx(20 * speed, rel=0.01)
    assert position[-1] - position[0] == pytest.approx(velocity.sum(axis=0) * 0.001, abs=1e-3)
    assert damping == pytest.approx(2 * np.sqrt(20 * stiffness), rel=0.01)
    assert list(dict.fromkeys(stage)) == [Stage.APPROACH, Stage.CLOSE, Stage.HALT, Stage.REST]

    closing = stage == Stage.CLOSE
    gap = position[:, 1] - (incoming(speed).pose[1] + speed * times) - 0.18
    assert gap[stage < Stage.HALT].min() > -1e-4
    assert gap[closing][0] == pytest.approx(task.closing_gap, abs=5e-5)
    assert speed - velocity[closing, 1] == pytest.approx(task.closing_speed, abs=2e-4)
    assert contact_time(plan) == pytest.approx(times[closing][-1], abs=0.0011)


def test_more_room_softens_the_halt_while_the_push_stays_stiff():
    push = {"halting_task": "halt-push", "object_goal": (0.55, -0.45)}
    state = incoming(0.4, friction=0.005)
    short, long = (planned(state, workspace_upper=(0.7, y), **push).plan for y in (-0.05, 0.275))
    assert long.alphas[Stage.HALT] < 0.7 * short.alphas[Stage.HALT]
    assert [short.alphas[Stage.PUSH], long.alphas[Stage.PUSH]] == pytest.approx([20, 20], abs=0.1)
    halted = long.table[long.table[:, columns.STAGE] == Stage.HALT][-1]
    expected = np.clip(20 * long.alphas[Stage.HALT] ** 2, 500, 2000)
    assert halted[columns.STIFFNESS] == pytest.approx(expected, rel=0.01)


def test_warm_and_cold_solves_agree():
    planner = planned()
    problem = planner.pose_problem(0.2, incoming(0.665).coast(0.2), HAND)
    warm, cold = planner.solve_warm(problem), planner.solve_cold(problem)
    assert warm.cost == pytest.approx(cold.cost, abs=0.01)
    assert warm.end_of(Stage.CLOSE) == pytest.approx(cold.end_of(Stage.CLOSE), abs=0.005)


def test_other_sequences_of_modes():
    problem = planned().pose_problem(0.1, incoming().coast(0.1), HAND)
    stages = (*problem.stages, Stage.RELEASE)
    solver = solver_for(ObjectParameters(), HaltingParameters(), stages)
    table = solver.table(solver.solve_cold(replace(problem, stages=stages)))
    assert table[-1, columns.STAGE] == Stage.RELEASE
    assert table[-1, columns.VELOCITY] == pytest.approx(0, abs=1e-4)
    with pytest.raises(InputError, match="CLOSE must lead"):
        solver_for(ObjectParameters(), HaltingParameters(), (Stage.APPROACH, Stage.CLOSE))


@pytest.mark.parametrize("time", [0.3, 1.3])
def test_replan_equals_the_old_plan_until_its_deadline_and_then_parts_smoothly(time):
    planner = planned()
    old = planner.plan
    state = as_planned(old, time - 0.01, mass=23.0)
    state = replace(state, pose=state.pose + 0.003, velocity=state.velocity + 0.005)
    status, new, _ = planner.replan(time, state, HAND)
    assert status is Status.PLANNED
    for moment in time + np.array([0, 0.021, 0.0499, 0.0500001]):
        assert np.hstack(new.sample(moment)) == pytest.approx(
            np.hstack(old.sample(moment)), abs=0.01
        )
        assert new.sample(moment).position == pytest.approx(old.sample(moment).position, abs=1e-5)
    assert peak_force(new) > 1.05 * peak_force(old)


def test_early_touch_starts_the_halt():
    planner = planned()
    time = contact_time(planner.plan) - 0.09
    state = incoming().coast(time)
    assert contact_time(planner.replan(time, state, HAND, True).plan) == pytest.approx(time + 0.05)


@pytest.mark.parametrize("error", [-0.0004, 0.0006])
def test_closing_lasts_as_long_as_the_gap_needs(error):
    planner = planned()
    due = contact_time(planner.plan)
    state = incoming().coast(due - 0.1)
    state = replace(state, pose=state.pose - (0, error, 0))
    delay = contact_time(planner.replan(state.time, state, HAND).plan) - due
    assert delay == pytest.approx(error / HaltingParameters().closing_speed, abs=0.002)


def test_late_failed_and_blind_replans_keep_the_plan():
    times = iter([0, 0, 0, 0.06, 0, 0])
    planner = HaltingPlanner(Settings(), clock=lambda: next(times))
    good = planner.replan(0.0, incoming(), HAND).plan
    assert good is not None
    assert planner.replan(0.1, incoming().coast(0.1), HAND)[:2] == (Status.LATE, good)
    assert planner.replan(0.15, incoming(1.5).coast(0.15), HAND)[:2] == (Status.FAILED, good)
    assert planner.replan(0.2, None, HAND)[:2] == (Status.LOST, good)
    slow = HaltingPlanner(Settings(), clock=count().__next__)
    assert slow.replan(0.0, incoming(), HAND)[:2] == (Status.LATE, None)


@pytest.mark.parametrize(
    ("state", "reason"),
    [
        (incoming(1.3), "too fast"),
        (incoming(mass=200), "too heavy"),
        (incoming(x=1.0), "misses the workspace"),
        (incoming(friction=0.1), "stops before"),
        (incoming().coast(0.8), "passed the hand"),
        (incoming(0.88, mass=50), "too heavy or too fast|no motion found"),
    ],
)
def test_hopeless_catch_is_refused(state, reason):
    outcome = HaltingPlanner(Settings(), clock=lambda: 0.0).replan(state.time, state, HAND)
    assert outcome[:2] == (Status.REFUSED, None)
    assert any(words in outcome.reason for words in reason.split("|"))


def test_waits_for_a_near_and_well_estimated_object():
    planner = HaltingPlanner(Settings())
    for state in (incoming().coast(-2), replace(incoming(), speed_error=0.1), incoming(0.0)):
        assert planner.replan(state.time, state, HAND)[:2] == (Status.WAITING, None)


def test_table_is_lossless_and_checked():
    plan = planned().plan
    copy = HaltingPlan(plan.table.tolist())
    assert np.array_equal(copy.table, plan.table) and not copy.table.flags.writeable
    assert (copy.alphas, contact_time(copy)) == (plan.alphas, contact_time(plan))
    for table, cause in [
        (plan.table[:, 1:], "rows of 19"),
        (plan.table[::-1], "must not fall"),
        (plan.table * np.nan, "NaN"),
        (plan.table + 0.5, "stages"),
        ([[1], [1, 2]], "table of numbers"),
    ]:
        with pytest.raises(InputError, match=cause):
            HaltingPlan(table)


def test_parameters_are_checked_and_share_their_section():
    with pytest.raises(InputError, match="workspace_upper"):
        HaltingParameters(workspace_upper=(0.3, 0.3))
    with pytest.raises(InputError, match="stiffness_range"):
        HaltingParameters(stiffness_range=(900, 100))
    with pytest.raises(InputError, match="two equal lengths"):
        ObjectParameters(object_shape="circle", object_size=(0.2, 0.3))
    groups = (GeneratorParameters, HaltingParameters, ObjectParameters)
    names = [name for group in groups for name in group.definitions()]
    assert len(names) == len(set(names))


def test_importing_the_planner_leaves_casadi_out():
    code = "import sys, impact_control.reference.halting.planner; sys.exit('casadi' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
