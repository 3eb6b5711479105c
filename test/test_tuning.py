"""Live changes: ramped, checked, and all or nothing."""

import numpy as np
import pytest
from support import configure

from impact_control import simulate
from impact_control.common.errors import InputError
from impact_control.control.parameters import ControllerParameters
from impact_control.control.peak_bound import PeakBound
from impact_control.control.tuning import Tuner
from impact_control.model.records import POSITION_INTERFACE, TORQUE_INTERFACE
from impact_control.reference.waypoints import JointWaypoints
from impact_control.scenarios.direct import DirectRun


def test_new_gains_reach_an_arm_in_contact_without_a_jump(tmp_path):
    (tmp_path / "down.yaml").write_text(
        "relative: true\nwaypoints: [{time: 1, position: [0, 0, -0.06]},"
        " {time: 9, position: [0, 0, -0.06]}]"
    )
    values = {
        "scene.driver": "ros2_control_effort",
        "scene.obstacle_offset": [0, 0, 0.062],
        "reference_generator.trajectory": str(tmp_path / "down.yaml"),
    }
    run = DirectRun(configure(values=values, task="mug-placement"))

    def force_after(steps):
        for _ in range(steps):
            run.step()
        return np.linalg.norm(run.trace.truth[-1].contacts[0].force)

    before = force_after(600)
    run.controller.tuner.request({"stiffness": 1500, "force_limit": 30}, commanding=True)
    assert before < 16 and 1.5 * before < force_after(400) < 32
    torques = np.array([sent.torque for sent in run.trace.commands[-401:]])
    assert np.abs(np.diff(torques, axis=0)).max() < 0.3


@pytest.mark.parametrize(
    ("interface", "values", "reason"),
    [
        (TORQUE_INTERFACE, {"stiffness": -1}, "stiffness: -1 is outside"),
        (TORQUE_INTERFACE, {"stiffness": [1, 2]}, "expected 7 values"),
        (TORQUE_INTERFACE, {"damping_ratio": float("nan")}, "finite"),
        (TORQUE_INTERFACE, {"solver": "daqp"}, "cannot change while"),
        (TORQUE_INTERFACE, {"grip_force": 50}, "only the controller of a cell"),
        (POSITION_INTERFACE, {"stiffness": 300}, "the robot's own setting"),
    ],
)
def test_one_bad_value_refuses_the_whole_change(interface, values, reason):
    settings = configure().settings
    tuner = Tuner(settings, 7, interface)
    with pytest.raises(InputError, match=reason):
        tuner.request({"force_limit": 30, **values}, commanding=True)
    tuner.step(10.0)
    assert settings[ControllerParameters].force_limit == 15 and not tuner.changed


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        ("hold onset", "expected MODE EVENT"),
        ("hold onst float", "did you mean 'onset'"),
        ("hold onset track", "only the event 'plan'"),
        ("track fault float", "unknown event"),
    ],
)
def test_a_bad_transition_is_refused(row, reason):
    with pytest.raises(InputError, match=reason):
        configure(values={"qp_controller.transitions": [row]})


def test_the_two_force_limits_keep_their_order_and_the_peak_bound_stays_on():
    settings = configure(values={"qp_controller.peak_force_limit": 80}).settings
    tuner = Tuner(settings, 7, TORQUE_INTERFACE)
    for values in ({"peak_force_limit": 17}, {"force_limit": 70}, {"peak_force_limit": 0}):
        with pytest.raises(InputError, match="peak_force_limit"):
            tuner.request(values, commanding=True)
    tuner.request({"force_limit": 70, "peak_force_limit": 140}, commanding=True)
    assert len(tuner.changed) == 2


def test_a_peak_bound_that_is_lowered_slows_a_plan_that_is_under_way():
    with simulate("iiwa14", {"qp_controller.peak_force_limit": 280}) as robot:
        robot.start()
        goal = robot.run.loop.follow(
            JointWaypoints(np.array([4.0]), 0.8 * np.eye(7)[:1], relative=True)
        )
        robot.sleep(1.0)
        before = robot.velocity[0]
        robot.run.controller.tuner.request({"peak_force_limit": 70}, commanding=True)
        robot.sleep(1.2)
        bound = PeakBound(
            robot.arm, configure(values={"qp_controller.peak_force_limit": 70}).settings
        )
        assert (
            bound.peaks(robot.position, robot.velocity)[0] < 70 and robot.velocity[0] < before / 2
        )
        assert goal.is_open and robot.status == "running"
