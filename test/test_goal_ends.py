"""Every accepted goal ends as done, blocked, replaced or failed. Any other is refused at once."""

import re

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from support import configure, shipped, start_of

from impact_control.common.errors import InputError
from impact_control.common.memory import Memory
from impact_control.control.goals import Goal
from impact_control.control.loop import ControlLoop
from impact_control.control.planner import Planner
from impact_control.model.records import ContactEvent, ContactSet, JointState, Residual
from impact_control.reference.waypoints import JointWaypoints, PoseWaypoints
from impact_control.scenarios.direct import DirectRun

ZERO, START, WRIST = np.zeros(7), start_of(shipped()), np.eye(7)[6]
ENDS = ("done", "blocked", "replaced", "failed")


def turn(angle, duration):
    return JointWaypoints(np.array([duration]), np.array([angle * WRIST]), relative=True)


def shift(offset, duration):
    return PoseWaypoints(np.array([duration]), np.array([offset], float), relative=True)


class Simulation(DirectRun):
    """A scenario's scene, in which the test gives the goals."""

    def __init__(self, task, values=None):
        values = {"reference_generator.trajectory": "", "scene.rate": 500} | (values or {})
        self.configuration = configure("iiwa14", values, task)
        super().__init__(self.configuration)
        self.until(lambda: self.controller.mode != "idle")

    @property
    def tool(self):
        position = self.trace.arms[0].states[-1].position
        return self.configuration.arm.tool_pose(position).translation.copy()

    def until(self, condition):
        while not condition():
            assert self.step() < 30.0, (self.controller.mode, self.controller.status)

    def let_pass(self, duration):
        later = self.step() + duration
        while self.step() < later:
            pass

    def end_of(self, goal):
        self.until(lambda: not goal.is_open)
        return str(goal)


class Bench:
    """A loop on an arm that is always at its set-point."""

    period = 0.01

    def __init__(self, reaction="continue"):
        configuration = configure(values={"qp_controller.impact_reaction": reaction})
        self.loop = ControlLoop(configuration.arm, configuration.settings, parts=["planner"])
        self.controller = self.loop.controller
        self.time, self.position, self.velocity = 0.0, START, ZERO
        self.run(2)

    def run(self, steps):
        for _ in range(steps):
            self.time += self.period
            self.controller.residual = Residual(self.time, self.position, ZERO, ZERO)
            self.controller.contacts = ContactSet(self.time)
            if command := self.loop.step(JointState(self.time, self.position, self.velocity)):
                self.velocity = (command.set_point - self.position) / self.period
                self.position = command.set_point

    def strike(self):
        self.controller.notice(ContactEvent(self.time, "onset", "impact"))

    def under_way(self):
        self.loop.start()
        goal = self.loop.follow(turn(0.5, 2.0))
        self.run(50)
        assert goal.is_open and self.controller.mode == "track"
        return goal


def test_goals_are_done_replaced_and_blocked_by_a_table():
    run = Simulation("mug-placement", {"scene.obstacle_offset": [0, 0, 0.062], "scene.rate": 200})
    home = run.tool
    assert run.end_of(run.loop.follow(shift([0, 0, 0.03], 0.5))) == "done"
    run.let_pass(0.2)
    assert run.tool == pytest.approx(home + np.array([0, 0, 0.03]), abs=0.005)

    first = run.loop.follow(shift([0, 0, 0.1], 3.0))
    run.let_pass(0.3)
    second = run.loop.follow(shift([0, 0, -0.15], 1.5))
    assert first.state == "replaced"
    assert run.end_of(second) == "blocked: something is in the way"
    assert (run.controller.mode, run.controller.status) == ("hold", "running")
    assert run.end_of(run.loop.follow(shift([0, 0, 0.05], 0.7))) == "done"


def test_a_refusal_leaves_the_goal_in_force():
    bench = Bench()
    with pytest.raises(InputError, match="not started"):
        bench.loop.follow(turn(0.1, 1.0))
    goal = bench.under_way()
    with pytest.raises(InputError, match="too fast"):
        bench.loop.follow(turn(1.0, 0.1))
    bench.run(170)
    assert goal.state == "done"
    assert bench.position == pytest.approx(START + 0.5 * WRIST, abs=1e-3)


def test_braking_replaces_the_goal():
    bench = Bench()
    goal = bench.under_way()
    braking = bench.loop.planner.brake()
    bench.run(60)
    assert (goal.state, braking.state, bench.controller.mode) == ("replaced", "done", "hold")
    assert (bench.position - START)[6] < 0.2


@pytest.mark.parametrize(
    ("mishap", "end"),
    [
        (lambda bench: bench.controller.stop(), "failed: .*stopped"),
        (lambda bench: bench.controller.fail("it broke"), "failed: it broke"),
        (lambda bench: bench.controller.abandon(""), "failed: .*deactivated"),
        (lambda bench: setattr(bench, "time", bench.time + 1), "failed: joint states were missed"),
        (lambda bench: setattr(bench, "time", 0.0), "failed: .*jumped back"),
        (Bench.strike, "blocked"),
    ],
)
def test_a_goal_ends_with_the_cause(mishap, end):
    bench = Bench("hold")
    goal = bench.under_way()
    mishap(bench)
    bench.run(1)
    assert re.match(end, str(goal))


def test_a_goal_right_after_a_stop_and_a_start_begins_at_the_arm():
    bench = Bench()
    old = bench.under_way()
    bench.controller.stop()
    bench.loop.start()
    new, place = bench.loop.follow(turn(-0.1, 0.5)), bench.position
    assert old.state == "failed"
    bench.run(100)
    assert new.state == "done"
    assert bench.position == pytest.approx(place - 0.1 * WRIST, abs=0.01)


@pytest.mark.parametrize(
    ("task", "mode"),
    [("wall-strike", "press"), ("hand-impedance", "impedance"), ("hand-force", "force")],
)
def test_a_mode_of_contact_refuses_a_goal(task, mode):
    early_push = {"scene.pushes": [6, 0.6, 3.0, 0, -1, 0, 0.05]} if mode != "press" else {}
    run = Simulation(task, early_push)
    run.until(lambda: run.controller.mode == mode)
    with pytest.raises(InputError, match=f"the mode {mode} takes no goal"):
        run.loop.follow(turn(0.1, 1.0))
    run.let_pass(0.02)
    assert run.controller.mode == mode and not run.controller.goal.state


@pytest.mark.parametrize("reaction", ["float", "retract"])
def test_a_reaction_ends_the_goal_and_refuses_the_next_until_it_is_over(reaction):
    values = {
        "driver.name": "ros2_control_effort",
        "qp_controller.impact_reaction": reaction,
    }
    run = Simulation("mug-placement", values)
    assert run.end_of(run.loop.follow(shift([0, 0, -0.2], 1.0))).startswith("blocked")
    assert run.controller.mode == reaction
    with pytest.raises(InputError, match=f"the mode {reaction} takes no goal"):
        run.loop.follow(turn(0.1, 1.0))
    run.until(lambda: run.controller.mode == "hold")
    assert run.end_of(run.loop.follow(shift([0, 0, 0.02], 0.4))) == "done"


def test_hybrid_follows_a_goal_that_replaces_another():
    run = Simulation("wipe")
    home, first = run.tool, run.loop.follow(shift([0, 0.05, 0], 4.0))
    run.let_pass(0.6)
    assert run.controller.mode == "hybrid"
    second = run.loop.follow(shift([0.02, 0, 0], 0.8))
    assert (first.state, run.end_of(second)) == ("replaced", "done")
    assert run.controller.mode == "hold"
    assert run.tool[0] - home[0] == pytest.approx(0.02, abs=0.005)


def test_hybrid_fails_a_goal_where_it_finds_no_surface():
    values = {"scene.obstacle_offset": [0, 0, -0.2], "qp_controller.follow_distance": 0.02}
    run = Simulation("wipe", values)
    end = run.end_of(run.loop.follow(shift([0, 0.05, 0], 10.0)))
    assert end.startswith("failed") and "lost" in end


class Unheard:
    """A planner whose controller is in another process."""

    def __init__(self):
        self.planner = Planner(shipped().arm, shipped().settings, Memory())
        self.planner.mode, self.planner.status = "hold", "running"
        self.step(1.0, 1.0)
        self.goal = self.planner.follow(turn(0.5, 20.0))

    def step(self, time, answered, waited=0.0):
        planner = self.planner
        planner.state, planner.answered = JointState(time, START, ZERO), answered
        planner.waited = waited
        planner.step()
        return str(planner.goal)


def test_silence_is_blamed_on_whoever_is_silent():
    assert Unheard().step(2.0, 1.0) == "failed: qp_controller is silent"
    assert Unheard().step(1.1, 1.0, waited=5.0) == "failed: qp_controller is silent"
    for newest in (1.0, 1.02):  # The controller may have missed the driver's last states.
        assert Unheard().step(newest, 1.0, waited=5.0) == "failed: no joint state arrives"


def test_a_plan_that_is_not_taken_fails_but_slow_planning_does_not_count():
    lost, taken = Unheard(), Unheard()
    assert lost.step(6.0, 6.0) == taken.step(6.0, 6.0) == "accepted"
    taken.planner.hear(Goal("accepted", "", taken.goal.stamp))
    assert lost.step(9.0, 9.0) == "failed: qp_controller did not take the plan"
    assert taken.step(9.0, 9.0) == "accepted"


def test_a_goal_does_not_continue_the_motion_of_one_that_has_ended():
    """The outcome and the mode come on two topics, in any order."""
    planner = (unheard := Unheard()).planner
    planner.mode = "track"
    unheard.step(10.0, 10.0)
    planner.hear(Goal("blocked", "", unheard.goal.stamp))
    planner.follow(turn(0.1, 1.0))
    assert planner.plan.positions[0] == pytest.approx(START)


ACTS = st.tuples(
    st.sampled_from(["goal", "goal", "brake", "stop", "start", "start", "fault", "impact", "gap"]),
    st.sampled_from([0, 0, 1, 2, 9, 10, 25]),
)


@settings(max_examples=60)
@given(st.sampled_from(["continue", "hold", "retract"]), st.lists(ACTS, min_size=3, max_size=12))
@example("continue", [("goal", 35), ("stop", 0), ("start", 0), ("goal", 1)])
@example("hold", [("goal", 10), ("goal", 9), ("impact", 1)])
def test_no_goal_stays_open_and_nothing_else_moves_the_arm(reaction, acts):
    bench, goals = Bench(reaction), []
    loop, controller = bench.loop, bench.controller
    loop.start()
    bench.run(2)

    def ask(request):
        try:
            goals.append(request())
        except InputError as refusal:
            assert not controller.running or controller.mode == "retract" or "fast" in str(refusal)
        else:
            assert controller.running

    actions = {
        "goal": lambda: ask(lambda: loop.follow(turn(0.1 * (-1) ** len(goals), 0.4))),
        "brake": lambda: bench.run(1) or ask(loop.planner.brake),
        "stop": controller.stop,
        "start": loop.start,
        "fault": lambda: controller.fail("it broke"),
        "impact": bench.strike,
        "gap": lambda: setattr(bench, "time", bench.time + 1.0),
    }
    for act, steps in [*acts, ("", 250)]:
        actions.get(act, lambda: None)()
        rested = 0
        for _ in range(steps):
            speed = np.abs(bench.velocity).max()
            bench.run(1)
            is_asked = any(goal.is_open for goal in goals)
            assert is_asked or controller.mode != "track"
            if not controller.running:
                assert not is_asked and controller.mode in ("hold", "idle")
                assert np.abs(bench.velocity).max() <= max(speed, 0.01)
            rested += controller.mode == "hold" and not is_asked and speed < 1e-3
            if not act and rested > 10:
                break
    assert all(goal.state in ENDS and (goal.cause or goal.state == "done") for goal in goals)
    assert controller.mode == "hold" and np.abs(bench.velocity).max() < 1e-3
