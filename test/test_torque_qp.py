"""The acceleration QP's tasks and limits, against closed forms and finite differences."""

import numpy as np
import pinocchio as pin
import pytest
import scipy.linalg
from hypothesis import given
from hypothesis import strategies as st
from support import configure, finite_difference, random_posture, shipped, start_of

from impact_control.control.inertia_ratio import is_stable, largest_stable_ratio
from impact_control.model.boxes import read_boxes
from impact_control.model.dynamics import Dynamics
from impact_control.qp.acceleration import arm_limits, on_acceleration
from impact_control.qp.impact_models import IMPACT_MODELS
from impact_control.qp.limits.distance import DistanceLimit
from impact_control.qp.limits.friction_cone import friction_cone, tangents
from impact_control.qp.limits.impact import ImpactLimit
from impact_control.qp.problem import Bounds, Constraint, Objective, Problem
from impact_control.qp.solver import solve
from impact_control.qp.tasks.impedance import impedance_task, yielding
from impact_control.qp.tasks.orientation import orientation_task
from impact_control.qp.tasks.position import position_task
from impact_control.qp.tasks.posture import posture_task
from impact_control.qp.tasks.velocity import momentum_task

ARM, ZERO = shipped().arm, np.zeros(7)
POSTURE, VELOCITY = start_of(shipped()) + np.linspace(0, 0.5, 7), np.linspace(-0.3, 0.4, 7)
NORMAL = np.array([0.6, 0.0, 0.8])
WIDE = Bounds(ZERO - 1e4, ZERO + 1e4)


def dynamics_at(velocity=VELOCITY):
    return Dynamics(ARM).update(POSTURE, velocity)


def joint_torque(dynamics, external=None):
    return arm_limits(dynamics, WIDE, external).torque


def unconstrained(tasks):
    return solve(Problem(7, tasks, [WIDE.on_variables("wide")]))


def test_the_drift_is_the_jacobians_derivative_and_the_torque_is_inverse_dynamics():
    dynamics = dynamics_at()
    drift = finite_difference(lambda q: ARM.tool_jacobian(q) @ VELOCITY, POSTURE) @ VELOCITY
    assert dynamics.tool.drift == pytest.approx(drift, abs=1e-6)
    acceleration = np.arange(7.0)
    expected = ARM.link_torque(POSTURE, VELOCITY, acceleration) + ARM.rotor_inertia * acceleration
    assert joint_torque(dynamics).at(acceleration) + ARM.gravity(POSTURE) == pytest.approx(expected)


def test_pose_tasks_give_a_critically_damped_return():
    target, dynamics = ARM.tool_pose(POSTURE + 0.02), Dynamics(ARM)
    position, velocity = POSTURE, ZERO
    for _ in range(300):
        tool = dynamics.update(position, velocity).tool
        tasks = [
            position_task(tool, target.translation, 100),
            orientation_task(tool, target.rotation, 100),
        ]
        velocity = velocity + 1e-3 * unconstrained(tasks)
        position = position + 1e-3 * velocity
    left = (1 + 3) * np.exp(-3) * (ARM.tool_pose(POSTURE).homogeneous - target.homogeneous)
    assert ARM.tool_pose(position).homogeneous - target.homogeneous == pytest.approx(left, abs=6e-4)


def test_the_natural_inertia_needs_no_force_estimate():
    """(23) and (24) of Magrini et al.: the estimate cancels, and `J^T (K e)` is left."""
    dynamics, spring = dynamics_at(ZERO), np.array([5.0, -3, 2])
    point = dynamics.point(6, np.zeros(3))
    for estimate in (np.zeros(3), np.array([20.0, 0, -10])):
        tasks = [
            impedance_task(dynamics, point, spring + estimate),
            posture_task(dynamics, POSTURE, 0, 0).weighted(1e-6),
        ]
        torque = joint_torque(dynamics, estimate @ point.jacobian[:3]).at(unconstrained(tasks))
        assert torque == pytest.approx(spring @ point.jacobian[:3], abs=0.02)


def test_a_limited_joint_changes_no_other_joints_torque():
    """A stop that holds one joint's acceleration acts on that joint alone, by Gauss's principle."""
    dynamics = dynamics_at()
    task = impedance_task(dynamics, dynamics.point(5, np.zeros(3)), np.array([30.0, -10, 20]))
    tasks = [task, posture_task(dynamics, POSTURE, 50, 20, 1e-3)]
    cost, free = yielding(dynamics, *tasks), unconstrained(tasks)
    assert unconstrained([cost]) == pytest.approx(free, abs=1e-5)

    stop = Constraint("stop", np.eye(7)[3:4], free[3:4] - 5)
    change = dynamics.inertia @ (solve(Problem(7, [cost], [stop])) - free)
    assert np.delete(change, 3) == pytest.approx(0, abs=1e-5) and change[3] < -0.1


def test_a_chosen_inertia_is_met_unless_it_is_too_light():
    dynamics, force, inertia = dynamics_at(), np.array([5.0, -3, 2]), np.array([20.0, 3, 10])
    point = dynamics.point(6, np.zeros(3))

    def acceleration(inertia, ratio):
        task = impedance_task(dynamics, point, force, inertia, ratio)
        return point.jacobian[:3] @ unconstrained([task]) + point.drift[:3]

    assert acceleration(inertia, 100) == pytest.approx(force / inertia, abs=5e-3)
    assert acceleration(inertia / 100, 2) == pytest.approx(2 * acceleration(None, 1), abs=1e-3)
    # Where only some directions are too light, the others keep the chosen inertia.
    natural = point.jacobian[:3] @ dynamics.mobility @ point.jacobian[:3].T
    ratios, ways = scipy.linalg.eigh(np.diag(1 / inertia), natural)
    assert ratios.min() < 2 < ratios.max()
    mobility = natural @ (ways * np.minimum(ratios, 2)) @ ways.T @ natural
    assert acceleration(inertia, 2) == pytest.approx(mobility @ force, abs=5e-3)


@pytest.mark.parametrize("link", [1, 2, 3])
def test_the_first_links_get_a_modest_command(link):
    dynamics = dynamics_at()
    point = dynamics.point(link, np.array([0.05, 0, 0.1]))
    task = impedance_task(dynamics, point, np.full(3, 30.0), np.full(3, 3.0), 8.0)
    acceleration = unconstrained([task, posture_task(dynamics, POSTURE, 0, 10).weighted(1e-3)])
    assert np.abs(acceleration).max() < 25


def test_the_stable_inertia_ratio_falls_with_delay_and_a_stiffer_touch():
    def ratio(touch=2000, gain=200, delay=0.003):
        return largest_stable_ratio(3.0, 500, 80, touch, gain, delay)

    assert ratio() > 5 and ratio(delay=0.03) < 2 and ratio(touch=1e5) < 1.2


@pytest.mark.parametrize(
    ("ratio", "mass", "smoothing", "is_calm"),
    [
        (1.5, 3, 0, True),
        (6, 3, 0, False),
        (2, 3, 0.025, True),
        (2, 15, 0, True),
        (2, 15, 0.025, False),
    ],
)
def test_the_stability_verdict_agrees_with_a_delayed_simulation(ratio, mass, smoothing, is_calm):
    touch, gain, delay, share = 9000.0, 100.0, 30, 1e-4 / (1e-4 + smoothing)
    position, velocity, commands = 0.01, 0.0, [0.0] * delay
    estimate = halfway = smooth = 0.0
    for _ in range(120_000):
        commands.append((ratio - 1) * smooth - ratio * (80 * velocity + 500 * position))
        velocity += 1e-4 * (commands[-1 - delay] - touch * position) / (ratio * mass)
        position += 1e-4 * velocity
        estimate += 1e-4 * gain * (-touch * position - estimate)
        halfway += share * (estimate - halfway)
        smooth += share * (halfway - smooth)
    settles = abs(velocity) + abs(position) < 1e-3
    assert (
        settles == is_calm == is_stable(ratio, mass, 500, 80, touch, gain, delay * 1e-4, smoothing)
    )


@pytest.mark.parametrize("name", ["paper", "frictionless"])
def test_an_impact_model_balances_momentum_and_gives_a_unit_jump(name):
    dynamics = dynamics_at()
    jacobian = dynamics.tool.jacobian[:3]
    impulse, jump = IMPACT_MODELS[name](dynamics, dynamics.tool, NORMAL)
    assert dynamics.inertia @ jump == pytest.approx(impulse @ jacobian)
    assert NORMAL @ jacobian @ jump == pytest.approx(1, abs=1e-3)
    across = np.abs(tangents(NORMAL) @ np.c_[impulse, jacobian @ jump]).max(axis=0)
    assert (across > 1e-3).tolist() == [name == "paper", name == "frictionless"]


def test_the_composite_body_is_lighter_than_the_whole_arm():
    dynamics = dynamics_at()
    impulse, jump = IMPACT_MODELS["composite"](dynamics, dynamics.tool, NORMAL)
    assert 0 < NORMAL @ impulse < sum(inertia.mass for inertia in list(ARM.model.inertias)[1:])
    assert NORMAL @ dynamics.tool.jacobian[:3] @ jump == pytest.approx(1, abs=1e-3)


def test_the_composite_body_is_the_sum_of_the_links_and_is_struck_as_a_free_body():
    dynamics, body = dynamics_at(), pin.Inertia.Zero()
    for link in range(1, 8):
        body += ARM.link_pose(POSTURE, link).act(ARM.model.inertias[link])
    assert dynamics.composite_body().matrix() == pytest.approx(body.matrix())
    impulse, _ = IMPACT_MODELS["composite"](dynamics, dynamics.tool, NORMAL)
    place = dynamics.tool.position
    twist = np.linalg.solve(body.matrix(), [*impulse, *np.cross(place, impulse)])
    assert NORMAL @ (twist[:3] + np.cross(twist[3:], place)) == pytest.approx(1)


@pytest.mark.parametrize("scale", [0.5, 50.0])
def test_the_fastest_allowed_approach_just_reaches_a_bound(scale):
    """With a high torque bound, the post-impact velocity is what limits."""
    dynamics, speeds = dynamics_at(ZERO), Bounds(ZERO - 1, ZERO + 1)
    limit = ImpactLimit(IMPACT_MODELS["paper"], 0.8, 0.01, scale * ARM.limits.torque)
    jacobian = dynamics.tool.jacobian[:3]
    rows = [
        *limit.constraints(dynamics, dynamics.tool, NORMAL, speeds),
        speeds.on_variables("speed"),
    ]
    velocity = solve(Problem(7, [Objective(jacobian, -10 * NORMAL)], rows))
    change = -1.8 * np.outer(NORMAL, NORMAL) @ jacobian @ velocity  # (4)
    impulse = np.linalg.solve(jacobian @ dynamics.mobility @ jacobian.T, change)  # (5)
    after = velocity + dynamics.mobility @ (impulse @ jacobian)
    loads = np.abs(impulse @ jacobian / 0.01 / limit.torque_bound).max(), np.abs(after).max()
    assert max(loads) == pytest.approx(1, abs=1e-3) == loads[scale > 1]


def test_the_momentum_task_rests_at_its_momentum():
    dynamics = dynamics_at()
    row = NORMAL @ dynamics.tool.jacobian[:3]
    momentum = (row @ VELOCITY) / (row @ np.linalg.solve(ARM.inertia(POSTURE), row))
    task = momentum_task(dynamics, dynamics.tool, NORMAL, momentum, 5.0)
    assert task.target == pytest.approx(-NORMAL @ dynamics.tool.drift[:3])


@given(st.lists(st.floats(-50, 50), min_size=6, max_size=6))
def test_no_force_leaves_the_friction_cone(numbers):
    normal = np.array(numbers[:3]) + np.array([0, 0, 1e-3]) * (
        not np.linalg.norm(numbers[:3]) > 1e-4
    )
    normal /= np.linalg.norm(normal)
    force = solve(
        Problem(3, [Objective(np.eye(3), np.array(numbers[3:]))], [friction_cone(normal, 0.5)])
    )
    assert np.linalg.norm(np.cross(force, normal)) <= 0.5 * force @ normal + 1e-4


@given(st.integers(0, 10_000))
def test_the_qp_answers_any_state_within_the_torque_bounds(seed):
    arm, random = shipped("fr3").arm, np.random.default_rng(seed)
    dynamics = Dynamics(arm).update(random_posture(arm, random) * 1.05, random.normal(0, 2, 7))
    last = random.normal(0, 5, 7)
    own = arm_limits(dynamics, Bounds(last - 1, last + 1), random.normal(0, 10, 7))
    impact = ImpactLimit(IMPACT_MODELS["paper"], 0.8, 0.01, arm.limits.torque)
    guards = impact.constraints(dynamics, dynamics.tool, NORMAL, own.speeds, on_acceleration=True)
    limits = [*own.constraints, *guards]
    acceleration = solve(
        Problem(7, [position_task(dynamics.tool, random.normal(size=3), 400)], limits)
    )
    assert np.abs(own.torque.at(acceleration) - last).max() <= 1 + 1e-4


def drive(configuration, goal, limit):
    """Pull the joints to a goal under the arm's limits, and return all positions and velocities."""
    arm, dynamics = configuration.arm, Dynamics(configuration.arm)
    states = [(start_of(configuration), ZERO)]
    for _ in range(700):
        position, velocity = states[-1]
        dynamics.update(position, velocity)
        guards = limit.on_velocity(position) if limit else []
        limits = [on_acceleration(guard, velocity) for guard in guards]
        limits += arm_limits(dynamics, WIDE).constraints
        velocity = velocity + 0.005 * solve(
            Problem(7, [posture_task(dynamics, goal, 30, 11)], limits)
        )
        states.append((position + 0.005 * velocity, velocity))
    positions, velocities = map(np.array, zip(*states, strict=True))
    lowest, highest = arm.limits.velocity_range(positions)
    assert ((arm.limits.lower < positions) & (positions < arm.limits.upper)).all()
    assert ((lowest <= velocities) & (velocities <= highest)).all()
    return positions


def test_joints_brake_before_their_stops():
    limits = shipped("fr3").arm.limits
    assert drive(shipped("fr3"), limits.upper + 1, None)[-1] == pytest.approx(
        limits.soft_upper, abs=0.01
    )


def skin(arm, position, links):
    poses = arm.link_poses(position)
    shapes = [shape for shape in arm.shapes if shape.link in links]
    return np.vstack([s.triangles().apply_transform(poses[s.link]).vertices[::20] for s in shapes])


def test_the_arm_keeps_its_distance_from_a_listed_obstacle():
    (table,) = read_boxes([0.7, 0, 0.1, 0.6, 1, 0.4, 0, 0, 0])
    goal = start_of(shipped()) + np.eye(7)[1]
    assert table.clearance(skin(ARM, goal, range(2, 8)))[0].min() < -0.05
    positions = drive(shipped(), goal, DistanceLimit(ARM, 0.02, [table], own_links=False))
    gaps = [
        table.clearance(skin(ARM, position, range(4, 8)))[0].min() for position in positions[::50]
    ]
    assert 0.02 < min(gaps) < 0.07


def test_the_hand_keeps_its_distance_from_the_shoulder():
    configuration = configure("panda")
    arm, goal = configuration.arm, np.array([0, 0.3, 0, -3.0, 0, 1.0, 0.8])

    def gap(position):
        hand, pose = skin(arm, position, [6, 7]), arm.link_pose(position, 1)
        local = (hand - pose.translation) @ pose.rotation
        return min(shape.distance(local).min() for shape in arm.shapes if shape.link == 1)

    assert gap(goal) < 0
    assert (
        min(map(gap, drive(configuration, goal, DistanceLimit(arm, 0.02, [], True))[::50])) > 0.015
    )
