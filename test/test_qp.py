"""The QP's pieces against the paper's full formulation, and its limits under any input."""

from dataclasses import replace

import numpy as np
import pytest
import qpsolvers
from hypothesis import given
from hypothesis import strategies as st
from support import configure, random_posture, shipped, start_of

from impact_control.control.bounded_tracking import BoundedTracking
from impact_control.control.force_model import ForceModel, discrepancy
from impact_control.control.situation import LoadedContact, Situation
from impact_control.model.records import Command, JointState
from impact_control.qp.limits.contact_force import contact_force_limit
from impact_control.qp.limits.set_point import set_point_bounds
from impact_control.qp.problem import Affine, Bounds, Constraint, Objective, Problem
from impact_control.qp.quasistatic import next_equilibrium
from impact_control.qp.solver import SolveError, solve
from impact_control.qp.tasks.tracking import Reference

STIFFNESS = np.array([800.0, 600, 600, 600, 400, 200, 200])
PERIOD, ZERO = 0.005, np.zeros(7)
AS_PRINTED = {  # Switches off all that we added to the paper.
    "qp_controller.force_model": "paper",
    "qp_controller.recovery_time": 0,
    "qp_controller.recovery_speed": 100,
    "qp_controller.force_horizon": 0,
    "qp_controller.force_margin": 0,
    "qp_controller.damping_time": 0,
}


def test_equilibrium_is_the_minimum_of_the_spring_energy():
    """(9) against (6) and its multipliers."""
    random = np.random.default_rng(0)
    directions, position = random.normal(size=(2, 7)), random.normal(size=7)
    set_point, velocity = position + 0.02 * random.normal(size=7), random.normal(size=7)
    spring = np.diag(STIFFNESS)
    energy = qpsolvers.Problem(
        spring, -spring @ (set_point + PERIOD * velocity), A=directions, b=directions @ position
    )
    expected = qpsolvers.solve_problem(energy, "quadprog")
    moved, force = next_equilibrium(directions, STIFFNESS, position, set_point, PERIOD)
    assert moved.at(velocity) == pytest.approx(expected.x, abs=1e-4)
    assert force.at(velocity) == pytest.approx(-expected.y, rel=1e-3)


def two_contacts(configuration, bounds):
    arm, position = configuration.arm, start_of(configuration)
    contacts = tuple(
        LoadedContact(
            link, np.zeros(3), arm.point_jacobian(position, link, np.full(3, 0.05)), np.array(force)
        )
        for link, force in ((4, [0, 12.0, 0]), (7, [0, 0, 14.0]))
    )
    set_point = position - sum(c.force @ c.jacobian for c in contacts) / STIFFNESS
    previous = Command(set_point, STIFFNESS, ZERO, ZERO)
    state = JointState(0.0, position, ZERO)
    return Situation(state, PERIOD, previous, ZERO, bounds, bounds, ZERO, contacts, None, False)


@pytest.mark.parametrize("objective", ["frictionless", "frictional"])
@pytest.mark.parametrize("solver", ["quadprog", "daqp"])
def test_the_reduced_qp_solves_the_papers_full_one(objective, solver):
    """(22) and (24) over (q, q_cmd, lambda), with two contacts at their bounds."""
    values = {**AS_PRINTED, "qp_controller.objective": objective, "qp_controller.solver": solver}
    values["qp_controller.damping_weight"] = 0
    configuration = configure(values=values)
    situation = two_contacts(configuration, Bounds(ZERO - 50, ZERO + 50))
    position, before = situation.state.position, situation.previous.set_point
    wanted = position + 4 * (before - position) + 0.003
    tracking = BoundedTracking(configuration.arm, configuration.settings)
    ours = tracking.step(situation, Reference(wanted, wanted, PERIOD), for_tool=False)

    rows = np.array([c.force @ c.jacobian / np.linalg.norm(c.force) for c in situation.contacts])
    on_position, on_command = (1.0, 0.01) if objective == "frictionless" else (1e-9, 1.0)
    weights = np.r_[np.full(7, on_position), np.full(7, on_command), 1e-15, 1e-15]
    equalities = np.block(
        [[np.diag(STIFFNESS), -np.diag(STIFFNESS), -rows.T], [rows, np.zeros((2, 9))]]
    )
    full = qpsolvers.solve_qp(
        np.diag(weights),
        -weights * np.r_[wanted, wanted, 0, 0],
        np.eye(16)[14:],
        np.full(2, 15.0),
        equalities,
        np.r_[ZERO, rows @ position],
        solver="quadprog",
    )
    assert full[14:] == pytest.approx([15, 15])
    assert ours == pytest.approx(full[7:14], abs=2e-4)


def test_a_force_above_the_bound_backs_off_as_fast_as_allowed():
    """(22d) and (22e) conflict here, and the speed limit wins."""
    configuration = configure(values={**AS_PRINTED, "qp_controller.force_limit": 2})
    situation = two_contacts(configuration, Bounds(ZERO - 0.01, ZERO + 0.01))
    before = situation.previous.set_point
    tracking = BoundedTracking(configuration.arm, configuration.settings)
    step = tracking.step(situation, Reference(before, before, PERIOD), False) - before
    assert np.abs(step).max() == pytest.approx(0.01 * PERIOD)
    assert all(contact.force @ contact.jacobian @ step > 0 for contact in situation.contacts)


def test_the_whole_force_follows_the_equilibrium_of_a_point_on_a_spring():
    """The model's force and gradient, against the linear system of arm and obstacle."""
    configuration = configure(values={"qp_controller.force_horizon": 1.0})
    situation = two_contacts(configuration, Bounds(ZERO - 50, ZERO + 50))
    (contact,), change = situation.contacts[1:], np.linspace(-1e-5, 2e-5, 7)
    jacobian, position = contact.jacobian, situation.state.position
    set_point = position - contact.force @ jacobian / STIFFNESS
    previous = Command(set_point, STIFFNESS, ZERO, ZERO)
    situation = replace(situation, previous=previous)
    force = ForceModel(configuration.settings).step(situation, STIFFNESS, position, [contact]).force
    moved = np.linalg.solve(np.diag(STIFFNESS) + 5e4 * jacobian.T @ jacobian, STIFFNESS * change)
    assert force.offset == pytest.approx([14.0])
    expected = np.linalg.norm(contact.force - 5e4 * jacobian @ moved) - 14.0
    assert force.matrix @ change == pytest.approx([expected], rel=0.01)


@given(st.integers(0, 10_000), st.floats(16, 5000))
def test_no_force_demands_more_than_a_calm_retreat(seed, size):
    random = np.random.default_rng(seed)
    row, present = (
        random.normal(size=(1, 7)) * [1, 1, 1, 1, 0.01, 0.01, 0.01],
        random.normal(size=7),
    )
    speeds = Bounds(present - 0.05, present + 0.05)
    limit = contact_force_limit(Affine(30 * row, np.array([size])), [15.0], 0.03, speeds)
    problem = Problem(7, [Objective(np.eye(7), present)], [speeds.on_variables("speed"), limit])
    chosen = solve(problem)
    assert limit.matrix @ chosen <= limit.bound + 1e-6 and row @ chosen < row @ present + 1e-6
    calm = np.clip(-1.2 * limit.matrix[0], *speeds)
    assert limit.bound >= np.minimum(limit.matrix * calm, limit.matrix * present).sum() - 1e-9
    changes = np.abs(chosen - present)[np.abs(row[0]).argsort()]
    assert np.diff(changes).min() > -1e-7  # The wrist hardly helps, and so is asked least.


def test_a_wrong_force_model_damps_the_motion():
    """(24a) with w from (29): each step covers 1 / (1 + w) of the way."""
    configuration = configure(values={**AS_PRINTED, "qp_controller.force_limit": 900})
    situation = two_contacts(configuration, Bounds(ZERO - 50, ZERO + 50))
    position = situation.state.position
    unloaded = replace(situation, previous=Command(position, STIFFNESS, ZERO, ZERO))
    tracking = BoundedTracking(configuration.arm, configuration.settings)
    set_point = tracking.step(unloaded, Reference(position + 0.01, position + 0.01, PERIOD), False)
    weight = 5 * (1 - np.exp(-np.hypot(12, 14) / 10))  # The stronger contact answers for both.
    assert set_point - position == pytest.approx(0.01 / (1 + weight), rel=1e-4)


def test_the_discrepancy_stays_between_zero_and_one():
    """(28), whose exponent needs a minus sign."""
    values = [discrepancy(np.array([0.0, error]), np.zeros(2), 10.0) for error in (0, -10, 1e4)]
    assert values == pytest.approx([0, 1 - np.exp(-1), 1])


def test_a_failed_solve_names_the_limit_at_fault():
    fine = Constraint("torque limit", np.ones((1, 2)), np.array([5.0]))
    impossible = Constraint("obstacle distance", np.ones((1, 2)), np.array([-5.0]))
    box = Bounds(-np.ones(2), np.ones(2)).on_variables("set-point limit")
    problem = Problem(2, [Objective(np.eye(2), np.ones(2))], [box, impossible, fine])
    with pytest.raises(SolveError, match="obstacle distance"):
        solve(problem)


@given(
    st.integers(0, 10_000),
    st.sampled_from([0.001, 0.005, 0.01]),
    st.sampled_from(["fr3", "iiwa14"]),
)
def test_no_demand_takes_a_set_point_past_its_limits(seed, period, robot):
    limits, random = shipped(robot).arm.limits, np.random.default_rng(seed)
    position, velocity = random_posture(shipped(robot).arm, random), ZERO
    demand = random.choice([-100.0, 100.0], 7)
    for _ in range(400):
        following = set_point_bounds(limits, position, velocity, period).clip(demand)
        lowest, highest = limits.velocity_range(position)
        assert ((lowest - 1e-9 <= following) & (following <= highest + 1e-9)).all()
        assert (np.abs(following - velocity) <= period * limits.acceleration + 1e-9).all()
        position, velocity = position + period * following, following
        assert (
            (limits.soft_lower - 1e-6 <= position) & (position <= limits.soft_upper + 1e-6)
        ).all()


def test_a_set_point_beyond_its_limit_is_led_back_gently():
    limits = shipped().arm.limits
    position, velocity = limits.upper + 0.05, ZERO
    for _ in range(400):
        velocity = set_point_bounds(limits, position, velocity, PERIOD).clip(ZERO)
        position = position + PERIOD * velocity
        assert np.abs(velocity).max() <= 0.1
    assert position == pytest.approx(limits.soft_upper, abs=2e-3)


def test_the_fr3_speed_limit_is_within_libfrankas():
    limits = shipped("fr3").arm.limits
    assert limits.velocity_range(np.full(7, 2.6))[1][0] == pytest.approx(np.sqrt(12 * 0.1437) - 0.3)
    assert limits.velocity_range(np.full(7, 2.6))[1][0] < np.sqrt(12 * (2.7501 - 2.6)) - 0.3
