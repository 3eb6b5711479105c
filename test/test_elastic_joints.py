"""Torque modes on joints that ring: the observed velocity, the envelope, and a held hand."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from support import configure, shipped, simulate, start_of

import impact_control as ic
from impact_control.control.peak_bound import PeakBound
from impact_control.control.rigid_motion import RigidMotion
from impact_control.control.ringing import Ringing
from impact_control.model.records import Residual
from impact_control.model.surface import reachable_surface
from impact_control.sensing.held_point import HeldPoint
from impact_control.sensing.likelihood import ContactLikelihood
from impact_control.sim.imperfections import Imperfections

PERIOD, ZERO = 1e-3, np.zeros(7)
REALISTIC = {"scene.plant": "realistic"}


def observed(hidden, seconds):
    """Drive a rigid arm of constant inertia along a sine, under a torque that it is not told of."""
    arm = shipped("fr3").arm
    dynamics, rigid = ic.Dynamics(arm).update(start_of(shipped("fr3")), ZERO), RigidMotion(7)
    velocity, torque, slips = ZERO, ZERO, []
    for time in np.arange(0, seconds, PERIOD):
        state, sent = ic.JointState(time, ZERO, velocity), SimpleNamespace(added_torque=torque)
        now = SimpleNamespace(state=state, period=PERIOD, residual=ZERO, blind=False, previous=sent)
        slips.append(velocity - rigid.observe(now, dynamics))
        wanted = np.full(7, 3 * np.sin(70 * time))
        torque = dynamics.inertia @ wanted - rigid.torque
        rigid.expect(now, dynamics, wanted, torque, False)
        velocity = velocity + PERIOD * dynamics.mobility @ (torque + hidden)
    return np.array(slips), rigid, dynamics


def test_on_the_models_own_arm_the_observed_velocity_is_the_true_one():
    assert np.abs(observed(ZERO, 0.3)[0]).max() < 1e-9


def test_a_wrong_weight_is_learnt_with_the_stated_poles():
    hidden = np.array([0, 1.0, 0, -0.5, 0, 0.1, 0])
    slips, rigid, dynamics = observed(hidden, 1.5)
    fading = (
        np.exp(-5 * 0.2) - np.exp(-10 * 0.2)
    ) / 5  # The step response of p / (p^2 + 15 p + 50).
    assert slips[200] == pytest.approx(fading * dynamics.mobility @ hidden, rel=0.1, abs=1e-4)
    assert rigid.error == pytest.approx(hidden, abs=0.01)


@pytest.mark.parametrize(
    ("torque", "lasts"),
    [
        (lambda t: np.exp(3 * t) * np.sin(88 * t), True),
        (lambda t: 10 * np.sin(200 * t), True),
        (lambda t: 100 * np.exp(-3 * t) * np.sin(88 * t), False),
        (lambda t: 20 * np.sin(9 * t), False),
        (lambda t: 200 * t, False),
    ],
    ids=["growing", "steady", "fading", "shaken by hand", "ramp"],
)
def test_only_a_quick_oscillation_that_lasts_counts(torque, lasts):
    ringing, verdicts = Ringing(), []
    for time in np.arange(0, 1.5, PERIOD):
        ringing.step(torque(time) * np.eye(7)[1], ZERO, PERIOD)
        verdicts.append(ringing.is_lasting)
    assert any(verdicts) == lasts


@pytest.fixture
def soft_joints(monkeypatch):
    """Joints of 15 kNm/rad with a damping ratio of 0.1, and encoders on the links."""
    draw, soft = Imperfections.draw, {"spring_damping": 0.1, "reads_links": True}
    monkeypatch.setattr(
        Imperfections,
        "draw",
        lambda *given: replace(draw(*given), springs=np.full(7, 15e3), **soft),
    )


def test_wiping_keeps_its_force(soft_joints):
    summary, _ = simulate("wipe", "iiwa14", {**REALISTIC, "scene.seed": 1, "scene.duration": 3})
    assert summary["modes"][-1] == "hybrid" and summary["settled_force_n"] == pytest.approx(
        10, rel=0.3
    )


@pytest.mark.parametrize("robot", ["iiwa14", pytest.param("fr3", marks=pytest.mark.study)])
def test_pressing_settles(robot, soft_joints):
    summary, _ = simulate("wall-strike", robot, {**REALISTIC, "scene.seed": 1})
    assert summary["impulsive_torque_ratio"] < 1
    assert summary["settled_force_n"] == pytest.approx(57, rel=0.1)


@pytest.mark.study
def test_a_wipe_keeps_its_force_round_its_corners():
    summary, _ = simulate("wipe", "iiwa7", {**REALISTIC, "scene.seed": 1})
    assert summary["settled_force_n"] == pytest.approx(10, rel=0.3)


def test_the_ringing_of_its_own_launch_is_no_touch_to_a_strike():
    summary, _ = simulate("hammer", "fr3", {**REALISTIC, "scene.seed": 2009, "scene.duration": 0.3})
    assert summary["modes"] == ["hold", "strike"]


def test_a_strike_rides_on_its_limit_without_ringing():
    summary, _ = simulate(
        "hammer", "iiwa14", {**REALISTIC, "scene.seed": 303, "scene.duration": 1.1}
    )
    assert summary["modes"] == ["hold", "strike", "press"]


def test_the_envelope_ends_a_mode_that_makes_the_arm_ring(soft_joints):
    class Stiff(ic.TorqueMode):
        def demand(self, situation, dynamics):  # It damps the measured velocity, and hard.
            wanted = 400 * (self.posture - dynamics.position) - 60 * situation.state.velocity
            return ic.Demand([ic.Objective(np.eye(7), wanted)])

    own = configure("iiwa14", {**REALISTIC, "scene.seed": 1, "scene.rate": 1000})
    table = ic.make_table([("hold", "begin", "stiff")], stiff=Stiff)
    robot = ic.Simulator(own.arm, own.settings)
    loop, speeds = ic.ControlLoop(own.arm, own.settings, ic.TORQUE_INTERFACE, table), []
    for step in range(3000):
        if step == 500:
            loop.start()
        speeds.append(np.abs(robot.step(loop.step(robot.state)).velocity).max())
    assert "oscillates" in loop.controller.fault and loop.controller.mode == "hold"
    assert max(speeds[-200:]) < 0.02 < max(speeds)


def test_motion_under_a_hand_finds_a_place_that_one_posture_leaves_open():
    own = shipped("iiwa14")
    arm, start = own.arm, start_of(own)
    skin = reachable_surface(arm, 0.02)
    likelihood, random = ContactLikelihood(skin, 0.9, 15.0), np.random.default_rng(0)

    def error(index, turn):
        held, point = HeldPoint(arm, likelihood), skin.points[index]
        force = -20 * arm.link_pose(start, 4).rotation @ skin.normals[index]
        for time in np.arange(0, 1, 0.01):
            position = start + turn * time * np.array([1, 1, -2, 2, 0, 0, 0])
            torque = force @ arm.point_jacobian(position, 4, point)
            hint = held.step(Residual(time, position, ZERO, torque), np.eye(7) / 0.1)
        found = arm.link_pose(start, hint.link).act(hint.point)
        return np.linalg.norm(found - arm.link_pose(start, 4).act(point))

    places = random.choice(np.flatnonzero(skin.links == 4), 20)
    moving, still = (np.mean([error(i, turn) for i in places]) for turn in (0.15, 0.0))
    assert moving < 0.8 * still


def test_the_peak_bound_slows_a_torque_mode_that_feels_nothing():
    class Dash(ic.TorqueMode):
        def demand(self, situation, dynamics):
            goal = self.pose.translation + np.array([0.0, 0.3, 0.0])
            return ic.Demand([ic.position_task(dynamics.tool, goal, 25.0), self.keep_posture()])

    own = configure("iiwa14", {"scene.rate": 500, "qp_controller.peak_force_limit": 80})
    table = ic.make_table([("hold", "begin", "dash")], dash=Dash)
    robot, bound = ic.Simulator(own.arm, own.settings), PeakBound(own.arm, own.settings)
    loop, loads = ic.ControlLoop(own.arm, own.settings, ic.TORQUE_INTERFACE, table), []
    for step in range(650):
        if step == 250:
            loop.start()
        state = robot.step(loop.step(robot.state))
        loads.append(bound.load(state.position, state.velocity))
    assert 0.8 < max(loads) < 1.2
