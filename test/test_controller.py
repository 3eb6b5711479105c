"""Starting, stopping, faults and the limits that outlive them."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import configure, shipped, start_of

from impact_control.common.errors import InputError, RunError
from impact_control.control.controller import Controller
from impact_control.control.limiter import CommandLimiter
from impact_control.model.records import (
    TORQUE_INTERFACE,
    Command,
    Contact,
    ContactSet,
    JointState,
    Residual,
    SentCommand,
)
from impact_control.reference.trajectory import Trajectory
from impact_control.scenarios.direct import DirectRun

ZERO, START = np.zeros(7), start_of(shipped())
PLAN = Trajectory(0.0, np.array([0.0, 1.0]), np.array([START, START + 0.5]), np.zeros((2, 7)))


class Bench:
    """A controller on an arm that is always at its set-point."""

    def __init__(self):
        own = configure(values={"qp_controller.feed_forward": False})  # It has no lag.
        self.controller = Controller(own.arm, own.settings)
        self.time, self.position, self.commands = 0.0, START, []
        self.run(2)

    def run(self, steps, estimates=True):
        for _ in range(steps):
            self.time += 0.005
            if estimates:
                self.controller.residual = Residual(self.time, self.position, ZERO, ZERO)
                self.controller.contacts = ContactSet(self.time)
            if command := self.controller.step(JointState(self.time, self.position, ZERO)):
                self.position = command.set_point
                self.commands.append(command)

    def at_speed(self):
        self.controller.start()
        self.controller.follow(PLAN)
        self.run(100)
        assert self.controller.mode == "track"
        return self

    def assert_stopped_smoothly(self):
        velocity = np.diff([command.set_point for command in self.commands], axis=0) / 0.005
        assert (
            np.abs(np.diff(velocity, axis=0)) / 0.005 <= shipped().arm.limits.acceleration + 1e-6
        ).all()
        assert np.abs(velocity[-1]).max() < 2e-3
        assert self.controller.mode == "hold"
        with pytest.raises(InputError, match="not started"):
            self.controller.follow(PLAN)


def test_nothing_is_commanded_before_the_start_and_then_the_present_state():
    bench = Bench()
    bench.run(10)
    assert not bench.commands
    bench.controller.start()
    bench.run(1)
    assert (bench.commands[0].set_point == START).all()
    assert not bench.commands[0].torque(START, ZERO + 0.01).any()


def test_a_free_arm_follows_the_plan_exactly_and_then_holds():
    bench = Bench().at_speed()
    assert bench.position == pytest.approx(PLAN.position(bench.time - 0.005), abs=1e-4)
    bench.run(150)
    assert bench.controller.mode == "hold"
    assert bench.position == pytest.approx(START + 0.5, abs=3e-4)


def test_a_stop_brakes_within_the_limits():
    bench = Bench().at_speed()
    bench.controller.stop()
    bench.run(200)
    bench.assert_stopped_smoothly()


def test_a_silent_estimator_is_a_fault_that_stays():
    bench = Bench().at_speed()
    bench.run(60, estimates=False)
    bench.run(50)
    bench.assert_stopped_smoothly()
    assert "contact_estimator is silent" in bench.controller.status
    bench.controller.start()
    bench.run(5)
    assert (bench.controller.status, bench.controller.mode) == ("running", "hold")


def test_a_failed_solve_gives_a_safe_command(monkeypatch):
    bench = Bench().at_speed()
    for way in ("_free_optimum", "_attempt"):
        monkeypatch.setattr(f"impact_control.qp.solver.{way}", lambda *_: None)
    bench.run(50)
    bench.assert_stopped_smoothly()
    assert (bench.controller.failed_solves, bench.controller.fault[:13]) == (1, "the QP failed")


def test_it_does_not_start_against_a_force_above_the_bound():
    bench, arm = Bench(), shipped().arm
    contact = Contact(7, np.zeros(3), np.array([0, 0, -30.0]))
    torque = contact.force @ arm.point_jacobian(START, 7, contact.point)
    bench.controller.residual = Residual(bench.time, START, ZERO, torque)
    bench.controller.contacts = ContactSet(bench.time, (contact,))
    with pytest.raises(RunError, match="link 7 feels 30 N"):
        bench.controller.start()


def test_an_arm_that_starts_beyond_its_limit_is_led_back():
    start = [0, 0.3, 0, -1.5, 0, 0.6, 3.05]
    configuration = configure(values={"scene.start": start, "scene.duration": 1.5})
    trace = DirectRun(configuration).run()
    assert trace.completed and trace.failed_solves == 0
    assert trace.truth[-1].position[6] == pytest.approx(
        configuration.arm.limits.soft_upper[6], abs=2e-3
    )


@given(st.integers(0, 10_000), st.booleans())
def test_no_demand_gets_past_the_torque_limits(seed, springy):
    arm, random = shipped("fr3").arm, np.random.default_rng(seed)
    start = start_of(shipped("fr3"))
    limiter = CommandLimiter(arm, TORQUE_INTERFACE, SentCommand(0.0, start, ZERO))
    before, added = ZERO, random.normal(0, 200, 7)
    for _ in range(150):
        state = JointState(0.0, start + random.normal(0, 1e-4, 7), random.normal(0, 0.5, 7))
        wanted = Command(start + random.normal(size=7), ZERO + 600 * springy, ZERO + 30, added)
        command = limiter.step(wanted, state, 1e-3, limiter.allowance(state, 1e-3))
        torque = command.torque(state.position, state.velocity)
        assert (np.abs(torque - before) <= 1 + 1e-9).all()
        assert (np.abs(torque + arm.gravity(state.position)) <= arm.limits.torque).all()
        before = torque
