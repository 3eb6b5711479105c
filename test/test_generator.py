"""Plans: through the waypoints, within the limits, or refused."""

import numpy as np
import pinocchio as pin
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import shipped, start_of

from impact_control.common.errors import InputError
from impact_control.reference.generator import ReferenceGenerator
from impact_control.reference.waypoints import JointWaypoints, PoseWaypoints

ARM, START = shipped("fr3").arm, start_of(shipped("fr3"))
GENERATOR = ReferenceGenerator(ARM, shipped("fr3").settings)


def shift(time, offset):
    return JointWaypoints(np.array([time]), np.full((1, 7), offset), relative=True)


@given(st.integers(0, 10_000))
def test_an_accepted_plan_meets_its_waypoints_and_every_limit(seed):
    random = np.random.default_rng(seed)
    times = np.cumsum(random.uniform(0.5, 3.0, 4))
    positions = START + random.uniform(-0.8, 0.8, (4, 7))
    try:
        plan = GENERATOR.plan(JointWaypoints(times, positions), 5.0, START)
    except InputError as error:
        assert "too fast" in str(error)
        return
    assert np.array([plan.position(5 + time) for time in times]) == pytest.approx(positions)
    samples = plan.spline(np.arange(0, times[-1], 0.002))
    lowest, highest = ARM.limits.velocity_range(samples[1:])
    velocity = np.diff(samples, axis=0) / 0.002
    assert ((lowest <= velocity) & (velocity <= highest)).all()
    assert (np.abs(np.diff(velocity, axis=0)) / 0.002 <= 1.001 * ARM.limits.acceleration).all()


def test_a_pose_plan_moves_in_a_straight_line_and_turns_as_asked():
    turn = np.array([[0, 0, np.sin(0.2), np.cos(0.2)]])
    waypoints = PoseWaypoints(np.array([3.0]), np.array([[0, 0.1, -0.1]]), -turn, relative=True)
    plan, first = GENERATOR.plan(waypoints, 0.0, START), ARM.tool_pose(START)
    for time in np.linspace(0, 3, 23):
        x, y, z = ARM.tool_pose(plan.position(time)).translation - first.translation
        assert (x, y + z) == pytest.approx((0, 0), abs=1e-4)
    last = ARM.tool_pose(plan.position(3))
    assert pin.log3(last.rotation @ first.rotation.T) == pytest.approx([0, 0, 0.4], abs=1e-5)


def test_a_distant_first_waypoint_is_approached_slowly():
    plan = GENERATOR.plan(shift(0.0, 0.6), 0.0, START)
    assert plan.position(0) == pytest.approx(START)
    assert np.abs(plan.spline(np.linspace(0, plan.end_time, 101), 1)).max() == pytest.approx(0.3)


def test_a_new_plan_continues_the_present_motion():
    velocity = np.full(7, 0.2)
    for plan in (
        GENERATOR.plan(shift(2.0, -0.2), 1.0, START, velocity),
        GENERATOR.brake(1.0, START, velocity),
    ):
        assert plan.position(1.0) == pytest.approx(START)
        assert plan.velocity(1.0) == pytest.approx(velocity)
        assert not plan.velocities[-1].any()


@pytest.mark.parametrize(
    ("waypoints", "cause"),
    [
        (shift(0.3, 0.8), "too fast at .* s: fr3_joint. would need .* times as long"),
        (shift(9.0, 2.0), "out of reach at 9.00 s: fr3_joint2"),
        (shift(9.0, 45.0), "are these degrees"),
        (PoseWaypoints(np.array([9.0]), np.array([[2.0, 0, 0.5]])), "out of reach at"),
        (PoseWaypoints(np.array([9.0]), np.array([[500.0, 0, 400]])), "millimetres"),
        (PoseWaypoints(np.array([9.0]), np.zeros((1, 3)), frame="fr3_link3"), "moves with the arm"),
    ],
)
def test_an_impossible_goal_is_refused_with_the_reason(waypoints, cause):
    with pytest.raises(InputError, match=cause):
        GENERATOR.plan(waypoints, 0.0, START)


def test_a_trajectory_that_was_planned_from_elsewhere_is_refused():
    waypoints = JointWaypoints(np.array([0.0, 2.0]), np.array([START + 0.2, START]))
    with pytest.raises(InputError, match=r"0\.200 rad from where"):
        GENERATOR.check_start(waypoints, START)
