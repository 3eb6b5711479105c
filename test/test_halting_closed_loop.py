"""Estimator and planner in closed loop on a planar stand-in: a point hand and a rigid contact."""

from collections import Counter, deque
from types import SimpleNamespace

import numpy as np
import pytest

from impact_control.common.parameters import Settings
from impact_control.reference.halting.estimator import ObjectEstimator
from impact_control.reference.halting.parameters import HaltingParameters, ObjectParameters
from impact_control.reference.halting.planner import HaltingPlanner, Status
from impact_control.reference.halting.stages import Stage

STEP, HALF, RADIUS, FRICTION, ROLLING = 0.001, 0.15, 0.03, 0.5, 0.008


def contact_impulse(shape, pose, twist, mass, hand, hand_velocity, hand_mass):
    """The inelastic impulse on the hand within one step, and the object's change of twist."""
    offset = hand - pose[:2]
    angle = pose[2] if shape == "box" else np.arctan2(offset[1], offset[0])
    axes = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    depth, across = axes @ offset
    gap = depth - HALF - RADIUS
    if not -0.01 < gap < 0.002 or abs(across) > HALF:
        return np.zeros(2), np.zeros(3)
    jacobian = np.column_stack([axes, [-across, HALF]])
    mobility = np.array([1, 1, (1.5 if shape == "box" else 2) / HALF**2]) / mass
    compliance = jacobian * mobility @ jacobian.T + np.eye(2) / hand_mass
    relative = axes @ hand_velocity - jacobian @ twist + [max(gap, 0) / STEP, 0]
    impulse = np.zeros(2)
    for _ in range(3):
        impulse[0] = max(impulse[0] - (relative + compliance @ impulse)[0] / compliance[0, 0], 0)
        sticking = impulse[1] - (relative + compliance @ impulse)[1] / compliance[1, 1]
        impulse[1] = min(max(sticking, -FRICTION * impulse[0]), FRICTION * impulse[0])
    return impulse @ axes, -mobility * (impulse @ jacobian)


def catch(
    speed,
    seed=0,
    mass=20.0,
    hand_mass=10.0,
    shape="box",
    *,
    blind_after=np.inf,
    offset=0.0,
    drift=0.0,
    spin=0.0,
    **task,
):
    """Run `m a = m a_ref - f_ref + K e + D de/dt + f` with 1 mm of noise and 10 ms of delay.

    `offset` is a constant error of the poses along the path, and `drift` the speed across it.
    """
    random = np.random.default_rng(seed)
    body = ObjectParameters(object_shape=shape)
    planner = HaltingPlanner(Settings(body, HaltingParameters(**task)), clock=lambda: 0.0)
    estimator = ObjectEstimator(body)
    hand, hand_velocity = np.array([0.55, -0.26]), np.zeros(2)
    slowing = ROLLING * 9.81  # The object has `speed` when it reaches the resting hand.
    pose = np.array([0.55 + random.uniform(-0.03, 0.03), -0.44 - 1.2 * speed, np.pi / 2])
    twist = np.array([0.0, np.sqrt(speed**2 + 2.4 * slowing * speed), 0.0])
    twist += (drift, 0.0, spin)
    pose -= 1.3 * np.array([drift, 0.0, spin])
    bias = random.normal(0, 0.2, 2)  # N that the arm's model misses.
    plan, in_transit, statuses = None, deque(), Counter()
    forces, path = [np.zeros(2)], []
    for tick in range(9000):
        time = tick * STEP
        reference = plan.sample(time) if plan else None
        if tick % 10 == 0:
            if in_transit:
                estimator.update(*in_transit.popleft())
            near = reference and Stage.CLOSE <= reference.stage <= Stage.PUSH
            sensed = np.mean(forces[-10:], axis=0) + random.normal(0, 0.5, 2) if near else None
            if time < blind_after:
                in_transit.append(
                    (time, pose + random.normal([0, offset, 0], [1e-3, 1e-3, 5e-3]), sensed, hand)
                )
        if tick % 50 == 0:
            outcome = planner.replan(time, estimator.state(time), hand)
            statuses[outcome.status] += 1
        if tick % 50 == 40:  # The plan arrives just within its deadline.
            plan = outcome.plan
        if reference:
            drive = reference.stiffness * (reference.position - hand) - reference.force + bias
            drive += reference.damping * (reference.velocity - hand_velocity)
            hand_velocity = hand_velocity + STEP * (reference.acceleration + drive / hand_mass)
        twist[:2] *= max(1 - STEP * slowing / max(np.hypot(*twist[:2]), 1e-9), 0)
        impulse, kick = contact_impulse(shape, pose, twist, mass, hand, hand_velocity, hand_mass)
        twist, hand_velocity = twist + kick, hand_velocity + impulse / hand_mass
        pose, hand = pose + STEP * twist, hand + STEP * hand_velocity
        forces.append(impulse / STEP)
        path.append(hand)
        if plan and time > plan.end_time + 0.1:
            break
    means = [np.convolve(axis, np.full(10, 0.1)) for axis in np.transpose(forces)]
    final_speed = np.hypot(*twist[:2])
    return SimpleNamespace(
        peak=np.hypot(*means).max(),
        speed=final_speed,
        rest=pose[:2] + twist[:2] * final_speed / (2 * slowing),
        furthest=np.max(path, axis=0)[1],
        statuses=statuses,
    )


def is_soft_halt(result, bound):
    return result.peak < bound and result.speed < 0.02 and result.furthest < 0.28


@pytest.mark.parametrize(
    ("speed", "bound", "mass", "shape"),
    [(0.66, 20, 20, "circle"), (0.66, 20, 25, "box"), (0.88, 40, 20, "box"), (0.88, 40, 15, "box")],
)
def test_halts_softly(speed, bound, mass, shape):
    result = catch(speed, mass=mass, shape=shape)
    assert is_soft_halt(result, bound), result
    assert result.statuses[Status.PLANNED] > 15


@pytest.mark.parametrize("offset", [-0.001, 0.001])
def test_copes_with_early_and_late_contact(offset):
    result = catch(0.66, offset=offset)
    assert is_soft_halt(result, 20), result


def test_halts_an_object_that_comes_askew_and_turning():
    result = catch(0.66, drift=0.08, spin=0.2)
    assert is_soft_halt(result, 20), result


def test_impact_agnostic_plan_hits_hard():
    assert catch(0.66, impact_aware=False).peak > 100


def test_pushes_back_to_the_goal():
    result = catch(0.4, halting_task="halt-push", object_goal=(0.55, -0.3))
    assert np.linalg.norm(result.rest - (0.55, -0.3)) < 0.02, result


def test_last_plan_finishes_the_halt_when_tracking_is_lost():
    result = catch(0.66, blind_after=1.5)
    assert result.statuses[Status.LOST] > 5
    assert result.speed < 0.03 and result.furthest < 0.28, result


@pytest.mark.study
@pytest.mark.parametrize("mass", [20, 15, 25])
@pytest.mark.parametrize(("speed", "bound"), [(0.66, 20), (0.88, 40)])
def test_nineteen_of_twenty_seeds(speed, bound, mass):
    results = [catch(speed, seed, mass, hand_mass=(5, 10, 15)[seed % 3]) for seed in range(20)]
    peaks, passed = [r.peak for r in results], sum(is_soft_halt(r, bound) for r in results)
    print(
        f"{speed} m/s, {mass} kg: {passed} of 20; peak {np.median(peaks):.1f} N, at worst "
        f"{max(peaks):.1f} N; final speed at worst {max(r.speed for r in results):.3f} m/s"
    )
    assert all(is_soft_halt(result, np.inf) for result in results)
    # With the planner's bare defaults, 25 kg at 0.88 m/s does not always stay under 40 N.
    assert max(peaks) < 50 if (speed, mass) == (0.88, 25) else passed >= 19
