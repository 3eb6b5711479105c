"""Live changes: ramped, checked, and all or nothing."""

import numpy as np
import pytest
from support import configure

from impact_control.common.errors import InputError
from impact_control.control.parameters import ControllerParameters
from impact_control.control.tuning import Tuner
from impact_control.model.records import POSITION_INTERFACE, TORQUE_INTERFACE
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
