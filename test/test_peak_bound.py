"""The peak of a collision: its prediction, the slowing of plans, and the envelope's last check."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from scipy.spatial import cKDTree
from support import ROBOTS, configure, random_posture, shipped, simulate, start_of

from impact_control.analysis.signals import Signals
from impact_control.common.errors import InputError
from impact_control.control.peak_bound import PeakBound
from impact_control.model.surface import sample_surface
from impact_control.reference.trajectory import Trajectory
from impact_control.scenarios.direct import DirectRun

LIMIT = {"qp_controller.peak_force_limit": 80}
BOUNDED = configure(values=LIMIT)
ARM, START, BOUND = BOUNDED.arm, start_of(BOUNDED), PeakBound(BOUNDED.arm, BOUNDED.settings)
SKIN = sample_surface(ARM.shapes, 0.03)
STIFFNESS = np.array(BOUNDED.values()["qp_controller.stiffness"])


def integrated_peak(posture, velocity, row):
    """Integrate the linear arm against a spring, while its set-point goes on for 80 ms."""
    mobility, damping = np.linalg.inv(ARM.inertia(posture)), ARM.damping(posture, STIFFNESS, 0.7)

    def rates(time, state):
        shift, speed = np.split(state, 2)
        drive = STIFFNESS * (velocity * time - shift) + damping * (velocity - speed)
        return np.r_[speed, mobility @ (drive - row * 75e3 * max(row @ shift, 0))]

    solution = solve_ivp(rates, (0, 0.08), np.r_[0 * velocity, velocity], max_step=2e-3)
    return 75e3 * (row @ solution.y[:7]).max()


def test_the_prediction_covers_the_integrated_peak_of_any_point_and_is_tight():
    random, shares = np.random.default_rng(0), []
    for index in random.integers(len(SKIN.links), size=60):
        posture, velocity = random_posture(ARM, random), random.uniform(-0.1, 0.1, 7)
        jacobian = ARM.point_jacobian(posture, int(SKIN.links[index]), SKIN.points[index])
        way = jacobian @ velocity / np.linalg.norm(jacobian @ velocity) + random.normal(0, 0.3, 3)
        peak = integrated_peak(posture, velocity, way @ jacobian / np.linalg.norm(way))
        shares.append(peak / BOUND.peaks(posture, velocity)[0])
    assert 0.75 < max(shares) <= 1


def random_plan(seed, duration):
    random = np.random.default_rng(seed)
    positions = START + np.vstack([np.zeros(7), random.uniform(-0.2, 0.2, (2, 7))])
    velocities = np.outer([0, 1, 0], (positions[2] - positions[0]) / duration)
    return Trajectory(3.0, np.array([0, 0.5, 1]) * duration, positions, velocities)


@given(st.integers(0, 1000), st.floats(1, 4))
def test_a_slowed_plan_keeps_its_path_and_is_just_slow_enough(seed, duration):
    plan = random_plan(seed, duration)
    slow = BOUND.slow(plan)
    times = np.linspace(0, slow.times[-1], 100)
    loads = list(map(BOUND.load, slow.spline(times), slow.spline(times, 1)))
    assert 0.99 < max(loads) < 1.05 and np.median(loads) > 0.7
    path = cKDTree(plan.spline(np.linspace(0, duration, 4000)))
    assert path.query(slow.spline(times))[0].max() < 5e-4
    assert slow.start_time == 3.0 and slow.positions[-1] == pytest.approx(plan.positions[-1])


def test_a_plan_that_is_slow_enough_is_not_slowed():
    plan = random_plan(0, 40)
    assert BOUND.slow(plan) is plan
    assert PeakBound(ARM, shipped().settings).slow(fast := random_plan(0, 1)) is fast


def test_a_bound_under_the_lasting_force_is_refused():
    with pytest.raises(InputError, match=r"peak_force_limit: must be 0, or above 1\.2 times"):
        configure(values={"qp_controller.peak_force_limit": 15})


def test_a_plan_that_no_planner_has_slowed_is_followed_later_on_its_path():
    run = DirectRun(configure(values=LIMIT | {"scene.endless": True}))
    run.run(until=lambda: run.controller.mode == "hold")
    plan = replace(random_plan(1, 1.0), start_time=0.0)
    run.controller.follow(plan)
    run.run(until=lambda: not run.controller.goal.is_open)
    assert run.controller.goal.state == "done"
    signals, sent = Signals(run.trace, ARM), [command.set_point for command in run.trace.commands]
    assert (
        max(BOUND.peaks(*x)[0] for x in zip(signals.position, signals.velocity, strict=True)) < 80
    )
    assert cKDTree(plan.spline(np.linspace(0, 1, 4000))).query(sent)[0].max() < 3e-3


@pytest.mark.study  # The tutorial's test runs the demo itself.
@pytest.mark.parametrize("robot", ROBOTS)
def test_the_demo_bounds_its_first_touch_and_uses_its_lasting_bound(robot):
    summary, _ = simulate("mug-placement", robot, LIMIT | {"scene.obstacle_stiffness": 75e3})
    assert summary["completed"] and summary["modes"] == ["hold", "track", "hold"]
    assert 30 < summary["instant_force_peak_n"] <= 80 and summary["time_over_limit_s"] < 0.5
    assert summary["contact_force_median_n"] > 0.7 * 15


def test_a_torque_mode_is_slowed_too():
    scene = {"scene.obstacle_stiffness": 75e3, "scene.rate": 500, "scene.duration": 2.5}
    scene |= {"scene.obstacle_scatter": [0, 0, 0], "qp_controller.desired_force": 20}
    free, bounded = (simulate("wall-strike", values=scene | own)[0] for own in ({}, LIMIT))
    assert bounded["modes"][1:] == ["strike", "press"] and bounded["limit_violations"] == 0
    assert 40 < bounded["instant_force_peak_n"] <= 80 < 0.5 * free["instant_force_peak_n"]


def test_check_says_how_much_longer_and_which_thresholds(cli, tmp_path):
    (motion := tmp_path / "motion.yaml").write_text(
        "relative: true\nwaypoints: [{time: 1, joints: [0.5, 0, 0, 0, 0, 0, 0]}]"
    )
    check = "check", "--robot", "fr3", "--trajectory", motion
    assert "longer" not in (text := cli(*check)[1]) and "peak_force_limit is 0" in text
    status, text, _ = cli(*check, "--set", "qp_controller.peak_force_limit=80")
    assert status == 0 and "%) longer than planned" in text
    assert "note: 80 N need franka.collision_torque of at least [" in text
    assert "raise the stiffness" in cli("check", "--set", "qp_controller.force_limit=150")[1]


@pytest.mark.parametrize(("task", "limit"), [("free-motion", 140), ("wall-strike", 0)])
def test_init_switches_it_on_unless_the_task_needs_its_speed(task, limit, cli, tmp_path):
    file = tmp_path / "arm.yaml"
    assert cli("init", "--robot", "fr3", "--task", task, "--out", file)[0] == 0
    assert f"peak_force_limit: {limit:.1f}" in file.read_text()
    assert ("note:" in cli("check", file)[1]) == (limit == 0)
