"""What must not reach a real arm: a mock's settings, a wrong driver, or too wide limits."""

from types import SimpleNamespace

import numpy as np
import pytest
import yaml
from support import PROFILES, ROOT, configure, shipped, start_of

from impact_control.common.errors import InputError
from impact_control.configuration.layers import make_layer, read_layer
from impact_control.configuration.loading import dump_parameters, load_configuration
from impact_control.configuration.mock import MOCKED, without_mock
from impact_control.drivers.checkup import examine
from impact_control.drivers.hazards import hazards
from impact_control.drivers.heard import Heard
from impact_control.drivers.ros2_control_files import is_mock, mock_description
from impact_control.messages.factory import Factory
from impact_control.ros.graph import describe_graph

FR3 = (ROOT / "urdf/fr3.urdf").read_text()


def saved_on_a_mock(folder, robot, kind):
    """Write all values in force, as the first release's `save` did."""
    values = {key: MOCKED[key] for key in list(MOCKED)[:3]}
    values |= {"driver.name": f"ros2_control_{kind}", "qp_controller.force_limit": 22}
    (folder / "saved.yaml").write_text(configure(robot, values).to_yaml())
    return folder / "saved.yaml"


@pytest.mark.parametrize("profile", PROFILES)
def test_a_file_saved_on_the_mock_gives_an_arm_its_tuning_and_nothing_else(
    profile, tmp_path, caplog
):
    robot = PROFILES[profile]
    file = saved_on_a_mock(tmp_path, robot, "effort" if "position" in profile else "position")
    launched = load_configuration(
        [make_layer("launch", {"driver.name": profile}), read_layer(file)]
    )
    meant = configure(robot, {"driver.name": profile, "qp_controller.force_limit": 22})
    assert launched.values() == meant.values() and "made for a mock" in caplog.text


def test_a_hand_written_file_keeps_its_driver():
    values = MOCKED | {"driver.name": "lbr_fri_position", "driver.state_timeout": 0.1}
    assert without_mock(values) == {"driver.name": "lbr_fri_position", "driver.state_timeout": 0.1}


def test_only_the_launch_tells_the_nodes_of_a_mock(tmp_path):
    nodes = describe_graph(shipped(), tmp_path, False, on_mock=True)
    assert all(node.parameters["on_mock"] for node in nodes)
    shared = yaml.safe_load((tmp_path / "parameters.yaml").read_text())["/**"]["ros__parameters"]
    assert "mock" not in shared["driver"]
    assert "on_mock" not in describe_graph(shipped(), tmp_path, False)[0].parameters


@pytest.mark.parametrize("task", ["free-motion", "wipe", "dual-grab"])
def test_init_leaves_the_driver_to_the_launch(task, cli, tmp_path):
    assert cli("init", "--robot", "fr3", "--task", task, "--out", tmp_path / "a.yaml")[0] == 0
    assert "driver.name" not in read_layer(tmp_path / "a.yaml").values
    status, text, _ = cli("check", tmp_path / "a.yaml")
    assert status == 0 and "real arm" not in text


@pytest.mark.parametrize(
    ("robot", "values", "cause"),
    [
        ("fr3", {"driver.name": "ros2_control_position"}, "streams positions"),
        ("iiwa7", {"contact_estimator.source": "none"}, "no force would be felt"),
    ],
)
def test_what_only_a_simulation_or_a_mock_bears(robot, values, cause, cli, tmp_path):
    real, mock = configure(robot, values), configure(robot, values | MOCKED)
    assert cause in hazards(real.arm, real.settings)[0] and not hazards(mock.arm, mock.settings)
    (tmp_path / "a.yaml").write_text(dump_parameters(values))
    status, text, _ = cli("check", tmp_path / "a.yaml", "--robot", robot)
    assert status == 0 and cause in text


@pytest.mark.parametrize("profile", PROFILES)
def test_no_shipped_profile_is_a_hazard_on_its_robot(profile):
    own = configure(PROFILES[profile], {"driver.name": profile})
    assert hazards(own.arm, own.settings) == []


@pytest.mark.parametrize(("turn", "status"), [("0 0 2", 0), ("1.5708 0 0", 1), ("0 3.1416 0", 1)])
def test_a_franka_must_stand_upright(turn, status, cli, tmp_path):
    mount = f"""<link name="wall"/><joint name="mount" type="fixed"><origin rpy="{turn}"/>
        <parent link="wall"/><child link="{shipped("fr3").arm.link_names[0]}"/></joint></robot>"""
    (tmp_path / "arm.urdf").write_text(FR3.replace("</robot>", mount))
    answer = cli("check", "--urdf", tmp_path / "arm.urdf")
    assert answer[0] == status and ("upright base" in answer[1]) == bool(status)


def with_envelope(attributes):
    tag = f"<position_based_velocity_limits {attributes}/><limit "
    return load_configuration(
        [make_layer("", {"arm.robot": "fr3"})], description=FR3.replace("<limit ", tag, 1)
    )


def test_the_descriptions_own_speed_limit_near_a_stop_counts():
    limits = with_envelope('deceleration_limit="6.0" velocity_offset="0.66"').arm.limits
    speeds = limits.velocity_range(limits.upper - 0.1)[1]
    assert speeds[0] == pytest.approx(np.sqrt(2 * 6.0 * 0.1) - 0.66)
    assert speeds[1:] == pytest.approx(
        shipped("fr3").arm.limits.velocity_range(limits.upper - 0.1)[1][1:]
    )


@pytest.mark.parametrize(
    "attributes", ['deceleration_limit="0" velocity_offset="1"', 'velocity_offset="1"']
)
def test_a_bad_one_is_refused(attributes):
    with pytest.raises(InputError, match=r"joint '\w+': .*deceleration_limit"):
        with_envelope(attributes)


def problems(copies=1, **cabinet):
    """Listen to a 500 Hz driver at rest, which publishes each of the robot's samples so often."""
    own, random = shipped(), np.random.default_rng(0)
    arm, position = own.arm, start_of(own)
    torques = np.repeat(arm.gravity(position) + random.normal(0, 0.03, (200, 7)), copies, axis=0)
    states = [
        Factory().joint_state(
            i / 500, "", arm.joint_names, position=position, velocity=0 * x, effort=x
        )
        for i, x in enumerate(torques)
    ]
    heard = Heard(states, [SimpleNamespace(**cabinet)] * bool(cabinet))
    return " ".join(
        text for text, remedy in examine(heard, arm, own.settings, np.ones(7)) if remedy
    )


def test_copies_of_a_slow_robots_samples_are_no_rate():
    assert problems() == "" and "come at 100 Hz" in problems(copies=5)


def test_an_iiwa_tells_its_period_and_its_control_mode():
    assert problems(sample_time=0.005, control_mode=2) == ""
    assert "every 10 ms" in problems(sample_time=0.01, control_mode=2)
    assert "stiff position control" in problems(sample_time=0.005, control_mode=0)


def test_a_mock_is_told_by_its_description():
    pytest.importorskip("xacro")
    mock = mock_description(shipped().arm, start_of(shipped()))
    real = mock.replace("mock_components/GenericSystem", "lbr_ros2_control::SystemInterface")
    assert [is_mock(text) for text in (mock, real, FR3, "")] == [
        True,
        False,
        False,
        False,
    ]
