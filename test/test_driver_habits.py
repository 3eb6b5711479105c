"""Drivers that smooth their velocities, and joints that wrap."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import lfilter
from sensing_support import as_table, csv_text, synthetic_states
from support import ROOT, configure, shipped, start_of
from test_drivers import message
from test_logs import read, saved

import impact_control as ic
from impact_control.drivers.parameters import DriverParameters
from impact_control.drivers.states import StateReader
from impact_control.model.records import SentCommand
from impact_control.reference.targets import Aim
from impact_control.sensing.velocity_lag import VelocityLag

TIMES = np.arange(600) * 0.005
POSITIONS = 0.4 * np.sin(np.outer(TIMES, np.linspace(1, 3, 7)))
TRUE = 0.4 * np.linspace(1, 3, 7) * np.cos(np.outer(TIMES, np.linspace(1, 3, 7)))
DIFFERENCED = np.diff(POSITIONS, axis=0, prepend=POSITIONS[:1] - 0.005 * TRUE[:1]) / 0.005


def smoothed(share):
    return DIFFERENCED[0] + lfilter([share], [1, share - 1], DIFFERENCED - DIFFERENCED[0], axis=0)


def lag_of(times, velocities):
    lag = VelocityLag()
    for sample in zip(times, POSITIONS, velocities, strict=True):
        lag.step(*sample)
    return lag.samples


@given(share=st.floats(0.05, 0.6))
def test_the_lag_is_that_of_the_filter(share):
    assert lag_of(TIMES, smoothed(share)) == pytest.approx((1 - share) / share, rel=1e-3)


@given(seed=st.integers(0, 10**6), clock=st.floats(0.9, 1.1), noise=st.floats(0, 0.05))
def test_sound_velocities_are_left_alone_whatever_the_stamps(seed, clock, noise):
    random = np.random.default_rng(seed)
    times = clock * TIMES + random.uniform(0, 1e-3, len(TIMES))
    for velocities in (TRUE, DIFFERENCED):
        assert lag_of(times, velocities + random.normal(0, noise, TRUE.shape)) == 0


def test_noise_that_the_positions_lack_is_not_amplified():
    noisy = smoothed(0.2) + np.random.default_rng(0).normal(0, 0.02, TRUE.shape)
    assert lag_of(TIMES, noisy) == 0


@pytest.mark.parametrize("undoes", [True, False])
def test_the_estimator_undoes_it_and_says_so(undoes):
    own = configure(values={"contact_estimator.undo_velocity_lag": undoes})
    estimator = ic.ResidualEstimator(own.arm, own.settings)
    for time, position, velocity in zip(TIMES, POSITIONS, smoothed(0.2), strict=True):
        residual = estimator.step(ic.JointState(time, position, velocity, np.zeros(7)))
    assert ("lag of 4.0 samples" in estimator.take_problem()) == undoes
    assert residual.velocity == pytest.approx(DIFFERENCED[-1] if undoes else velocity, abs=1e-6)


@pytest.fixture(scope="module")
def turning(tmp_path_factory):
    """An iiwa whose first joint is continuous, and starts just short of a half turn."""
    text = (ROOT / "urdf" / "iiwa14.urdf").read_text().replace("revolute", "continuous", 1)
    (path := tmp_path_factory.mktemp("turning") / "arm.urdf").write_text(text)
    start = [3.1, *start_of(shipped())[1:].tolist()]
    return configure(values={"arm.urdf": str(path), "scene.start": start})


def wrapped(angles):
    return (angles + np.pi) % (2 * np.pi) - np.pi


def test_a_joint_that_wraps_goes_on_turning(turning, tmp_path):
    states = synthetic_states(turning, 2.0, swing=0.3)
    table, reader = as_table(states), StateReader(turning.arm, DriverParameters())
    assert table[:, 1].max() > np.pi
    table[:, 1] = wrapped(table[:, 1])
    live = [reader.read(message(row[0], row[1:8])).position for row in table]
    logged, _ = read(saved(tmp_path, csv_text(table)), turning.arm)
    assert np.array(live) == pytest.approx(as_table(states)[:, 1:8])
    assert logged == pytest.approx(as_table(states))


def test_a_node_that_counts_turns_otherwise_spins_no_joint(turning):
    turn = 2 * np.pi * np.eye(7)[0]
    with ic.simulate(turning) as robot:
        robot.start()
        start, loop = robot.position, robot.run.loop
        way = ic.JointWaypoints(np.array([1.0]), np.full((1, 7), 0.1), relative=True)
        plan = ic.ReferenceGenerator(turning.arm, turning.settings).plan(way, robot.time, start)
        loop.controller.follow(replace(plan, positions=plan.positions - turn))
        robot.sleep(2.0)
        assert robot.position == pytest.approx(start + 0.1, abs=0.01)
        (watchdog,), here = robot.run.watchdogs, robot.position
        watchdog.hear(SentCommand(robot.time, here - turn, np.zeros(7)))
        for step in range(1, 40):
            command = watchdog.step(ic.JointState(robot.time + 0.005 * step, here, np.zeros(7)))
        assert watchdog.cause and command.set_point == pytest.approx(here, abs=0.01)


def test_a_stream_that_is_half_a_turn_ahead_is_not_followed_backwards(turning):
    with ic.simulate(turning) as robot:
        robot.start()
        start, controller, stamp = robot.position, robot.run.controller, robot.time
        for ahead in (0.01, 4.0):
            target = start + ahead * np.eye(7)[:1]
            controller.aim(Aim(stamp, np.array([robot.time + 0.05]), target, 0 * start, np.inf))
            robot.sleep(0.3)
        assert robot.position[0] > start[0] + 0.03
