"""The fields, tasks and contact laws of reference spreading, against independent calculations."""

import math

import numpy as np
import pinocchio as pin
import pytest
from scipy.integrate import solve_ivp
from support import configure, finite_difference, random_posture

from impact_control.control.controller import Controller
from impact_control.control.modes.grasp import Grasp
from impact_control.control.modes.intermediate import pressing_straight
from impact_control.control.pairing import StatePairing, aligned
from impact_control.model.records import TORQUE_INTERFACE, JointState
from impact_control.model.surface import enclosing_spheres
from impact_control.qp.limits.distance import OtherArmLimit
from impact_control.qp.limits.friction_cone import pad_limit
from impact_control.qp.tasks.synchronisation import synchronisation_task
from impact_control.reference.spreading.fields import ApproachField, CarryField
from impact_control.reference.spreading.parameters import FieldParameters
from impact_control.sim import compliant_contact
from impact_control.sim.compliant_contact import Contacts, implicit_step

SHAPE = FieldParameters()
X, Z = np.eye(3)[0], np.eye(3)[2]
POINT, IMPACT = -0.125 * X, 0.6 * (math.cos(0.7854) * X + math.sin(0.7854) * Z)
GOAL = pin.SE3(np.eye(3), np.array([0.2, 0.1, 0.2]))


@pytest.fixture(scope="module")
def cell():
    return configure("fr3", task="dual-grab")


@pytest.fixture(scope="module")
def team(cell):
    return Controller(cell.arm, cell.settings, TORQUE_INTERFACE, whole_cell=True).job


def streamline(field, start, duration):
    flow = solve_ivp(
        lambda _, p: field.velocity(p),
        (0, duration),
        start,
        rtol=1e-9,
        atol=1e-11,
        dense_output=True,
    )
    return flow.sol


def place(team, positions, velocities):
    for member, position, velocity in zip(team.members, positions, velocities, strict=True):
        member.update(position, velocity)
    return team.hands


def test_far_away_the_approach_field_is_equation_3_14():
    hand = np.array([-0.4, 0.1, 0.05])
    target = POINT - IMPACT * np.linalg.norm(POINT - hand) / 0.6
    wanted = IMPACT + 15.0 * (target - hand)
    field = ApproachField(pin.SE3.Identity(), POINT, X, SHAPE)
    assert field.velocity(hand) == pytest.approx(0.6 * wanted / np.linalg.norm(wanted))


@pytest.mark.parametrize("start", [(-0.5, 0.1, 0.0), (-0.4, -0.1, -0.4), (-0.6, 0.0, -0.1)])
def test_a_hand_lands_on_a_turned_box_and_goes_on_at_the_impact_velocity(start):
    box = pin.SE3(pin.rpy.rpyToMatrix(0.0, 0.0, 0.4), np.array([1.0, 2.0, 0.5]))
    field = ApproachField(box, POINT, X, SHAPE)
    path = streamline(field, box.act(np.array(start)), 1.5)(np.linspace(0, 1.5, 1500)).T
    gaps = np.array([field.gap(point) for point in path])
    assert np.linalg.norm(path[np.abs(gaps).argmin()] - box.act(POINT)) < 0.01
    for depth in (0.01, 0.0, -0.05):
        there = path[np.abs(gaps - depth).argmin()]
        assert field.velocity(there) == pytest.approx(box.rotation @ IMPACT)


@pytest.mark.parametrize("time", [0.05, 0.2, 0.45, 0.55])
def test_the_feed_forward_is_the_acceleration_along_a_streamline(time):
    fields = (
        (ApproachField(pin.SE3.Identity(), POINT, X, SHAPE), [-0.45, 0.1, 0.0]),
        (CarryField(np.zeros(3), GOAL, np.r_[0.4 * Z, X], SHAPE), [0.0, 0.0, 0.0]),
    )
    for field, start in fields:
        path, step = streamline(field, start, 0.6), 1e-3
        curvature = (path(time + step) - 2 * path(time) + path(time - step)) / step**2
        assert field.sample(path(time))[1] == pytest.approx(curvature, abs=0.02)


@pytest.mark.parametrize("predicted", [(0, 0, 0), (0, 0, 0.01), (-0.2, -0.1, -0.2), (0, 0, 0.4)])
def test_the_box_reaches_its_goal_whatever_the_prediction(predicted):
    field = CarryField(np.zeros(3), GOAL, np.r_[predicted, 0.0, 0.0, 0.0], SHAPE)
    assert streamline(field, np.zeros(3), 2.5)(2.5) == pytest.approx(GOAL.translation, abs=1e-3)


def test_the_turn_starts_at_the_prediction_and_ends_at_the_attractor():
    """(3.27) prints the two weights the other way round, which would never stop the turn."""
    predicted, tilt = np.array([0.0, 0.0, 0.4, 0.0, 0.9, 0.0]), pin.exp3(0.1 * X)
    field = CarryField(np.zeros(3), GOAL, predicted, SHAPE)
    assert field.velocity(np.zeros(3)) == pytest.approx(predicted[:3])
    assert field.sample_turn(pin.SE3(tilt, np.zeros(3)), Z)[0] == pytest.approx(predicted[3:])
    assert field.sample_turn(pin.SE3(tilt, GOAL.translation), Z)[0] == pytest.approx(-0.3 * X)


def test_without_a_map_the_field_is_the_attractor():
    """That is beta = 1. Section 4.1.3 says 0, which would leave the box where it is."""
    field = CarryField(np.zeros(3), GOAL, np.zeros(6), FieldParameters(carry_speed=5.0))
    assert field.velocity(np.zeros(3)) == pytest.approx(6.0 * GOAL.translation)


def test_a_hands_jacobian_is_the_slope_of_its_position_at_any_velocity(cell, team):
    """(3.2) multiplies it by the joint velocity once more."""
    random = np.random.default_rng(0)
    q, v = random_posture(cell.arm, random), random.normal(size=7)
    slope = finite_difference(lambda at: place(team, [at, at], [v, v])[1].position, q)
    assert place(team, [q, q], [v, v])[1].jacobian[:3] == pytest.approx(slope, abs=1e-7)


def test_the_synchronisation_error_obeys_its_equation(cell, team):
    random, normal = np.random.default_rng(1), np.array([0.8, 0.6, 0.0])
    q = np.array([random_posture(cell.arm, random) for _ in range(2)])
    v, points = random.normal(size=(2, 7)), tuple(random.normal(size=(2, 3)))
    task = synchronisation_task(tuple(place(team, q, v)), points, normal, 144.0)
    a = np.linalg.lstsq(task.matrix, task.target, rcond=None)[0].reshape(2, 7)

    def error(time):
        first, second = place(team, q + time * v + 0.5 * time**2 * a, v)
        other = second.position - points[1]
        return first.position - points[0] - (other - 2 * normal * (normal @ other))

    before, now, after = error(-1e-5), error(0.0), error(1e-5)
    total = (after - 2 * now + before) / 1e-10 + 24.0 * (after - before) / 2e-5 + 144.0 * now
    assert total == pytest.approx(np.zeros(3), abs=0.01)


def test_the_limit_between_the_arms_is_the_rate_of_their_distance(cell, team):
    spheres, bases = enclosing_spheres(cell.arm), [member.base for member in team.members]
    q = np.array([[-0.5, 0.3, 0.0, -1.8, 0.1, 2.4, 0.0], [0.45, 0.2, 0.1, -1.9, 0.0, 2.3, 0.3]])

    def distance(both):
        first, second = (
            spheres.places(base.homogeneous @ cell.arm.link_poses(own))
            for base, own in zip(bases, both.reshape(2, 7), strict=True)
        )
        lengths = np.linalg.norm(first[:, None] - second, axis=2)
        return np.array([(lengths - spheres.radii[:, None] - spheres.radii).min()])

    (limit,) = OtherArmLimit(cell.arm, spheres, bases, 0.02).on_velocity(q)
    assert -limit.matrix[0] == pytest.approx(finite_difference(distance, q.ravel())[0], abs=1e-6)
    assert not OtherArmLimit(cell.arm, spheres, bases, 0.02).on_velocity(0.0 * q)


def test_the_grasp_obeys_newton_and_euler_inside_the_friction_cones(cell):
    pose = pin.SE3(pin.rpy.rpyToMatrix(0.1, -0.2, 0.3), np.array([0.1, 0.2, 0.5]))
    pads = [
        pose * pin.SE3(pin.rpy.rpyToMatrix(0.0, side * np.pi / 2, 0.0), np.array(where))
        for side, where in ((1, (-0.125, 0.01, 0.03)), (-1, (0.125, -0.02, 0.0)))
    ]
    spin, wanted = np.array([1.0, -2.0, 0.5]), np.array([2.0, -8.0, 14.0, 3.0, -1.0, 2.0])
    grasp = Grasp(cell.settings, pose, np.r_[np.zeros(3), spin], pads)
    wrenches = grasp.wrenches(wanted, "quadprog").reshape(2, 6)
    inertia = pose.rotation @ pin.Inertia.FromBox(1.5, 0.25, 0.28, 0.3).inertia @ pose.rotation.T
    moment = sum(
        -np.cross(pad.translation - pose.translation, wrench[:3]) - wrench[3:]
        for pad, wrench in zip(pads, wrenches, strict=True)
    )
    assert -wrenches[:, :3].sum(axis=0) == pytest.approx(1.5 * (wanted[:3] + 9.81 * Z), abs=0.05)
    assert moment == pytest.approx(inertia @ wanted[3:] + np.cross(spin, inertia @ spin), abs=0.01)
    assert grasp.acceleration.at(wrenches.ravel()) == pytest.approx(wanted, abs=0.05)
    for pad, wrench in zip(pads, wrenches, strict=True):
        *across, pressing = -wrench[:3] @ pad.rotation
        assert pressing > 35.0 - 1e-6 and math.hypot(*across) <= 0.6 * pressing + 1e-4


@pytest.mark.parametrize(
    ("wrench", "allowed"),
    [
        ((2, 2, 10, 0.2, -0.2, 0.05), True),
        ((0, 0, 4, 0, 0, 0), False),  # Too light.
        ((5.1, 0, 10, 0, 0, 0), False),  # Slides.
        ((0, 0, 10, 0, 0.51, 0), False),  # Tips.
        ((0, 0, 10, 0, 0, -0.26), False),  # Twists.
    ],
)
def test_the_pad_limit(wrench, allowed):
    limit = pad_limit(Z, friction=0.5, radius=0.05, least=5.0)
    assert (limit.matrix @ wrench <= limit.bound).all() == allowed


def test_a_blocked_hand_presses_along_the_normal_only():
    root = np.random.default_rng(2).normal(size=(6, 6))
    mobility = root @ root.T
    wanted = pressing_straight(np.r_[3.0 * X, np.zeros(3)], X, mobility)
    assert wanted[0] == pytest.approx(3.0)
    assert np.linalg.solve(mobility, wanted)[1:] == pytest.approx(np.zeros(5), abs=1e-9)


def test_the_implicit_step_matches_a_stiff_solver_on_an_oblique_impact():
    """A 4 kg point meets a wall, under a load that keeps it there."""
    mass, load, start = 4.0, np.array([40.0, 0.0]), np.array([0.42, 0.6])

    def rates(_, state):
        depth, (rate, sliding) = max(state[0], 0.0), state[1:]
        stiffness = 3.2e9 + 3.2e12 * rate if rate >= 0 else 3.2e9 * math.exp(1e3 * rate)
        pressing = stiffness * depth**1.5
        rubbing = 0.8 * pressing * 2 / math.pi * math.atan(1e3 * sliding)
        return [rate, *((load - [pressing, rubbing]) / mass)]

    exact = solve_ivp(rates, (0, 0.02), [0.0, *start], "Radau", rtol=1e-7, atol=1e-11).y[1:, -1]
    depth, velocity, rows = 0.0, start, np.eye(2)
    for _ in range(20):
        contacts = Contacts(np.array([depth]), rows[:1], rows[1:], np.array([0.8]))
        free = velocity + 1e-3 * load / mass
        velocity = implicit_step(rows / mass, free, velocity, contacts, 1e-3)[0]
        depth += 1e-3 * velocity[0]
    assert velocity == pytest.approx(exact, abs=2e-3)


def test_the_contact_force_never_pulls():
    force = compliant_contact.normal_force(np.array([1e-5, -1e-5]), np.array([-0.01, 1.0]))[0]
    assert force[0] > 0 and force[1] == 0


def test_states_out_of_step_give_one_step_a_cycle_and_a_silent_arm_stops_none():
    pairing, steps = StatePairing(2), []
    for tick in range(16):
        arrived = [[], []]
        if tick < 8 or tick % 2 == 0:
            arrived[tick % 2] = [JointState(tick / 2000, np.array([tick / 1000]), np.array([2.0]))]
        if states := pairing.take(arrived):
            steps.append((tick, [state.position[0] for state in aligned(states, 0.02)]))
    assert [tick for tick, _ in steps] == [1, 3, 5, 7, 10, 12, 14]
    for tick, positions in steps:
        assert positions == pytest.approx([tick / 1000] * 2)
