"""Halting a 20 kg object with a whole arm, judged on the simulator's ground truth."""

import numpy as np
import pytest
from support import simulate

study = pytest.mark.study
BOUNDS = {0.66: 20, 0.88: 40}


def halts_softly(summary, bound):
    clean = summary["completed"] and summary["limit_violations"] == summary["qp_failures"] == 0
    halted = summary["object_final_speed_mps"] < 0.02 and summary["workspace_excess_m"] < 0.002
    return clean and halted and summary["contact_force_peak_n"] < bound


@pytest.mark.study
def test_a_soft_arm_that_waits_is_hit_ten_times_harder():
    ours, _ = simulate("halt", "lwr4")
    waiting, _ = simulate("halt", "lwr4", {"scene.duration": 2.3}, "compliance")
    assert halts_softly(ours, 20) and ours["modes"] == ["hold", "catch", "hold"]
    assert 1 < ours["peak_over_floor"] < 2.5
    assert waiting["contact_force_peak_n"] >= 10 * ours["contact_force_peak_n"]


@pytest.mark.parametrize(("robot", "mass"), [("iiwa14", 15), pytest.param("fr3", 25, marks=study)])
def test_a_fast_object_of_the_wrong_mass_is_halted(robot, mass):
    summary, _ = simulate("halt", robot, {"scene.object_speed": 0.88, "scene.object_mass": mass})
    assert halts_softly(summary, 40 * mass / 20 + 10)


@study
@pytest.mark.parametrize("robot", ["lwr4", "iiwa14", "fr3"])
@pytest.mark.parametrize("speed", BOUNDS)
def test_nineteen_of_twenty_seeds(robot, speed):
    runs = [
        simulate("halt", robot, {"scene.object_speed": speed, "scene.seed": seed})[0]
        for seed in range(20)
    ]
    assert sum(halts_softly(summary, BOUNDS[speed]) for summary in runs) >= 19


@pytest.mark.parametrize(
    "robot", ["fr3", *(pytest.param(r, marks=study) for r in ("lwr4", "iiwa14"))]
)
def test_the_object_is_pushed_back_to_its_goal(robot):
    summary, _ = simulate("halt-push", robot, {"scene.rate": 500})
    assert summary["object_goal_error_m"] < 0.02 and halts_softly(summary, 30)


@pytest.mark.parametrize(
    ("values", "reason"),
    [
        ({"scene.object_speed": 1.6}, "too fast"),
        ({"scene.object_mass": 200, "reference_generator.object_mass": 200}, "too heavy"),
        ({"scene.object_offset": 0.5}, "out of reach"),
        ({"scene.tracking_ends": 0.8}, "not tracked"),
    ],
    ids=str,
)
def test_a_hopeless_catch_is_refused_and_the_arm_gets_clear(values, reason):
    summary, signals = simulate("halt", "fr3", {"scene.rate": 250, "scene.duration": 3.0, **values})
    assert reason in summary["refusal"] and summary["modes"] == ["hold", "track", "hold"]
    assert summary["contact_force_peak_n"] == 0 and signals.tool[-1, 2] > signals.tool[0, 2] + 0.1


def test_tracking_that_is_lost_late_still_ends_at_rest():
    summary, signals = simulate("halt", "fr3", {"scene.tracking_ends": 2.5, "scene.rate": 500})
    assert summary["object_final_speed_mps"] < 0.05 and summary["limit_violations"] == 0
    assert summary["modes"][-1] == "hold" and np.abs(signals.velocity[-1]).max() < 0.02


@pytest.mark.parametrize("bias", [0.003, pytest.param(-0.003, marks=study)])
def test_a_heavier_object_is_halted_softly_through_a_biased_camera(bias):
    values = {"scene.plant": "realistic", "scene.object_mass": 25, "scene.pose_bias": bias}
    assert halts_softly(simulate("halt", "fr3", values)[0], 20)
