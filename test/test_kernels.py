"""The compiled kernels against plain NumPy, on random input."""

import numpy as np
import pinocchio as pin
import plain_numpy
import pytest
import qpsolvers
from hypothesis import given
from hypothesis import strategies as st
from support import configure, random_posture, shipped, start_of

from impact_control.common import small_matrices as small
from impact_control.common.small_matrices import solve_positive
from impact_control.control.limiter import CommandLimiter
from impact_control.control.modes.catch import Catch
from impact_control.control.modes.press import Press
from impact_control.control.peak_bound import PeakBound
from impact_control.control.pressing import ForceParameters, tool_force
from impact_control.control.situation import Situation
from impact_control.control.touched_point import force_at
from impact_control.model.boxes import Box
from impact_control.model.dynamics import Dynamics
from impact_control.model.kinematics import rotation_by, turn_between
from impact_control.model.records import Command, Interface, JointState, SentCommand
from impact_control.model.surface import sample_surface
from impact_control.qp.acceleration import HORIZON, arm_limits
from impact_control.qp.impact_models import sticking
from impact_control.qp.limits.friction_cone import tangents
from impact_control.qp.limits.impact import APPROACH_HORIZON, ImpactLimit
from impact_control.qp.problem import Bounds, Constraint, Objective, Problem
from impact_control.qp.solver import solve
from impact_control.qp.tasks.keeping import Keeping
from impact_control.reference.halting.plan import HandSample
from impact_control.reference.halting.stages import Stage
from impact_control.reference.trajectory import Trajectory
from impact_control.sensing.cloud import ParticleCloud
from impact_control.sensing.likelihood import ContactLikelihood
from impact_control.sensing.residual import ResidualEstimator

ARM, ZERO = shipped("fr3").arm, np.zeros(7)
NORMAL = np.array([0.6, 0.0, 0.8])
seeded = given(random=st.integers(0, 10_000).map(np.random.default_rng))


def close(expected):
    return pytest.approx(np.array(expected), rel=1e-7, abs=1e-7)


def random_state(random):
    return JointState(0.0, 1.05 * random_posture(ARM, random), random.normal(0, 0.5, 7))


def random_dynamics(random):
    state = random_state(random)
    return Dynamics(ARM).update(state.position, state.velocity)


def situation_at(state):
    free, rest = Bounds(ZERO - 99, ZERO + 99), Command(ZERO, ZERO, ZERO, ZERO)
    return Situation(state, 1e-3, rest, ZERO, free, free, ZERO, (), None, False)


@seeded
def test_the_primitives(random):
    wide, tall, vector = (
        random.normal(size=(3, 7)),
        random.normal(size=(7, 4)),
        random.normal(size=7),
    )
    square = small.gram(tall, tall, 0.5)
    assert square == close(tall @ tall.T + 0.5 * np.eye(7))
    assert small.apply(wide, vector) == close(wide @ vector)
    assert small.product(wide, tall) == close(wide @ tall)
    assert small.scaled_rows(vector, tall) == close(np.diag(vector) @ tall)
    assert small.row_norms(wide) == close(np.linalg.norm(wide, axis=1))
    assert small.towards(vector, ZERO, 0.25) == close(0.75 * vector)
    assert small.largest(vector) == np.abs(vector).max()
    assert small.solved(square, vector) == close(np.linalg.solve(square, vector))
    assert small.inverse(square) == close(np.linalg.inv(square))
    assert small.cholesky(square) == close(np.linalg.cholesky(square).T)
    assert small.clipped(vector, ZERO - 0.5, ZERO + 1) == close(np.clip(vector, -0.5, 1))
    assert small.skew(vector[:3]) @ vector[4:] == close(np.cross(vector[:3], vector[4:]))
    assert small.stacked(wide, tall) == close(np.vstack([wide, np.pad(tall, [(0, 0), (0, 3)])]))
    assert small.joined(vector, ZERO[:2]) == close(np.r_[vector, 0, 0])
    knots, value = np.sort(vector), random.choice([*vector, -9, 0, 9])
    assert small.segment_of(knots, value) == np.clip(knots.searchsorted(value, "right") - 1, 0, 5)
    values, rows = small.eigen(square)
    assert rows.T * values @ rows == close(square) and rows @ rows.T == close(np.eye(7))


@pytest.mark.parametrize("robot", ["fr3", "iiwa14", "lwr4"])
@seeded
def test_the_kinematics_are_pinocchios(robot, random):
    arm = shipped(robot).arm
    position, link, point = (
        random_posture(arm, random),
        random.integers(1, 8),
        random.normal(size=3),
    )
    data, placement = arm.model.createData(), pin.SE3(np.eye(3), point)
    assert arm.joint_twists(position) == close(pin.computeJointJacobians(arm.model, data, position))
    assert arm.link_poses(position) == close([pose.homogeneous for pose in data.oMi])
    rows = pin.getFrameJacobian(arm.model, data, int(link), placement, pin.LOCAL_WORLD_ALIGNED)
    assert arm.point_jacobian(position, link, point) == close(rows[:3])
    with pytest.raises(IndexError):
        arm.point_jacobian(position[:6], link, point)


@pytest.mark.parametrize("angle", [0, 1e-9, 1, 2.9, 3.1, np.pi - 1e-9])
@seeded
def test_turns_and_rotations_up_to_half_a_turn(angle, random):
    start, turn = pin.exp3(random.normal(size=3)), random.normal(size=3)
    turn *= angle / np.linalg.norm(turn)
    assert rotation_by(turn) == close(pin.exp3(turn))
    assert np.array(turn_between(pin.exp3(turn) @ start, start)) == close(turn)


@seeded
def test_a_box_is_left_along_the_gradient_of_its_distance(random):
    box = Box(
        pin.SE3(pin.exp3(random.normal(size=3)), random.normal(size=3)), random.uniform(1, 3, 3)
    )
    local = random.normal(size=(30, 3))
    points = local @ box.pose.rotation.T + box.pose.translation
    excess, (distances, directions) = np.abs(local) - box.size / 2, box.clearance(points)
    outside = np.linalg.norm(np.maximum(excess, 0), axis=1)
    assert distances == close(outside + np.minimum(excess.max(axis=1), 0))
    assert box.clearance(points + 1e-3 * directions)[0] == close(distances + 1e-3)


@seeded
def test_the_peak_of_each_point_and_direction(random):
    settings = configure("fr3", {"qp_controller.peak_force_limit": 140}).settings
    bound, state = PeakBound(ARM, settings), random_state(random)
    expected = plain_numpy.peaks(ARM, settings, bound, state, 0.6)
    assert bound.peaks(state.position, state.velocity, 0.6) == pytest.approx(expected, rel=1e-6)


@seeded
def test_an_arm_recalls_two_states_but_not_across_a_change_of_load(random):
    arm, states = ARM.copy(), [random_state(random) for _ in range(3)]
    for state in random.choice(states, 12):
        if random.random() < 0.3:
            arm.replace_last_link(random.uniform(1, 2) * ARM.last_link)
        motion = state.position, state.velocity * random.choice([1, 1, 2])
        assert arm.link_inertia(state.position) == close(pin.crba(arm.model, arm.data, motion[0]))
        assert arm.terms(*motion).bias == close(arm.link_torque(*motion, ZERO))


@seeded
def test_the_force_at_a_point_leaves_out_what_no_joint_feels(random):
    rows = ARM.point_jacobian(random_posture(ARM, random), 3, random.normal(0, 0.1, 3))
    residual, (squares, axes) = random.normal(size=7), np.linalg.eigh(rows @ rows.T)
    expected = axes @ (squares / (squares**2 + 1e-6) * (rows @ residual @ axes))
    assert force_at(rows, residual) == close(expected)


@seeded
def test_the_dynamics_terms(random):
    dynamics, other = random_dynamics(random), random_dynamics(random)
    for own in (dynamics, other):  # They share an arm, which remembers only the last state.
        position, velocity = own.position, own.velocity
        assert own.inertia == close(ARM.inertia(position))
        assert own.mobility == close(np.linalg.inv(own.inertia))
        assert own.coriolis == close(ARM.coriolis_matrix(position, velocity) @ velocity)
        assert own.tool.twist == close(ARM.tool_jacobian(position) @ velocity)
        assert own.frame(7, ARM.tool).drift == close(own.tool.drift)
    right, rows = random.normal(size=(7, 2)), dynamics.tool.jacobian[:3]
    assert solve_positive(dynamics.inertia, right) == close(dynamics.mobility @ right)
    gram = rows @ rows.T + 1e-6 * np.eye(3)
    assert tool_force(dynamics, right[:, 0]) == close(np.linalg.solve(gram, rows @ right[:, 0]))


@seeded
def test_the_qp_whether_or_not_a_limit_binds(random):
    costs = [random.normal(size=(rows, 5)) for rows in (6, 2)]
    costs[1][:, 2:4] = 0
    left, right = random.normal(size=(4, 4)), random.uniform(0, 3, 4)
    objectives = [Objective.of(costs[0]), Objective(costs[1][:, :2], costs[1][:, 4])]
    limits = [Constraint("one", left[:1], right[:1]), Constraint("rest", left[1:], right[1:])]
    matrix, target = np.vstack(costs)[:, :4], np.vstack(costs)[:, 4]
    hessian = matrix.T @ matrix + 1e-9 * np.eye(4)
    expected = qpsolvers.solve_qp(hessian, -target @ matrix, left, right, solver="quadprog")
    assert solve(Problem(4, objectives, limits)) == close(expected)


@seeded
def test_a_plan_is_sampled_as_scipys_spline(random):
    times = np.r_[0, np.cumsum(random.uniform(0.01, 1, random.integers(1, 6)))]
    knots = random.integers(-3, 3, (len(times), 7)), random.normal(size=(len(times), 7))
    plan = Trajectory(5.0, times, *knots)
    for since in (*times[:-1], *random.uniform(0, times[-1], 5)):
        assert plan.position(5 + since) == close(plan.spline(since))
        assert plan.velocity(5 + since) == close(plan.spline(since, 1))
    assert [plan.position(0), plan.position(99)] == [close(row) for row in knots[0][[0, -1]]]
    assert not (plan.velocity(0).any() or plan.velocity(99).any())


def test_a_task_may_hold_integers_but_must_fit():
    limit = Constraint("box", np.eye(2, dtype=int), np.array([9, 1]))
    task = Objective(np.eye(2, dtype=int), np.array([3, 4]))
    assert solve(Problem(2, [task], [limit])) == close([3, 1])
    for wrong in (Objective(np.eye(3), np.ones(3)), Objective(np.eye(2), np.ones(3))):
        with pytest.raises(ValueError, match="does not fit"):
            solve(Problem(2, [wrong], [limit]))
        with pytest.raises(ValueError, match="does not fit"):
            solve(Problem(2, [task], [Constraint("loose", wrong.matrix, 99 * wrong.target)]))


@seeded
def test_the_limits_of_the_acceleration_qp(random):
    dynamics, external = random_dynamics(random), random.normal(size=7)
    rows, velocity = dynamics.tool.jacobian[:3], dynamics.velocity
    limits = arm_limits(dynamics, Bounds(ZERO - 2, ZERO + 3), external, rows)
    ahead = dynamics.position + 1.5 * HORIZON * velocity
    lower, upper = plain_numpy.speed_bounds(ARM.limits, ahead, 2 * HORIZON)
    variables = random.normal(size=10)
    torque = dynamics.inertia @ variables[:7] + dynamics.coriolis - external - variables[7:] @ rows
    assert limits.torque.at(variables) == close(torque)

    impact = ImpactLimit(sticking, 0.8, 0.01, ARM.limits.torque)
    normal = -np.sign(NORMAL @ rows @ velocity) * NORMAL
    guards = impact.constraints(dynamics, dynamics.tool, normal, limits.speeds, 0.0, True)
    impulse = np.linalg.solve(rows @ dynamics.mobility @ rows.T + 1e-6 * np.eye(3), normal) @ rows
    later = velocity + HORIZON * variables[:7]
    at_impact = velocity + APPROACH_HORIZON * variables[:7]
    approach = -normal @ rows @ at_impact
    after = at_impact + 1.8 * approach * dynamics.mobility @ impulse
    excesses = [
        np.r_[torque - 3, -2 - torque],
        np.r_[later - upper, lower - later] / HORIZON,
        [(approach - 0.01 / np.abs(1.8 * impulse / ARM.limits.torque).max()) / APPROACH_HORIZON],
        np.r_[after - upper, lower - after] / APPROACH_HORIZON,
    ]
    for limit, excess in zip([*limits.constraints, *guards], excesses, strict=True):
        assert limit.matrix @ variables[: limit.matrix.shape[1]] - limit.bound == close(excess)


@seeded
def test_the_limiter(random):
    state = random_state(random)
    start = SentCommand(0.0, state.position + random.normal(0, 0.02, 7), random.normal(0, 20, 7))
    limiter = CommandLimiter(ARM, Interface(takes_torque=True), start)
    for step in range(1, 6):
        speeds, torques = plain_numpy.allowance(ARM, limiter, state, 1e-3)
        allowance, before = limiter.allowance(state, 1e-3), limiter.command.set_point
        assert np.array(allowance) == close([speeds, torques])
        wanted = Command(before + random.normal(0, 1e-5, 7), ZERO + 900, ZERO + 9, start.torque)
        set_point = before + np.clip(wanted.set_point - before, *1e-3 * speeds)
        damping = 9 * step / 40  # It takes 40 ms to rise.
        torque = 900 * (set_point - state.position) - damping * state.velocity + start.torque
        command = limiter.step(wanted, state, 1e-3, allowance)
        assert command.set_point == close(set_point)
        room = np.minimum(0.45e-3 * ARM.limits.torque_rate, (torques[1] - torques[0]) / 2)
        allowed = np.clip(torque, torques[0] + room, torques[1] - room)
        assert command.torque(state.position, state.velocity) == close(allowed)


@seeded
def test_the_tasks_that_keep_a_pose(random):
    dynamics, across = random_dynamics(random), tangents(NORMAL)
    keeping, anchor, posture = (
        Keeping(dynamics, across, 0.05),
        dynamics.tool.pose,
        dynamics.position,
    )
    dynamics.update(posture + random.normal(0, 0.2, 7), dynamics.velocity)
    matrix, target = keeping.tasks(dynamics, posture)
    hessian, pull = plain_numpy.keeping_cost(dynamics, across, anchor, 0.05, posture)
    assert (matrix.T @ matrix, target @ matrix) == (close(hessian), close(pull))


@given(st.integers(0, 10_000), st.floats(-5, 80))
def test_the_admittance_of_pressing(seed, force):
    situation = situation_at(random_state(np.random.default_rng(seed)))
    mode = Press(ARM, shipped("fr3").settings)
    mode.enter(situation)
    gains, (_, twist, jacobian, drift) = ForceParameters(), mode.dynamics.tool
    row, goal, trim = NORMAL @ jacobian[:3], 0.0, 0.0
    mass, error = 1 / (row @ mode.dynamics.mobility @ row), np.clip(60 - force, -17.1, 17.1)
    for _ in range(80):
        matrix, target = mode.pressing.step(
            situation, mode.dynamics, NORMAL, force, np.r_[ZERO, 60 * NORMAL]
        )
        lead = mass * gains.press_damping * gains.follow_speed
        goal += 0.05 * (min(max(force, 0) + lead, gains.desired_force) - goal)
        trim += (goal > 0.9 * gains.desired_force) * 1e-3 * gains.press_integral_gain * error
    push = (force > 3) * (gains.press_gain * error * (1 - (100 / 101) ** 80) + trim)
    wanted = -push / mass - NORMAL @ (gains.press_damping * twist + drift)[:3]
    assert (matrix[0, :7], target[0]) == (close(row), close(wanted))
    assert np.linalg.solve(matrix[1:, 7:], target[1:]) == close(goal * NORMAL)


@seeded
def test_the_impedance_of_catching(random):
    situation, mode = situation_at(random_state(random)), Catch(ARM, shipped("fr3").settings)
    wanted = HandSample(*random.normal(size=(4, 2)), 300.0, 40.0, Stage.REST)
    mode.sample = lambda _: wanted
    mode.enter(situation)
    demand, (pose, twist, jacobian, drift) = (
        mode.demand(situation, mode.dynamics),
        mode.dynamics.tool,
    )
    force = 300 * (wanted.position - pose.translation[:2]) + 40 * (wanted.velocity - twist[:2])
    rows, (matrix, target) = jacobian[:2], demand.objectives[0]
    assert (matrix, demand.external) == (close(rows), close(wanted.force @ rows))
    assert target + drift[:2] == close(
        wanted.acceleration + rows @ mode.dynamics.mobility @ (force @ rows)
    )


@pytest.mark.parametrize("seed", range(3))
def test_the_residual_and_its_evidence(seed):
    """Rest, then motion with uneven stamps, and a blow."""
    fitted = {"torque_offset": 0.2, "coulomb_friction": 0.3, "viscous_friction": 0.1}
    fitted |= {"momentum_smoothing": 0.002, "zeroing_time": 0, "drift_limit": 0}
    configuration = configure("fr3", {f"contact_estimator.{k}": v for k, v in fitted.items()})
    random = np.random.default_rng(seed)
    times = np.cumsum(random.uniform(5e-4, 2e-3, 300))
    velocities = np.outer(np.maximum(times - 0.1, 0), random.normal(0, 0.3, 7))
    positions = start_of(configuration) + 1e-3 * velocities.cumsum(axis=0)
    torques = np.array([ARM.gravity(q) for q in positions]) + random.normal(0.2, 0.03, (300, 7))
    torques[200:240] += random.normal(0, 15, 7)
    samples = times, positions, velocities + random.normal(0, 1e-4, (300, 7)), torques

    estimator = ResidualEstimator(ARM, configuration.settings)
    ours = [estimator.step(JointState(*sample)) for sample in zip(*samples, strict=True)]
    evidence = [residual.evidence for residual in ours]
    touching = [seen.touching for seen in evidence]
    residuals, expected = plain_numpy.sense(ARM, configuration.settings, *samples, touching)
    assert touching[205] and not touching[50]
    assert np.array([residual.torque for residual in ours]) == close(residuals)
    assert np.array([[*e.threshold, e.level, e.shock] for e in evidence[1:]]) == close(expected)


@pytest.mark.parametrize("link", [3, 5, 7])
def test_the_particles_weights_and_their_summary(link):
    random, surface = np.random.default_rng(link), sample_surface(ARM.shapes, 0.02)
    likelihood, cloud = (
        ContactLikelihood(surface, 0.9, 15.0),
        ParticleCloud(surface, 99, random),
    )
    position, doubt = random_posture(ARM, random), np.zeros(8)
    poses, whitening = (
        ARM.link_poses(position),
        np.tril(random.normal(0, 1, (7, 7))) + 5 * np.eye(7),
    )
    for size in (40, 4, 10):
        torque = random.normal(0, size, 3) @ ARM.point_jacobian(position, link, np.full(3, 0.03))
        chosen = cloud.propose()
        links, points = surface.links[chosen], surface.points[chosen]
        fits = likelihood.fit(poses, ARM.joint_twists(position), torque, chosen, whitening)
        turns = poses[links, :3, :3]
        rows = [ARM.point_jacobian(position, int(i), p) for i, p in zip(links, points, strict=True)]
        rows = turns.transpose(0, 2, 1) @ rows @ whitening.T
        cost, log_weights = plain_numpy.log_evidence(
            rows, whitening @ torque, fits.forces, surface.normals[chosen], 15.0
        )
        assert (fits.cost, fits.log_evidence) == (close(cost), close(log_weights))

        contact = cloud.update(fits, poses)
        doubt, recalled = plain_numpy.recall(doubt, links, cost)
        log_weights -= recalled[links]
        weights = np.exp(log_weights - log_weights.max()) / cloud._chance
        own = links == np.bincount(links, weights).argmax()
        assert cloud.weights == close(weights / weights.sum())
        assert contact.point == close(
            plain_numpy.central(points[own], weights[own], log_weights[own])
        )
        places = np.einsum("pij,pj->pi", turns, points) + poses[links, :3, 3]
        apart = np.linalg.norm(places - (poses[contact.link] @ [*contact.point, 1])[:3], axis=1)
        assert cloud.places(poses) == close(places)
        assert cloud.weights @ (apart < contact.spread - 1e-9) < 0.95
        assert cloud.weights @ (apart < contact.spread + 1e-9) >= 0.95
