"""Waypoints as people have them: dense, noisy, repeated, too fast, or from a stretched arm."""

import re
import runpy
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import ROOT, configure, shipped, simulate, start_of

import impact_control as ic
from impact_control.messages import decode
from impact_control.messages.encode import Encoder
from impact_control.messages.factory import Factory
from impact_control.reference.fitting import fits
from impact_control.reference.waypoints import stretched

FR3 = shipped("fr3")
HOME, SHAPE = start_of(FR3), np.array([0.4, 0.2, 0.1, 0.3, 0.2, -0.2, 0.5])


def plan(waypoints, own=FR3, start=HOME):
    return ic.ReferenceGenerator(own.arm, own.settings).plan(waypoints, 0.0, start)


def demonstration(rate, jitter, noise, wave, seed=0):
    random, times = np.random.default_rng(seed), np.arange(4 * rate + 1) / rate
    rows = np.outer(wave(times), SHAPE) + random.normal(0, noise, (len(times), 7))
    stamps = np.sort(np.abs(times + jitter * random.uniform(-1, 1, len(times))))
    return ic.JointWaypoints(stamps - stamps[0], HOME + rows - rows[0])


def bump(times):
    return np.sin(np.pi * times / 4) ** 2


@pytest.mark.parametrize(
    ("rate", "jitter", "noise", "wave"),
    [
        (100, 0.0003, 0, bump),
        (1000, 0.0004, 1e-4, bump),
        (100, 0.015, 5e-4, bump),  # A logger that writes in bursts.
        (30, 0.01, 2e-3, bump),
        (15, 0.03, 1e-3, bump),
        (100, 0.002, 1e-4, lambda times: np.sin(1.5 * times)),  # It begins and ends in motion.
    ],
)
def test_a_demonstration_is_followed_smoothly_within_the_tolerance(rate, jitter, noise, wave):
    waypoints = demonstration(rate, jitter, noise, wave)
    found = plan(waypoints)
    path = found.spline(times := np.linspace(0, found.times[-1], 4000))
    gaps = np.abs(waypoints.positions[:: rate // 15, None] - path).max(axis=2).min(axis=1)
    assert gaps.max() < 0.012 and found.times[-1] < 5.2
    assert np.sqrt(np.mean(found.spline(times, 2) ** 2)) < 1.0


def test_a_noisy_path_of_the_tool_is_fitted_too():
    random, times = np.random.default_rng(0), np.arange(201) / 50
    places = np.outer(bump(times), [-0.1, 0.2, 0.05]) + random.normal(0, 5e-4, (201, 3))
    turns = np.c_[random.normal(0, 5e-4, (201, 3)), random.choice([-1.0, 1.0], 201)]
    found = plan(ic.PoseWaypoints(times, places, turns, relative=True))
    tool = np.array([FR3.arm.tool_pose(row).translation for row in found.positions])
    assert np.linalg.norm(tool - tool[0], axis=1).max() == pytest.approx(0.229, abs=0.004)


def test_no_fit_takes_a_long_wait_between_waypoints_for_jitter():
    times = np.arange(12) / 2
    rows = (0.5 * times + 0.1 * (-1) ** np.arange(12) * (times > 0) * (times < 5.5))[:, None]
    assert not list(fits(times, rows, np.array(0.01)))


def test_without_a_tolerance_nothing_is_fitted():
    strict = configure("fr3", {"reference_generator.fit_tolerance": 0})
    with pytest.raises(ic.InputError, match="too fast"):
        plan(demonstration(30, 0.0, 5e-3, bump), strict)


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.sampled_from(["sparse", "dense", "velocities", "poses"]))
def test_the_advice_in_a_refusal_works(seed, kind):
    random, count = np.random.default_rng(seed), 5
    times, rows = np.cumsum(random.uniform(0.02, 0.2, count)), random.uniform(-0.3, 0.3, (count, 7))
    waypoints = {
        "sparse": ic.JointWaypoints(times, rows, relative=True),
        "dense": stretched(demonstration(50, 0.004, random.uniform(0, 0.01), bump, seed), 0.05),
        "velocities": ic.JointWaypoints(times, rows, random.uniform(-1, 1, rows.shape), True),
        "poses": ic.PoseWaypoints(times, rows[:, :3] / 6, relative=True),
    }[kind]
    with pytest.raises(ic.InputError, match="too fast") as refusal:
        plan(waypoints)
    factor = float(re.search(r"give it (\S+) times as long", str(refusal.value))[1])
    slowed = plan(replace(waypoints, slow_down=True))
    assert plan(stretched(waypoints, factor)).times[-1] == pytest.approx(slowed.times[-1])


def test_a_last_point_may_repeat_and_need_not_be_at_rest():
    message = Encoder(FR3.arm, Factory()).plan(
        plan(ic.JointWaypoints(np.array([2.0]), (HOME + 0.2)[None]))
    )
    message.points[-1].velocities = np.full(7, 0.02)
    message.points.append(message.points[-1])
    found = plan(decode.joint_waypoints(message, FR3.arm.joint_names))
    assert found.times[-1] == pytest.approx(2.0) and not found.velocities[-1].any()


@pytest.mark.parametrize("way", [[0, 0, -0.2], [0, 0.2, -0.15], [0.15, -0.1, -0.2], [0, 0, -0.02]])
@pytest.mark.parametrize("duration", [4.0, 30.0])
def test_an_iiwa_leaves_its_upright_pose(way, duration):
    own, upright = shipped("iiwa7"), np.zeros(7)
    found = plan(
        ic.PoseWaypoints(np.array([duration]), np.array([way]), relative=True), own, upright
    )
    ends = [own.arm.tool_pose(row).translation for row in (upright, found.positions[-1])]
    assert ends[1] - ends[0] == pytest.approx(way, abs=1e-5)


@pytest.mark.parametrize("frame", ["table", "/table"])
def test_a_pose_may_be_in_any_fixed_frame(frame):
    beside = f"""<link name="table"/><joint name="to_table" type="fixed"><origin xyz="0.5 0 0"
        rpy="0 0 1.5707963"/><parent link="{FR3.arm.link_names[0]}"/>
        <child link="table"/></joint>"""
    layer = ic.make_layer("", {"arm.robot": "fr3"})
    own = ic.load_configuration(
        [layer], description=FR3.arm.description.replace("</robot>", beside + "</robot>")
    )
    found = plan(ic.PoseWaypoints(np.zeros(1), np.array([[0.1, 0, 0.5]]), frame=frame), own)
    assert own.arm.tool_pose(found.positions[-1]).translation == pytest.approx(
        [0.5, 0.1, 0.5], abs=1e-5
    )


@pytest.mark.parametrize(
    ("file", "robot", "values"),
    [("demonstration.csv", "fr3", {}), ("leave_upright.yaml", "iiwa7", {"scene.start": 0.0})],
)
def test_the_reported_cases(file, robot, values, reference_data):
    values = {**values, "reference_generator.trajectory": str(reference_data / "cases" / file)}
    summary = simulate("free-motion", robot, values)[0]
    assert summary["completed"] and summary["tracking_error_free_peak_m"] < 0.003


@pytest.mark.parametrize(
    ("name", "expected"),
    [("policy_loop", r"done; 0\.\d mm"), ("replay_demonstration", "done .* 0 contacts")],
)
def test_the_examples_are_short_and_work(name, expected, capsys, monkeypatch):
    monkeypatch.setattr("sys.argv", [name])
    runpy.run_path(str(path := ROOT / "examples" / f"{name}.py"))
    assert re.match(expected, capsys.readouterr().out) and len(path.read_text().splitlines()) < 30
