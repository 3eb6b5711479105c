"""What the vendors' drivers bring: their descriptions, their topics and their own settings."""

import numpy as np
import pytest
import yaml
from support import ROOT, VENDOR_URDFS, configure, random_posture, shipped
from vendors import VENDORS

from impact_control.common.errors import InputError
from impact_control.common.resources import shipped_names
from impact_control.configuration.layers import make_layer
from impact_control.configuration.loading import load_configuration, recognise
from impact_control.drivers.heard import Endpoint, Heard
from impact_control.drivers.parameters import DriverParameters
from impact_control.drivers.recognition import driver_namespaces, fitting_profiles
from impact_control.drivers.vendor_settings import check_vendor_settings
from impact_control.messages.topics import JOINT_STATE
from impact_control.model.inertias import doubts
from impact_control.model.parameters import ArmParameters
from impact_control.scenarios.direct import DirectRun


def live(name, description=None, **values):
    vendor = VENDORS[name]
    layer = make_layer("", {"arm.robot": vendor.robot, "driver.name": vendor.profile, **values})
    return load_configuration([layer], description=description or vendor.description())


def assert_same_dynamics(arm, other):
    posture = random_posture(other, np.random.default_rng(0))
    assert arm.gravity(posture) == pytest.approx(other.gravity(posture), abs=1e-9)
    assert arm.link_inertia(posture) == pytest.approx(other.link_inertia(posture), abs=1e-9)


@pytest.mark.parametrize("name", VENDORS)
def test_each_description_is_recognised_and_names_the_joints(name):
    vendor, own = VENDORS[name], live(name)
    assert recognise(ArmParameters(), vendor.description()) == vendor.robot
    names = own.settings[DriverParameters].joint_names or own.arm.joint_names
    assert list(names) == vendor.joint_names


def test_joint_names_of_the_users_own_stay():
    own = live("kroshu", **{"driver.joint_names": list("abcdefg")})
    assert own.settings[DriverParameters].joint_names == tuple("abcdefg")


@pytest.mark.parametrize(("name", "hand"), [("kroshu", 0), ("multipanda", 0), ("multipanda", 1)])
def test_links_without_mass_get_the_shipped_ones_and_a_hand_only_if_there_is_one(name, hand):
    bare, true = (live(name, VENDORS[name].description(mass, hand)).arm for mass in (0.0, 1.0))
    assert_same_dynamics(bare, true)
    assert ["no hand" in text for text in doubts(bare)] == [True] * (
        name == "multipanda" and not hand
    )


def test_a_tool_on_a_massless_arm_is_kept():
    tool = """<link name="tool"><inertial><mass value="2"/><inertia ixx="0" iyy="0" izz="0" ixy="0"
        ixz="0" iyz="0"/></inertial></link><joint name="mount" type="fixed">
        <parent link="lbr_link_ee"/><child link="tool"/></joint></robot>"""
    carrying = live("kroshu", VENDORS["kroshu"].description().replace("</robot>", tool)).arm
    assert_same_dynamics(carrying, configure(values={"arm.payload_mass": 2}).arm)


def test_an_unknown_arm_without_mass_is_refused():
    longer = VENDORS["kroshu"].description().replace('xyz="0 0 0.1475"', 'xyz="0 0 0.5"')
    with pytest.raises(InputError, match="no mass, and no shipped robot"):
        recognise(ArmParameters(), longer)


def test_poor_masses_are_named_and_the_advice_mends_them():
    assert "37% off" in doubts(live("icube").arm)[0]
    mended = live("icube", **{"arm.inertias": "shipped"}).arm
    assert doubts(mended) == []
    assert_same_dynamics(mended, shipped().arm)


@pytest.mark.parametrize("robot", ["iiwa7", "iiwa14", "panda", "fr3"])
def test_the_vendors_own_models_raise_no_doubt(robot, reference_data):
    assert (
        doubts(configure(robot, {"arm.urdf": str(reference_data / VENDOR_URDFS[robot])}).arm) == []
    )


@pytest.mark.parametrize(
    ("file", "spawned", "sensor"),
    [
        ("lbr_fri", [], "estimated_ft_sensor"),
        ("lbr_fri_jazzy", ["estimated_wrench_interface"], "estimated_wrench_interface"),
    ],
)
def test_our_controller_files_have_all_that_lbr_bringup_spawns(file, spawned, sensor):
    blocks = yaml.safe_load((ROOT / f"config/controllers/{file}.yaml").read_text())
    manager = blocks["/**/controller_manager"]["ros__parameters"]
    spawned = [*spawned, "joint_state_broadcaster", "lbr_state_broadcaster"]
    spawned += ["lbr_joint_position_command_controller", "lbr_torque_command_controller"]
    assert all("type" in manager[name] for name in (*spawned, "force_torque_broadcaster"))
    assert blocks["/**/force_torque_broadcaster"]["ros__parameters"]["sensor_name"] == sensor
    assert f"config/controllers/{file}.yaml" in (ROOT / "docs/robots.md").read_text()


def profile(name):
    robot = {"fra": "fr3", "mul": "panda", "lwr": "lwr4"}.get(name[:3], "iiwa14")
    return configure(robot, {"driver.name": name}).settings[DriverParameters]


@pytest.fixture(scope="module")
def profiles():
    return [profile(name) for name in shipped_names("driver")]


KROSHU = "joint_states external_torque_broadcaster/joint_states"
FRANKA = "joint_states franka/joint_states franka_robot_state_broadcaster/external_joint_torques"


@pytest.mark.parametrize(
    ("robot", "published", "commanded", "mode", "expected"),
    [
        ("iiwa7", "joint_states state", "command/torque", 0, "lbr_fri_torque"),
        ("iiwa7", "joint_states lbr_state", "command/lbr_torque_command", 0, "lbr_fri_torque"),
        ("iiwa7", "joint_states lbr_state", "", 0, "lbr_fri_position"),
        ("iiwa14", KROSHU, "effort_controller/commands", 2, "kroshu_position"),
        ("iiwa14", KROSHU, "effort_controller/commands", 4, "kroshu_effort"),
        ("fr3", FRANKA, "", 0, "franka_ros2_impedance"),
        ("fr3", FRANKA, "forward_effort_controller/commands", 0, "franka_ros2_effort"),
        ("fr3", "joint_states franka/external_torque", "franka/command", 0, "franka_direct"),
        ("lwr4", "joint_states", "", 0, "lwr_impedance"),
        ("iiwa14", "joint_states", "forward_effort_controller/commands", 0, "ros2_control_effort"),
    ],
)
def test_a_driver_is_told_by_its_topics(robot, published, commanded, mode, expected, profiles):
    heard = Heard(manager={"control_mode": mode} if mode else {})
    heard.topics = {f"/a/{name}": [JOINT_STATE] for name in published.split()}
    heard.subscribers = {f"/a/{commanded}": [Endpoint("controller", "", False)]}
    assert driver_namespaces(heard.topics) == ["/a"]
    assert fitting_profiles(heard, "a", robot, profiles)[0].name == expected


@pytest.mark.parametrize(
    ("name", "given", "expected"),
    [
        ("kroshu_position", {"control_mode": 1}, "stiff position control"),
        ("kroshu_position", {"cycle_time": 10}, "cycle_time of 10 ms"),
        ("kroshu_position", {"joint_stiffness": [100.0] * 7}, "joint_stiffness is"),
        ("kroshu_effort", {"control_mode": 2}, "control_mode 2"),
        ("lbr_fri_position", ("false", "true"), "open loop"),
        ("lbr_fri_torque", ("", ""), "client_command_mode is position"),
    ],
)
def test_a_drivers_own_settings_are_read(name, given, expected):
    heard = Heard(manager=given)
    if name.startswith("lbr"):
        heard = Heard(description=VENDORS["lbr-jazzy"].description().replace(*given))
    findings = check_vendor_settings(heard, profile(name), np.full(7, 600.0))
    (problem,) = [finding.text for finding in findings if finding.remedy]
    assert expected in problem


@pytest.mark.parametrize(
    ("factor", "doubt", "fault"),
    [
        (0.25, "under 0.", ""),
        (1, "", ""),
        (4, "over ", ""),
        (25, "over", "give way"),
    ],
)
@pytest.mark.parametrize("behaviour", ["track", "admittance"])
def test_a_push_shows_a_stiffness_that_is_not_ours(factor, doubt, fault, behaviour):
    values = {
        "qp_controller.behaviour": behaviour,
        "qp_controller.stiffness": 600,
        "scene.stiffness": 600 * factor,
        "scene.duration": 4.5,
    }
    run = DirectRun(configure(values=values | {"scene.pushes": [6, 0.7, 3.5, 0, 1, 0, 0.08]}))
    run.run()
    found = run.controller.envelopes[0].stiffness_check.doubt, run.controller.fault
    assert all(a in b and bool(a) == bool(b) for a, b in zip((doubt, fault), found, strict=True))
