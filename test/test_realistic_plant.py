"""Obstacles are springs, and the realistic plant has the errors and the guards that it states."""

import mujoco
import numpy as np
import pytest
from support import configure, shipped, simulate, start_of

from impact_control.common.errors import InputError
from impact_control.drivers.franka_loop import FrankaParameters
from impact_control.drivers.reflexes import needed_thresholds, tripped_guard
from impact_control.model.records import Command, JointState
from impact_control.model.surface import sample_surface
from impact_control.sim.imperfections import Imperfections
from impact_control.sim.parameters import PlantParameters
from impact_control.sim.signal_path import Network
from impact_control.sim.simulator import Simulator
from impact_control.sim.springs import NO_FORCE, SpringObstacles

ZERO = np.zeros(7)
REALISTIC = {"scene.plant": "realistic"}


def throw(kind, mass, stiffness, velocity, friction=0.0, gravity=0.0, duration=0.25):
    """Let a body that cannot turn meet a floor. Return its forces, and its last velocity."""
    spec = mujoco.MjSpec()
    spec.option.timestep, spec.option.gravity = 1e-4, [0, 0, -gravity]
    box = mujoco.mjtGeom.mjGEOM_BOX
    spec.worldbody.add_geom(type=box, size=[2, 2, 0.5], pos=[0, 0, -0.5], priority=1, **NO_FORCE)
    body = spec.worldbody.add_body(pos=[0, 0, 0.1 - mass * gravity / stiffness])
    for axis in np.eye(3):
        body.add_joint(type=mujoco.mjtJoint.mjJNT_SLIDE, axis=axis)
    body.add_geom(type=getattr(mujoco.mjtGeom, kind), size=[0.1] * 3, mass=mass)
    model = spec.compile()
    data = mujoco.MjData(model)
    springs, forces = SpringObstacles(model, data, 1, stiffness, friction), []
    data.qvel = velocity
    while data.time < duration:
        mujoco.mj_step1(model, data)
        springs.push()
        mujoco.mj_step2(model, data)
        forces.append(data.xfrc_applied[1, :3].copy())
    return np.array(forces), data.qvel


@pytest.mark.parametrize("kind", ["mjGEOM_SPHERE", "mjGEOM_BOX"])
@pytest.mark.parametrize(("mass", "stiffness"), [(2, 2e3), (8, 2e3), (2, 75e3), (8, 1e6)])
def test_a_mass_on_a_spring(kind, mass, stiffness):
    """A box touches with four corners, and still meets one spring."""
    forces, velocity = throw(kind, mass, stiffness, [0, 0, -0.1])
    assert forces[:, 2].max() == pytest.approx(0.1 * np.sqrt(stiffness * mass), rel=0.005)
    duration = 1e-4 * np.count_nonzero(forces[:, 2])
    assert duration == pytest.approx(np.pi * np.sqrt(mass / stiffness), rel=0.02)
    assert velocity[2] == pytest.approx(0.1, rel=0.01)


def test_a_spring_has_coulomb_friction():
    _, velocity = throw("mjGEOM_SPHERE", 2, 75e3, [2, 0, 0], friction=0.4, gravity=10)
    assert velocity[0] == pytest.approx(2 - 0.4 * 10 * 0.25, rel=0.01)


@pytest.mark.parametrize("stiffness", [25e3, 1e6])
def test_a_coasting_arm_peaks_by_its_effective_mass(stiffness):
    values = {"scene.obstacle_stiffness": stiffness, "scene.friction": 0, "scene.rate": 1000}
    configuration = configure(values=values, task="mug-placement")
    arm, simulator = configuration.arm, Simulator(configuration.arm, configuration.settings)
    while not simulator.truth.contacts:
        before = simulator.truth
        simulator.step(Command(ZERO, ZERO, ZERO, np.eye(7)[1] * 8 * (before.velocity[1] < 0.3)))
    touch, peak = simulator.truth.contacts[0], 0.0
    while simulator.truth.contacts:
        peak = max(peak, simulator.truth.contacts[0].force_ceiling)
        simulator.step(Command(ZERO, ZERO, ZERO, ZERO))
    row = touch.force @ arm.point_jacobian(before.position, touch.link, touch.point)
    row /= np.linalg.norm(touch.force)
    mass = 1 / (row @ np.linalg.solve(arm.inertia(before.position), row))
    assert peak == pytest.approx(-row @ before.velocity * np.sqrt(stiffness * mass), rel=0.03)


def test_a_stiffness_in_newtons_per_millimetre_is_refused():
    with pytest.raises(InputError, match="N/m, not N/mm"):
        configure(values={"scene.obstacle_stiffness": 75})


def test_the_seeds_cover_the_stated_ranges():
    plant = PlantParameters(plant="realistic")
    drawn = [Imperfections.draw(plant, 7, np.random.default_rng(seed)) for seed in range(200)]
    for name, (low, high) in {
        "springs": (7e3, 30e3),
        "spring_damping": (0.1, 0.5),
        "torque_filter_time": (0, 0.02),
        "extra_delay": (0, 3),
        "rotor_scale": (0.75, 1.25),
        "stiffness_scale": (0.75, 1.25),
        "payload": (0, 0.3),
        "center_shift": (-0.005, 0.005),
        "reads_links": (0, 1),
    }.items():
        values = np.array([getattr(errors, name) for errors in drawn], float)
        assert (values.min(), values.max()) == pytest.approx((low, high), abs=0.03 * (high - low))


def test_commands_jitter_and_get_lost():
    network = Network((2, 3), 0.02, np.random.default_rng(0))
    arrived = [network.carry(sent) for sent in range(1, 10_001)]
    assert {now - sent for now, sent in enumerate(arrived, start=1) if sent} == {2, 3}
    assert arrived.count(None) == pytest.approx(200, abs=50)


def test_velocities_are_differences_of_quantised_positions_and_the_links_sag():
    configuration = configure(values=REALISTIC | {"scene.seed": 3})
    arm, simulator = configuration.arm, Simulator(configuration.arm, configuration.settings)
    states = [simulator.step(None) for _ in range(200)]
    positions, errors = np.array([state.position for state in states]), simulator.errors
    assert positions / errors.encoder_step == pytest.approx(
        (positions / errors.encoder_step).round()
    )
    assert [state.velocity for state in states[1:]] == pytest.approx(
        np.diff(positions, axis=0) * 200
    )
    twist = simulator._physics.motors()[0][0] - simulator.truth.position
    assert twist * errors.springs == pytest.approx(arm.gravity(positions[-1]), rel=0.1, abs=1.5)


def test_a_tripped_reflex_fails_the_run_and_stops_the_arm():
    values = REALISTIC | {"scene.obstacle_stiffness": 75e3, "franka.collision_torque": 8}
    summary, signals = simulate("mug-placement", "fr3", values | {"scene.duration": 3})
    assert not summary["completed"] and "joint_reflex" in summary["fault"]
    assert np.abs(signals.velocity[-1]).max() < 0.02


def test_an_iiwa_stops_when_its_set_point_is_far_away():
    arm, start = shipped().arm, start_of(shipped())
    state, franka = JointState(0.0, start, ZERO), FrankaParameters()
    assert not tripped_guard(arm, franka, state, start + 0.17)
    assert "axis delta on joint 3" in tripped_guard(arm, franka, state, start - 0.18 * np.eye(7)[2])


def test_the_advised_thresholds_bear_that_force_anywhere_and_no_double_one():
    arm, random = shipped("fr3").arm, np.random.default_rng(5)
    needed = {key.partition(".")[2]: value for key, value in needed_thresholds(arm, 80).items()}
    skin, trips = sample_surface(arm.shapes, 0.05), {1: 0, 2: 0}
    for index in random.integers(len(skin.links), size=1000):
        posture, force = random.uniform(arm.limits.lower, arm.limits.upper), random.normal(size=3)
        jacobian = arm.point_jacobian(posture, int(skin.links[index]), skin.points[index])
        for times in trips:
            torque = times * 80 * force @ jacobian / np.linalg.norm(force)
            state = JointState(0.0, posture, ZERO, None, torque)
            trips[times] += bool(tripped_guard(arm, FrankaParameters(**needed), state, posture))
    assert trips[1] == 0 and trips[2] > 20
