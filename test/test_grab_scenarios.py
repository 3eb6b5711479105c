"""Grabs and pushes in closed loop, without ROS. `studies/results.py` has the many seeds."""

import json
import runpy
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from mishaps import Rehearsal
from support import ROOT

from impact_control.analysis.recording import read_recording
from impact_control.analysis.signals import Signals
from impact_control.benchmark.rig import Rig
from impact_control.common.errors import InputError, RunError
from impact_control.configuration.layers import make_layer
from impact_control.model.records import ContactEvent
from impact_control.scenarios.direct import DirectRun
from impact_control.scenarios.kinds import load_scenario, run_scenario
from impact_control.scenarios.results import RunLabel, summarise

CYCLE = ["hold", "approach", "intermediate", "carry", "set_down", "let_go", "hold"]
PLANAR_STUDY = runpy.run_path(str(ROOT / "studies/grab_planar.py"))


def prepared(task="dual-grab", variant="default", values=None):
    configuration = load_scenario([make_layer("test", values or {})], task, variant)
    return DirectRun(configuration), configuration


def advance(run, mode, beyond=0.0):
    """Run until a mode is entered after the start, and for some time more."""
    modes = run.trace.modes
    run.run(until=lambda: len(modes) > 2 and run.controller.mode in (mode, "hold"))
    assert run.controller.mode == mode, run.controller.fault
    for _ in range(round(beyond / run.robot.simulator.period)):
        run.step()


def summary_of(run, configuration):
    return summarise(Signals(run.trace, configuration.arm), configuration, RunLabel("", "", ""))


@cache
def figures(variant, mode="hold", beyond=0.0, task="dual-grab"):
    run, configuration = prepared(task, variant)
    advance(run, mode, beyond)
    return summary_of(run, configuration)


def assert_delivered(summary):
    assert summary["box_held"] and summary["box_error_m"] < 0.01
    assert (summary["limit_violations"], summary["qp_failures"]) == (0, 0)


def assert_at_rest(run):
    assert max(np.abs(own.truth[-1].velocity).max() for own in run.trace.arms) < 0.05


def test_the_command_grabs_a_box_that_is_off_and_sets_it_down(cli, tmp_path):
    off = ("--set", "scene.box_offset=[0.03,-0.03,-0.03]", "--set", "scene.box_yaw=0.0436")
    assert cli("run", "dual-grab", "--direct", "--out", tmp_path, *off)[0] == 0
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert (summary["robot"], summary["modes"]) == ("fr3", CYCLE)
    assert summary["impact_speed_mps"] == pytest.approx(0.6, abs=0.03)
    assert summary["box_true_error_m"] > 0.02  # No untracked controller can know the offset.
    assert_delivered(summary)
    assert "around the impacts" in (tmp_path / "report.html").read_text()
    trace = read_recording(tmp_path / "recording", prepared()[1].arm, "", ("left", "right"))
    first, last = trace.box[0], trace.box[-1]
    assert first.pose.translation == pytest.approx([0.03, -0.03, 0.42])
    assert last.pose.translation[2] == pytest.approx(0.42, abs=0.002)
    assert np.abs(last.twist).max() < 0.01 and not any(own.truth[-1].contacts for own in trace.arms)


def test_a_tracked_box_is_met_by_both_hands_at_once_and_reaches_the_true_goal():
    tracked, apart = figures("tracked", "set_down", 0.01), figures("no-sync", "carry")
    assert tracked["landing_gap_s"] <= 0.02 and tracked["landing_gap_s"] < apart["landing_gap_s"]
    assert tracked["box_true_error_m"] < 0.01


@pytest.mark.parametrize("baseline", ["no-intermediate", "no-impact-map"])
def test_the_torque_effort_is_below_the_baselines(baseline):
    assert figures("default")["torque_effort"] < figures(baseline, "carry", 0.21)["torque_effort"]


@pytest.mark.study
def test_the_cycle_is_a_fifth_shorter_than_with_a_slow_contact():
    fast, slow = figures("default"), figures("slow-contact")
    assert_delivered(fast)
    assert_delivered(slow)
    assert slow["impact_speed_mps"] < 0.05
    assert fast["cycle_time_s"] < 0.8 * slow["cycle_time_s"]
    assert fast["total_time_s"] < 0.8 * slow["total_time_s"]


def test_flexible_joints():
    assert_delivered(figures("flexible", "set_down", 0.01))


@pytest.mark.parametrize("composed", [False, True])
def test_states_that_arrive_out_of_step(composed):
    run, configuration = prepared(values={"scene.state_lag_samples": 2, "scene.composed": composed})
    advance(run, "set_down", 0.01)
    assert_delivered(summary_of(run, configuration))


def test_one_arm_hits_and_pushes_with_the_same_modes():
    summary = run_scenario("hit-and-push")
    assert summary["completed"] and summary["modes"] == [m for m in CYCLE if m != "set_down"]
    assert_delivered(summary)


@pytest.mark.study
def test_the_untracked_case_of_table_4_5_whatever_the_robot():
    summary = run_scenario("dual-grab-planar", [make_layer("test", {"arm.robot": "fr3"})])
    assert (summary["robot"], summary["modes"], summary["completed"]) == ("planar-rrr", CYCLE, True)
    assert_delivered(summary)


@pytest.mark.parametrize(("heights", "thesis", "error"), PLANAR_STUDY["TABLE_4_1"])
def test_table_4_1(heights, thesis, error):
    _, true, predicted = PLANAR_STUDY["compare"](heights)
    assert (np.abs(true - thesis) < [0.1, 0.1, 0.3]).all() and (true * thesis >= 0).all()
    assert np.linalg.norm(true - predicted) <= error


def test_the_intermediate_mode_uses_no_measured_velocity():
    commands = []
    for glitch in (0.0, 1.0):
        run, _ = prepared()
        advance(run, "intermediate", 0.01)
        states = [own.states[-1] for own in run.trace.arms]
        wrong = [replace(s, time=s.time + 0.002, velocity=s.velocity + glitch) for s in states]
        commands.append([command.added_torque for command in run.controller.step_all(wrong)])
    assert np.array_equal(*commands)


def test_full_contact_waits_until_every_arm_has_settled():
    """Section 3.3.2 would switch on the indentation, which is small from the first touch on."""
    run, _ = prepared()
    advance(run, "intermediate")
    states, controller = [own.states[-1] for own in run.trace.arms], run.controller
    for index, name in [
        (1, "onset"),
        (0, "settled"),
        (0, "impact"),
        (1, "settled"),
        (0, "settled"),
    ]:
        assert controller.mode == "intermediate"
        controller.notice(ContactEvent(0.0, name), index)
        controller.step_all(states)
    assert controller.mode == "carry"


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"scene.box_offset": [0.0, 0.8, 0.0]}, "missed"),
        (
            {
                "scene.box_offset": [-0.05, 0, 0],
                "scene.box_size_error": [-0.2, 0, 0],
                "scene.table_size": [0.04, 0.7],
            },
            "missed",
        ),
        ({"scene.pad_friction": 0.05}, "lost"),
        ({"scene.box_offset": [0.09, 0.0, 0.0], "scene.table_size": [0.1, 0.7]}, "touched before"),
    ],
    ids=["no box", "one-sided", "slippery", "too early"],
)
def test_a_failed_grab_ends_at_rest_in_hold(values, cause):
    run, configuration = prepared(values=values)
    advance(run, "hold", 1.1)  # Pads that slide come to rest only after the brake's 0.8 s.
    assert cause in run.controller.fault and run.controller.mode == "hold"
    summary = summary_of(run, configuration)
    assert summary["limit_violations"] == 0 and summary["cycle_time_s"] is None
    assert_at_rest(run)


def test_a_stop_while_carrying_keeps_the_box():
    run, _ = prepared()
    advance(run, "carry", 0.3)
    run.controller.stop()
    advance(run, "hold", 0.8)
    assert run.trace.box[-1].pose.translation[2] > run.trace.box[0].pose.translation[2] + 0.05
    assert_at_rest(run)
    with pytest.raises(RunError, match="not started"):
        run.controller.begin()


def test_a_live_grip_force_reaches_the_pads_while_they_carry():
    run, _ = prepared(
        values={"qp_controller.ramp_time": 0.15, "reference_generator.carry_speed": 0.1}
    )
    advance(run, "carry", 0.8)

    def squeeze():  # The cell's x is y in the arm's base.
        return abs(sum(contact.force[1] for contact in run.trace.arms[0].truth[-1].contacts))

    before, tuner = squeeze(), run.controller.tuner
    with pytest.raises(InputError, match="desired_force: has no effect here"):
        tuner.request({"grip_force": 200, "desired_force": 30}, commanding=True)
    tuner.request({"grip_force": 70, "carry_weights": [25, 3, 1]}, commanding=True)
    forces = [run.step() and squeeze() for _ in range(100)]
    assert run.controller.mode == "carry"
    assert (before, forces[-1]) == pytest.approx((35, 70), rel=0.15)
    assert np.abs(np.diff(forces)).max() < 2


def test_a_takeover_keeps_the_box_in_hand_and_so_does_a_new_controller():
    run = Rehearsal(prepared()[1])
    advance(run, "carry", 0.4)
    run.kill("qp_controller")
    run.wait(0.8).restart("qp_controller")
    held = run.wait(0.2).trace.box[-1].pose.translation
    assert held[2] > run.trace.box[0].pose.translation[2] + 0.05
    assert run.recover().startswith("holding")
    run.wait(0.5)
    assert (run.controller.mode, run.controller.status) == ("hold", "running")
    assert run.trace.box[-1].pose.translation == pytest.approx(held, abs=1e-3)
    for own in run.trace.arms:
        first = next(sent for sent in own.commands if sent.time > run.time - 0.6)
        assert first.torque == pytest.approx(own.watchdog_commands[-1].torque, abs=0.5)
        assert np.abs(first.torque).max() > 5


def test_a_tracker_that_falls_silent_is_a_fault():
    run, _ = prepared(variant="tracked", values={"scene.tracker_rate": 2.5})
    advance(run, "hold")
    assert "no pose came within 0.3 s" in run.controller.fault


def test_the_step_for_benchmarks_can_be_repeated():
    rig = Rig("dual-grab", "approach", {})
    states = [own.states[-1] for own in rig.run.trace.arms]
    assert [len(rig.controller.step_all(states)) for _ in range(3)] == [2, 2, 2]


def test_nothing_is_commanded_before_the_start_and_a_silent_arm_stops_both():
    run, _ = prepared()
    with pytest.raises(RunError, match="joint state"):
        run.controller.start()
    advance(run, "approach", 0.1)
    assert min(own.commands[0].time for own in run.trace.arms) >= 0.5
    left, right = (own.states[-1] for own in run.trace.arms)
    commands = run.controller.step_all([replace(left, time=left.time + 0.03), right])
    assert run.controller.mode == "hold" and "right is more than 0.02 s" in run.controller.fault
    change = commands[0].torque(left.position, left.velocity) - run.trace.commands[-1].torque
    assert change @ left.velocity < 0 and commands[1] is None


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"scene.box_offset": [0.1, 0.2]}, "scene.box_offset: expected 3"),
        ({"scene.box_offset": [0.2, 0.0, -0.1]}, "starts inside"),
        ({"scene.hand_starts": [5.0, 0, 0, 1, 0, 0] * 2}, "reach"),
        ({"qp_controller.arm_names": ["a", "a"]}, "different"),
        ({"qp_controller.arm_bases": [0.0] * 4}, "4 values for each"),
        ({"driver.name": "ros2_control_position"}, "needs torque"),
    ],
)
def test_a_cell_that_cannot_work_is_refused(values, cause):
    with pytest.raises(InputError, match=cause):
        prepared(values=values)


@pytest.mark.parametrize(
    ("seed", "mass"), [(4, 2.1), pytest.param(15, 0.9, marks=pytest.mark.study)]
)
def test_a_box_of_another_mass_is_weighed_and_delivered_by_elastic_arms(seed, mass):
    values = {"scene.plant": "realistic", "scene.seed": seed, "scene.box_mass": mass}
    run, configuration = prepared(values=values)
    advance(run, "let_go")
    assert_delivered(summary_of(run, configuration))
    assert run.controller.job.box.mass == pytest.approx(mass, abs=0.35)
