"""Striking, wiping and being pushed by a hand, judged on the simulator's ground truth."""

import numpy as np
import pytest
from support import configure, simulate

from impact_control.common.errors import InputError
from impact_control.scenarios.direct import DirectRun

study = pytest.mark.study
HAND_ROBOTS = ["lwr4", pytest.param("fr3", marks=study), pytest.param("iiwa14", marks=study)]


def clean(task, robot, values=None, variant="default"):
    """Run a scenario that must keep every limit, the torque rate at each switch included."""
    summary, signals = simulate(task, robot, values, variant)
    assert (summary["completed"], summary["limit_violations"], summary["qp_failures"]) == (
        True,
        0,
        0,
    )
    return summary, signals


@pytest.mark.parametrize(
    ("robot", "values"),
    [
        ("fr3", {"scene.restitution": 0.8}),
        ("iiwa14", {"scene.restitution": 0.8}),
        ("fr3", {"scene.restitution": 0.0, "scene.seed": 1}),
        *(
            pytest.param(r, {"scene.seed": seed}, marks=study)
            for r in ("fr3", "iiwa14")
            for seed in range(100)
        ),
    ],
    ids=str,
)
def test_a_strike_is_as_fast_as_the_bound_allows_and_then_settles(robot, values):
    summary, _ = clean("wall-strike", robot, values)
    assert summary["modes"] == ["hold", "strike", "press"]
    assert summary["impulsive_torque_ratio"] <= 1 and summary["predicted_torque_ratio"] >= 0.9
    assert summary["settled_force_n"] == pytest.approx(57, rel=0.1)


@pytest.mark.parametrize("robot", ["fr3", "iiwa14"])
def test_without_the_impact_limits_the_bound_is_broken(robot):
    summary, _ = simulate(
        "wall-strike", robot, {"scene.restitution": 0, "scene.duration": 0.5}, "baseline"
    )
    assert summary["impulsive_torque_ratio"] > 1


def test_near_an_expected_surface_the_arm_is_fast_first_and_slow_in_time():
    near = {"qp_controller.impact_guard": "near", "qp_controller.surface_point": [0.795, 0, 0.5]}
    values = {
        **near,
        "qp_controller.surface_uncertainty": 0.025,
        "scene.restitution": 0.8,
        "scene.duration": 0.9,
    }
    summary, signals = clean("wall-strike", "fr3", values)
    assert summary["impulsive_torque_ratio"] <= 1
    assert np.diff(signals.tool[:, 0]).max() / 1e-3 > 1.5 * summary["impact_speed_mps"]


def test_a_strike_that_misses_ends_in_hold():
    values = {
        "scene.obstacle_offset": [1, 0, 0],
        "qp_controller.strike_distance": 0.03,
        "scene.duration": 1.0,
    }
    summary, signals = clean("wall-strike", "fr3", values)
    assert (
        summary["modes"] == ["hold", "strike", "hold"] and np.abs(signals.velocity[-1]).max() < 0.01
    )


@pytest.mark.parametrize("robot", ["fr3", "iiwa14"])
def test_at_twice_the_bound_a_hammer_blow_exceeds_the_static_force(robot):
    summary, _ = clean("hammer", robot, {"scene.duration": 0.8}, "doubled-bound")
    assert summary["impulsive_force_n"] > summary["static_force_limit_n"]
    assert summary["impulsive_torque_ratio"] <= 1


@pytest.mark.parametrize("robot", ["fr3", "iiwa14"])
@study
def test_wiping_keeps_force_and_path_on_a_tilted_table(robot):
    summary, _ = clean("wipe", robot)
    assert (
        summary["settled_force_n"] == pytest.approx(10, abs=2) and summary["path_error_m"] < 0.005
    )


@pytest.mark.parametrize("robot", HAND_ROBOTS)
@pytest.mark.parametrize("variant", ["default", pytest.param("admittance", marks=study)])
def test_a_hand_feels_the_set_stiffness_and_the_arm_returns(robot, variant):
    summary, _ = clean("hand-impedance", robot, {"scene.camera": True}, variant)
    assert summary["felt_stiffness_npm"] == pytest.approx(500, rel=0.1)
    assert summary["contact_count"] == 3
    # The pushes are 70 mm deep, and at 500 N/m each newton of stiction leaves 2 mm.
    assert summary["return_error_m"] < (0.007 if variant == "default" else 0.012)


@study
@pytest.mark.parametrize("robot", HAND_ROBOTS)
def test_each_axis_swings_with_its_chosen_inertia(robot):
    summary, _ = clean("hand-impedance", robot, {"scene.camera": True}, "inertia")
    frequencies = [summary[f"frequency_{axis}_radps"] for axis in "xyz"]
    assert frequencies == pytest.approx(np.sqrt(500 / np.array([20, 3, 10])), rel=0.2)


@pytest.mark.parametrize("robot", HAND_ROBOTS)
def test_the_arm_pushes_back_and_stops_when_the_hand_goes(robot):
    summary, _ = clean("hand-force", robot, variant="camera")
    assert summary["settled_force_n"] == pytest.approx(15, abs=1.5)
    assert summary["unopposed_travel_m"] < 0.05 and summary["modes"] == [
        "hold",
        *["force", "hold"] * 3,
    ]


@pytest.mark.study
def test_a_fixed_direction_drifts_until_the_distance_limit():
    summary, signals = clean("hand-force", "lwr4", {"scene.camera": True}, "fixed-direction")
    drift = signals.tool[signals.during(6, 10), 1]
    assert 0.02 < drift[0] - drift[-1] < 0.05 and summary["modes"][-1] == "hold"


def test_what_cannot_work_is_refused_before_the_start():
    with pytest.raises(InputError, match="'strike' needs torque commands"):
        configure(values={"scene.driver": "ros2_control_position"}, task="wall-strike")
    too_light = configure("iiwa14", {"qp_controller.contact_inertia": [1, 1, 1]}, "hand-impedance")
    with pytest.raises(InputError, match=r"contact_inertia: .* only .* is stable"):
        DirectRun(too_light)


@pytest.mark.parametrize("reaction", ["hold", "float", "retract"])
def test_reactions_to_an_unexpected_impact(reaction):
    values = {
        "qp_controller.impact_reaction": reaction,
        "scene.driver": "ros2_control_effort",
        "scene.duration": 6,
    }
    summary, signals = clean("mug-placement", "fr3", values)
    assert summary["modes"] == [*dict.fromkeys(["hold", "track", reaction]), "hold"]
    rise = signals.tool[-1, 2] - signals.tool[signals.touching.argmax(), 2]
    assert 0.025 < rise < 0.09 if reaction == "retract" else abs(rise) < 0.03
    assert signals.force[-1] < (18 if reaction == "hold" else 2)


def test_the_guard_slows_any_motion_to_a_speed_that_the_joints_can_take(tmp_path):
    (tmp_path / "dash.yaml").write_text(
        "relative: true\nwaypoints: [{time: 1.0, position: [0.12, 0, 0]}]"
    )
    values = {
        "qp_controller.behaviour": "track",
        "qp_controller.impact_reaction": "hold",
        "reference_generator.trajectory": str(tmp_path / "dash.yaml"),
        "scene.restitution": 0.8,
        "scene.duration": 1.4,
    }
    guarded, _ = clean("wall-strike", "fr3", {**values, "qp_controller.impact_guard": "always"})
    free, _ = simulate("wall-strike", "fr3", {**values, "qp_controller.impact_guard": "none"})
    assert 0.5 < guarded["impulsive_torque_ratio"] <= 1
    assert free["contact_force_peak_n"] > 1.5 * guarded["contact_force_peak_n"]
