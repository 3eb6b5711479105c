"""The main job's figures, from the simulator's ground truth."""

import numpy as np
import pytest
from support import PROFILES, ROBOTS, VENDOR_URDFS, known_failure, simulate

from impact_control.analysis.signals import sensor_mean

study = pytest.mark.study
CHANGES = [
    *({"scene.obstacle_offset": list(sign * axis)} for sign in (-0.02, 0.02) for axis in np.eye(3)),
    *({"scene.friction": friction} for friction in (0.1, 0.8)),
    *({"qp_controller.force_limit": limit} for limit in (10, 40)),
]


def assert_bounded(summary, limit=15):
    assert summary["completed"] and summary["modes"] == ["hold", "track", "hold"]
    assert (summary["limit_violations"], summary["qp_failures"]) == (0, 0)
    assert summary["contact_force_p95_n"] <= 1.2 * limit
    assert summary["tracking_error_final_m"] < 0.005


def check_placement(robot, values):
    summary, signals = simulate("mug-placement", robot, values)
    bound = values.get("qp_controller.force_limit", 15)
    assert_bounded(summary, bound)
    assert summary["contact_time_s"] > (4.0 if bound >= 15 else 3.5)  # A light touch breaks sooner.
    first_touch = signals.touching.argmax()
    assert signals.tool[first_touch, 2] - signals.tool[:, 2].min() > 0.03  # It carries on down.
    return summary


@pytest.mark.parametrize(
    "robot", [r if r == "fr3" else pytest.param(r, marks=study) for r in ROBOTS]
)
def test_placement_bounds_the_force_where_plain_tracking_does_not(robot):
    ours = check_placement(robot, {})
    baseline, _ = simulate("mug-placement", robot, variant="baseline")
    assert baseline["contact_force_p95_n"] >= 3 * 40
    assert ours["tracking_error_contact_mean_m"] < 0.075 < baseline["tracking_error_contact_mean_m"]


def test_the_frictionless_objective_finishes_its_plan():
    assert_bounded(simulate("mug-placement", "iiwa7", variant="frictionless")[0])


def test_placement_with_a_lower_bound():
    check_placement("panda", {"qp_controller.force_limit": 10})


@study
@pytest.mark.parametrize("robot", ["iiwa7", "iiwa14"])
@pytest.mark.parametrize("seed", range(5))
def test_placement_behind_lbr_fri_torque_with_the_advised_filters(robot, seed):
    filters = {"scene.torque_filter_time": 0.005, "scene.external_filter_time": 0.005}
    values = filters | {"driver.name": "lbr_fri_torque", "scene.seed": seed}
    assert_bounded(simulate("mug-placement", robot, values)[0])


def test_a_wrist_that_is_briefly_misplaced_is_not_taken_for_a_wedge():
    check_placement("fr3", {"scene.obstacle_offset": [-0.02, 0, 0]})


@study
@pytest.mark.parametrize("robot", ROBOTS)
@pytest.mark.parametrize(
    "values", [{"scene.seed": seed} for seed in range(1, 10)] + CHANGES, ids=str
)
def test_placement_on_every_robot_seed_and_scene(robot, values, request):
    if robot == "fr3" and "qp_controller.force_limit" in values:
        request.applymarker(known_failure("the wrist's contact is taken for a wedge"))
    check_placement(robot, values)


@study
@pytest.mark.parametrize(
    ("robot", "values"),
    [
        ("fr3", {"qp_controller.force_limit": 10}),
        ("fr3", {"qp_controller.force_limit": 40}),
        ("iiwa7", {"scene.driver": "lbr_fri_torque"}),
    ],
    ids=str,
)
def test_a_placement_that_is_known_to_fail_still_keeps_its_limits(robot, values):
    summary, _ = simulate("mug-placement", robot, values)
    assert (summary["fault"], summary["limit_violations"], summary["qp_failures"]) == (None, 0, 0)
    assert summary["contact_count"] and summary["time_over_limit_s"] < 0.1


@study
@pytest.mark.parametrize("robot", ROBOTS)
def test_placement_on_the_vendors_meshes(robot, reference_data):
    check_placement(robot, {"arm.urdf": str(reference_data / VENDOR_URDFS[robot])})


@pytest.mark.parametrize("driver", ["lbr_fri_position", pytest.param("kroshu_effort", marks=study)])
def test_placement_behind_a_drivers_filters(driver):
    check_placement(PROFILES[driver], {"scene.driver": driver})


def test_the_wrist_slides_off_the_table_no_faster_than_the_return_allows():
    summary, _ = simulate("mug-moving", "iiwa7")
    assert_bounded(summary)
    assert summary["contact_time_s"] > 2 and summary["release_joint_speed_peak_radps"] < 0.25


def test_force_figures_are_means_over_ten_milliseconds():
    spike = np.eye(100)[50] * 100
    assert sensor_mean(np.arange(100) * 1e-3, spike).max() == pytest.approx(10)
    assert sensor_mean(np.arange(100) * 5e-3, spike).max() == pytest.approx(50)
