"""What goes to each driver, and what is accepted from it."""

from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import configure, shipped, start_of

from impact_control.drivers.franka_loop import FrankaLoop, FrankaParameters
from impact_control.drivers.parameters import DriverParameters
from impact_control.drivers.registry import ADAPTERS
from impact_control.drivers.states import BadStateError, StateReader
from impact_control.messages.factory import Factory
from impact_control.model.records import Command, JointState

ARM, ZERO = shipped().arm, np.zeros(7)


def message(time, position=ZERO, names=ARM.joint_names, velocity=(), effort=()):
    header = Factory().header(time)
    return SimpleNamespace(
        header=header, name=names, position=position, velocity=velocity, effort=effort
    )


@given(st.permutations([*ARM.joint_names, "finger_1", "finger_2"]))
def test_joints_match_by_name_among_others(names):
    values = [ARM.joint_names.index(name) if "lbr" in name else np.nan for name in names]
    reader = StateReader(ARM, DriverParameters(torque_sign=-1))
    assert reader.read(message(0, [0.0], ["finger_1"])) is None
    state = reader.read(message(0, values, names, effort=values))
    assert state.position.tolist() == (-state.torque).tolist() == list(range(7))


def test_a_missing_velocity_is_estimated():
    reader = StateReader(ARM, DriverParameters())
    for time in np.arange(20) * 0.005:
        state = reader.read(message(time, ZERO + 0.4 * time, velocity=ZERO * np.nan))
    assert state.velocity == pytest.approx(0.4, abs=1e-6)


@pytest.mark.parametrize(
    ("second", "cause"),
    [
        (message(1.0), "repeats with the same stamp"),
        (message(0.5), "jumped back by 0.500 s"),
        (message(1.005, np.r_[0, 0, np.nan, ZERO[3:]]), "position of lbr_A3 is NaN"),
        (message(1.005, ZERO[1:], ARM.joint_names[:6]), "lacks lbr_A7"),
        (message(1.005, ZERO[1:]), "too short"),
        (message(1.005, ZERO + 0.5), "jumped by 0.500 rad"),
        (message(1.1, effort=ZERO + 1), "same values under new stamps"),
    ],
)
def test_an_unsound_state_is_refused_with_its_cause(second, cause):
    reader = StateReader(ARM, DriverParameters())
    reader.read(message(1.0, effort=ZERO + 1))
    with pytest.raises(BadStateError, match=cause):
        reader.read(second)


def encode(profile, robot, command, state, values=None):
    configuration = configure(robot, {"driver.name": profile, **(values or {})})
    driver = configuration.settings[DriverParameters]
    return ADAPTERS[driver.adapter](configuration.arm, driver, Factory()).encode(command, state)


COMMAND = Command(ZERO + 0.51, ZERO + 600, ZERO + 10, ZERO + 1)
STATE = JointState(0.0, ZERO + 0.5, ZERO + 0.1)


def test_effort_is_the_impedance_with_gravity_only_where_the_robot_adds_none():
    assert encode("ros2_control_effort", "iiwa14", COMMAND, STATE)[0].data == pytest.approx(6.0)
    (sent,) = encode(
        "ros2_control_effort", "iiwa14", COMMAND, STATE, {"driver.adds_gravity": False}
    )
    assert sent.data == pytest.approx(6.0 + ARM.gravity(STATE.position))


def test_the_lbr_overlay_allows_for_the_cabinets_spring():
    (sent,) = encode("lbr_fri_torque", "iiwa14", COMMAND, STATE)
    assert sent.torque + 200 * (sent.joint_position - STATE.position) == pytest.approx(6.0)


def test_the_lwr_never_gets_effort_alone():
    pure = Command(STATE.position, ZERO, ZERO + 10, ZERO + 3)
    set_point, stiffness, _, effort = (
        sent.data for sent in encode("lwr_impedance", "lwr4", pure, STATE)
    )
    assert (set_point == STATE.position).all() and not stiffness.any()
    assert effort == pytest.approx(2.0)


def test_the_franka_loop_limits_the_rate_and_holds_when_commands_stop():
    arm, start = shipped("fr3").arm, start_of(shipped("fr3"))
    loop = FrankaLoop(arm, FrankaParameters(), Command(start, ZERO + 100, ZERO, ZERO))
    loop.receive(Command(start, ZERO, ZERO, ZERO + 50), JointState(0.0, start, ZERO))
    torques = np.array([loop.step(JointState(i * 1e-3, start, ZERO)) for i in range(150)])
    assert np.abs(np.diff(torques, axis=0)).max() < 1.0
    assert (torques + arm.gravity(start) <= arm.limits.torque + 1e-9).all() and torques.max() > 40
    assert "no command for 50 ms" in loop.fault and not torques[-1].any()
    loop.receive(Command(start, ZERO, ZERO, ZERO + 50), JointState(0.15, start, ZERO))
    assert loop.step(JointState(0.15, start + 0.001, ZERO)) == pytest.approx(-0.1)
