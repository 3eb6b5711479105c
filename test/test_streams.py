"""Streams of targets, and goals that come at a rate, on a simulated arm."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sensing_support import study
from support import configure, shipped, start_of

import impact_control as ic
from impact_control.analysis.metrics import limit_violations, time_over_limit, tracking_figures
from impact_control.analysis.signals import Signals
from impact_control.control.stream import Stream
from impact_control.messages import streams
from impact_control.messages.factory import Factory
from impact_control.reference.sample_clock import SampleClock
from impact_control.reference.targets import Aim

ALONG = np.array([0.2, -0.1, 0.1, 0.12, 0.0, 0.1, 0.15])  # rad/s
SIDEWAYS, DOWN = np.array([0.0, 0.1, 0.0]), np.array([0.0, 0.0, -0.1])  # m/s
TABLE = {"scene.anchor": "tool", "scene.boxes": [0, 0, -0.11, 0.4, 0.4, 0.1, 0, 0, 0]}


def started(robot="iiwa14", values=None):
    client = ic.simulate(robot, values)
    client.kept_samples = 10**6
    client.start()
    client.home, client.place, client.turn = (
        client.position,
        client.tool_position,
        client.tool_orientation,
    )
    return client


def send(robot, target, duration, rate=30):
    """Call `target` with the time since now, at a rate, and return its last answer."""
    began = robot.time
    while (time := robot.time - began) < duration:
        answer = target(time)
        robot.sleep(1 / rate)
    return answer


def truth(robot):
    return Signals(robot.run.trace, robot.arm)


def offer(robot, times, positions, velocities=None):
    return robot.run.loop.offer(ic.JointWaypoints(np.array(times), np.array(positions), velocities))


def offer_pose(robot, place):
    return robot.run.loop.offer(ic.PoseWaypoints(np.zeros(1), place[None], robot.turn[None]))


CHUNK = np.arange(1, 17) / 30
SOURCES = {
    "joints": lambda r, t: r.stream_joints(r.home + ALONG * t),
    "pose": lambda r, t: r.stream_pose(r.place + SIDEWAYS * t),
    "twist": lambda r, t: r.stream_twist(SIDEWAYS),
    "target_pose": lambda r, t: offer_pose(r, r.place + SIDEWAYS * t),
    "one point": lambda r, t: offer(r, [0.5], [r.home + ALONG * t]),
    "servo": lambda r, t: offer(r, [0.034], [r.home + ALONG * t], ALONG[None]),
    "servo's window": lambda r, t: offer(
        r,
        CHUNK[:4] - CHUNK[0],
        r.home + np.outer(t + CHUNK[:4] - CHUNK[0], ALONG),
        np.tile(ALONG, (4, 1)),
    ),
    "chunks": lambda r, t: offer(r, CHUNK, r.home + np.outer(t + CHUNK, ALONG)),
}


@pytest.mark.parametrize(
    ("source", "rate", "robot", "driver"),
    [
        ("joints", 100, "iiwa14", "lbr_fri_position"),
        ("joints", 5, "iiwa14", "ros2_control_position"),
        ("pose", 15, "fr3", "franka_direct"),
        ("pose", 1000, "iiwa7", "kroshu_effort"),
        ("twist", 30, "fr3", "franka_direct"),
        ("target_pose", 15, "iiwa14", "ros2_control_position"),
        ("target_pose", 100, "iiwa14", "ros2_control_position"),
        ("one point", 30, "iiwa14", "ros2_control_position"),
        ("servo", 30, "iiwa14", "ros2_control_position"),
        ("servo's window", 30, "iiwa14", "ros2_control_position"),
        ("chunks", 20, "iiwa14", "ros2_control_position"),
        ("chunks", 3, "iiwa14", "ros2_control_position"),
    ],
)
def test_a_constant_speed_is_followed_closely_and_evenly(source, rate, robot, driver):
    own = started(robot, {"driver.name": driver})
    began = own.time
    goal = send(own, lambda time: SOURCES[source](own, time), 2.2, rate)
    own.sleep(1.5)
    signals = truth(own)
    steady = signals.during(began + 1.2, began + 2.0)
    way = (signals.position - own.home) @ ALONG / (ALONG @ ALONG)
    if source in ("pose", "twist", "target_pose"):
        way = (signals.tool - own.place)[:, 1] / SIDEWAYS[1]
    assert np.abs(signals.time - began - way)[steady].max() <= 1.5 / rate + 0.04
    assert np.ptp(np.gradient(way, signals.time)[steady]) <= 0.1
    assert (goal.state, own.mode, limit_violations(signals)) == ("done", "hold", 0)
    assert not own.run.trace.events


@pytest.mark.parametrize("mishap", ["stops", "jumps", "nan"])
def test_a_stream_that_fails_brings_the_arm_gently_to_rest(mishap):
    own = started()
    send(own, lambda time: own.stream_joints(own.home + ALONG * time), 1.0)
    last, since = own.home + ALONG, own.time
    for _ in range(30 * (mishap != "stops")):
        with pytest.raises(ic.InputError, match=r"jumped|NaN"):
            own.stream_joints(last + (0.5 if mishap == "jumps" else np.nan))
        own.sleep(1 / 30)
    own.sleep(1.2 * (mishap == "stops") + 0.2)
    signals = truth(own)
    after = signals.time > since
    assert np.abs(signals.position[after] - last).max() < 0.04 and own.status == "running"
    assert np.abs(np.gradient(signals.velocity, signals.time, axis=0))[after].max() < 3.0
    assert np.abs(own.velocity).max() < 0.005
    assert own.stream_joints(own.position).is_open  # Back at the arm, it goes on.


def test_a_stream_that_begins_far_away_is_approached_slowly():
    own = started()
    send(own, lambda _: own.stream_pose(own.place + 1.5 * SIDEWAYS), 2.5)
    signals = truth(own)
    assert own.tool_position == pytest.approx(own.place + 1.5 * SIDEWAYS, abs=0.001)
    assert np.linalg.norm(np.gradient(signals.tool, signals.time, axis=0), axis=1).max() < 0.16


def test_after_a_stop_and_a_start_a_running_stream_must_come_back_to_the_arm():
    own, target = started(), ic.Target("joints", start_of(shipped()) + 0.3)
    send(own, lambda _: own.run.loop.stream(target), 0.3)
    own.stop()
    own.start()
    for _ in range(30):
        with pytest.raises(ic.InputError, match="bring it back to the arm"):
            own.run.loop.stream(target)
        own.sleep(1 / 30)
    assert own.mode == "hold"


def test_a_target_that_is_too_fast_is_followed_within_the_limits_and_reported():
    own, causes = started(), set()
    wave = lambda time: own.home + 0.5 * np.sin(7 * time) * np.array([1, 0, 1, 0, 1, 0, 1])  # noqa: E731
    send(own, lambda time: causes.add(own.stream_joints(wave(time)).cause), 2.0)
    signals = truth(own)
    assert any("too fast" in cause for cause in causes) and own.status == "running"
    assert np.abs(signals.velocity).max() > 0.7 and not limit_violations(signals)


@pytest.mark.parametrize("robot", [pytest.param("iiwa14", marks=pytest.mark.study), "fr3"])
def test_a_pose_out_of_reach_is_followed_as_far_as_can_be_and_back(robot):
    own, out = started(robot), np.array([0.2, 0.0, 0.05])
    assert "out of reach" in send(own, lambda t: own.stream_pose(own.place + out * t), 3.0).cause
    assert own.tool_position[0] > own.place[0] + 0.1
    send(own, lambda time: own.stream_pose(own.place + out * max(3 - time, 0)), 5.0)
    assert own.tool_position == pytest.approx(own.place, abs=0.003)
    assert own.status == "running" and not limit_violations(truth(own))


def test_a_stream_leads_an_iiwa_out_of_its_upright_pose():
    own = started("iiwa7", {"scene.start": 0.0})
    send(own, lambda time: own.stream_pose(own.place + 0.5 * DOWN * min(time, 2.0)), 3.0)
    assert own.tool_position == pytest.approx(own.place + DOWN, abs=0.003)


@pytest.mark.parametrize("kind", ["pose", "twist"])
def test_nothing_winds_up_at_an_obstacle(kind):
    own = started(values=TABLE)
    if kind == "pose":
        send(own, lambda time: own.stream_pose(own.place + DOWN * time), 3.0)
        touched = own.tool_position[2]
        send(own, lambda time: own.stream_pose(own.place + DOWN * (3 - time)), 1.5)
        assert own.tool_position[2] == pytest.approx(
            touched, abs=0.005
        )  # The target is still below.
    else:
        send(own, lambda _: own.stream_twist(DOWN), 3.0)
        touched = own.tool_position[2]
        send(own, lambda _: own.stream_twist(-DOWN), 1.0)
        assert own.tool_position[2] > touched + 0.05
    signals = truth(own)
    assert (
        8 < np.median(signals.force[signals.touching]) < 15 and time_over_limit(signals, 15) < 0.3
    )


def test_a_repeated_goal_keeps_its_slow_approach_and_arrives():
    own = started()
    send(own, lambda _: offer_pose(own, own.place + SIDEWAYS), 0.8, rate=20)
    own.sleep(1.5)
    signals = truth(own)
    assert own.tool_position == pytest.approx(own.place + SIDEWAYS, abs=0.001)
    assert np.linalg.norm(np.gradient(signals.tool, signals.time, axis=0), axis=1).max() < 0.11


def test_a_moving_goal_that_breaks_off_is_still_reached():
    own = started()
    send(own, lambda time: offer_pose(own, own.place + SIDEWAYS * (1.5 + 0.1 * time)), 0.3)
    own.sleep(3.0)
    assert own.tool_position == pytest.approx(own.place + 1.527 * SIDEWAYS, abs=0.001)


def test_two_quick_goals_keep_their_times():
    own = started()
    for offset in (0.1, 0.2):
        offer(own, [3.0], [own.home + offset])
        own.sleep(0.1)
    own.sleep(1.5)
    assert np.abs(truth(own).velocity).max() < 0.12


def test_a_behaviour_without_track_refuses_streams():
    own = started("fr3", {"qp_controller.behaviour": "hybrid"})
    with pytest.raises(ic.InputError, match="follows no stream"):
        own.stream_twist(SIDEWAYS)


@pytest.mark.parametrize(
    ("robot", "driver"),
    [("iiwa14", "lbr_fri_position"), ("iiwa7", "lbr_fri_torque"), ("fr3", "franka_ros2_impedance")],
)
def test_a_free_arm_is_where_its_plan_says(robot, driver):
    errors = []
    for is_on in (True, False):
        own = started(robot, {"driver.name": driver, "qp_controller.feed_forward": is_on})
        own.move_tool(2 * DOWN, duration=1.0, relative=True)  # Its peak is 0.3 m/s.
        errors.append(tracking_figures(truth(own))["tracking_error_free_peak_m"])
    assert errors[0] < 0.003 and errors[1] > 0.015


@settings(max_examples=15)
@given(st.integers(0, 10**6), st.floats(0.002, 0.2), st.floats(0.001, 0.25))
def test_whatever_is_aimed_at_the_reference_keeps_its_limits(seed, period, stride):
    own, random = configure("fr3"), np.random.default_rng(seed)
    limits, target, stream, due = own.arm.limits, start_of(own), None, 0.0
    for time in np.arange(0, 1, 0.004):
        if time >= due:
            step, due = random.uniform(-stride, stride, 7), time + period * random.uniform(0.5, 1.5)
            target = np.clip(target + step, limits.soft_lower, limits.soft_upper)
            aim = Aim(0.0, np.array([time + period]), target[None], step / period, 0.3, period)
            if stream is None:
                stream = Stream(own.arm, own.settings, aim)
                stream.begin(time, start_of(own), np.zeros(7))
            stream.aim(aim, time)
        stream.step(time, 0.004, lambda _: 1.0)
        assert (np.abs(stream.velocity) <= 0.9 * limits.velocity).all()
        assert (np.abs(stream.acceleration) <= limits.acceleration).all()


@pytest.mark.parametrize("is_stamped", [True, False])
def test_delays_on_the_way_are_evened_out(is_stamped):
    clock, taken = SampleClock(), np.arange(200) / 30
    arrivals = taken + np.random.default_rng(0).exponential(0.004, len(taken))
    found = [clock.time_of(is_stamped * (1e9 + a), b) for a, b in zip(taken, arrivals, strict=True)]
    assert np.diff(found)[10:].std() < 0.4 * np.diff(arrivals).std()


def test_joints_go_by_either_naming_or_by_order_and_a_gripper_is_ignored():
    def read(names, positions):
        message = Factory().joint_state(0.0, "", names, position=np.array(positions, float))
        return streams.decode_target("joints", message, ["a", "b"], ["c", "d"]).values.tolist()

    assert (
        read(["b", "finger", "a"], [2, 9, 1])
        == read(["c", "d"], [1, 2])
        == read([], [1, 2])
        == [1, 2]
    )
    for names, positions in ((["a", "x"], [1, 2]), (["a", "b"], [1])):
        with pytest.raises(ic.InputError):
            read(names, positions)


def test_targets_that_get_lost_for_40_ms_leave_the_speed_steady():
    own = started("fr3", {"driver.name": "franka_direct"})
    send(own, lambda t: t % 0.3 < 0.04 or SOURCES["pose"](own, t), 2.0, rate=100)
    signals = truth(own)
    assert np.ptp(np.diff(signals.tool[-250:, 1]) / np.diff(signals.time[-250:])) < 0.01


@pytest.mark.study
def test_a_post_in_the_notch_of_the_wrist_is_left():
    """It bears four times the force that the torques show, and did so for 6 s here."""
    walks = study("streams")
    values = walks.among_obstacles("kroshu_effort", seed=12)
    signals, _ = walks.Case(
        walks.Walk(12, 20.0, at_the_post=True), "kroshu_effort", False, values
    ).run()
    assert signals.spans("back_out") and time_over_limit(signals, 15) < 1.0


def test_a_retract_backs_away_from_what_a_stream_ran_into():
    robot = started("iiwa14", {**TABLE, "qp_controller.impact_reaction": "retract"})
    began = robot.time
    while robot.run.controller.mode != "retract" and robot.time < began + 3:
        robot.stream_pose(robot.place + DOWN * (robot.time - began))
        robot.sleep(1 / 30)
    robot.sleep(1.0)
    signals = truth(robot)
    rise = signals.tool[-1, 2] - signals.tool[signals.first_touch, 2]
    assert signals.spans("retract") and 0.025 < rise < 0.09 and signals.force[-1] == 0
