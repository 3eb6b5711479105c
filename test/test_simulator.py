"""The plant is as imperfect as stated, and its truth obeys mechanics."""

import numpy as np
import pytest
from support import configure, shipped, start_of

from impact_control.common.errors import InputError
from impact_control.model.records import Command
from impact_control.sim.simulator import Simulator

ZERO = np.zeros(7)


def make(values=None, task=""):
    configuration = configure(values=values, task=task)
    return Simulator(configuration.arm, configuration.settings)


def test_sensors_have_the_stated_noise_and_offsets():
    simulator = make()
    torques = np.array([simulator.step(None).torque for _ in range(1000)])
    assert torques.std(axis=0) == pytest.approx([0.1] * 4 + [0.03] * 3, rel=0.1)
    errors = simulator.errors
    assert 0.03 < np.abs(errors.offset).max() <= 0.1
    assert 0.001 < np.abs(errors.mass_scale - 1).max() <= 0.005
    assert errors.friction == pytest.approx(0.1)


def test_the_seed_alone_decides():
    first, again, other = (make({"scene.seed": seed}).step(None).torque for seed in (1, 1, 2))
    assert (first == again).all() and (first != other).all()


def test_a_command_acts_one_sample_late_and_then_for_ever():
    simulator, arm = make(), shipped().arm
    push = np.eye(7)[0] * 20
    assert abs(simulator.step(Command(ZERO, ZERO, ZERO, push)).velocity[0]) < 1e-4
    for _ in range(4):
        state = simulator.step(None)
    expected = np.linalg.solve(arm.inertia(start_of(shipped())), push) * 4 * 0.005
    assert state.velocity == pytest.approx(expected, abs=2e-3)


def test_the_true_force_balances_the_springs():
    simulator, arm = (
        make({"scene.obstacle_offset": [0.03, 0, 0.03]}, "mug-placement"),
        shipped().arm,
    )
    stiffness, start = np.full(7, 500.0), start_of(shipped())
    for step in range(900):
        set_point = start + min(step / 400, 1) * np.eye(7)[1] * 0.2
        command = Command(set_point, stiffness, arm.damping(start, stiffness, 1.0), ZERO)
        state = simulator.step(command)
    contacts = simulator.truth.contacts
    external = sum(c.force @ arm.point_jacobian(state.position, c.link, c.point) for c in contacts)
    assert contacts[0].force[2] > 30
    assert external == pytest.approx(-command.torque(state.position, state.velocity), abs=0.4)
    assert state.external_torque == pytest.approx(external, abs=0.7)


def test_a_start_inside_an_obstacle_is_refused():
    with pytest.raises(InputError, match="starts inside an obstacle"):
        make({"scene.obstacle_offset": [0, 0, 0.15]}, "mug-placement")
