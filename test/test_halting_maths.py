"""The halting planner's models, against numerical integration and plain geometry."""

import casadi as ca
import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq, linprog

from impact_control.common.errors import InputError
from impact_control.reference.halting.dynamics import KNOT_OFFSETS, Dynamics, Knot, force_response
from impact_control.reference.halting.estimator import ObjectEstimator, ObjectState
from impact_control.reference.halting.feasibility import force_floor
from impact_control.reference.halting.parameters import HaltingParameters, ObjectParameters
from impact_control.reference.halting.stages import Stage


def integrate(rates, start, duration):
    return solve_ivp(lambda _, y: rates(*y), (0, duration), start, rtol=1e-10, atol=1e-12).y[:, -1]


def evaluate(shape, knot, function):
    dynamics = Dynamics(ObjectParameters(object_shape=shape), HaltingParameters())
    result = function(dynamics, Knot(*ca.vertsplit(ca.SX(knot), KNOT_OFFSETS)))
    return ca.Function("f", [dynamics.symbols], [result])([20, 0.1, 0.15, 0.15]).full().ravel()


@pytest.mark.parametrize("alpha", [1.0, 20.0])
def test_force_response_solves_the_critically_damped_system(alpha):
    def rates(force, rate, impulse, _):
        return rate, alpha**2 * (12 - force) - 2 * alpha * rate, force, impulse

    expected = integrate(rates, [3, -5, 0, 0], 0.3)
    assert force_response(3.0, -5.0, 12.0, alpha, 0.3) == pytest.approx(expected, abs=1e-7)


def test_step_settles_in_4_74_over_alpha_and_not_3():
    settling = brentq(lambda time: force_response(0, 0, 1, 7.0, time)[0] - 0.95, 0, 2)
    assert 7 * settling == pytest.approx(4.74, abs=0.005)
    assert force_response(0, 0, 1, 7.0, 3 / 7)[0] == pytest.approx(0.80, abs=0.005)


def test_no_force_profile_beats_the_floor():
    count, step = 200, 0.01  # A linear program in the forces and their peak.
    remaining = step * (count - 0.5 - np.arange(count))
    under_peak = np.column_stack([np.eye(count), -np.ones(count)])
    best = linprog(
        np.append(np.zeros(count), 1),
        A_ub=np.vstack([under_peak, np.append(-step * remaining / 20, 0)]),
        b_ub=np.append(np.zeros(count), 0.5 - 0.66 * count * step),
        A_eq=[np.append(np.full(count, step), 0)],
        b_eq=[20 * 0.66],
    )
    assert 1 <= best.fun / force_floor(20, 0.66, 0.5) < 1.001


@pytest.mark.parametrize("shape", ["box", "circle"])
def test_contact_step_follows_newton_and_euler(shape):
    box = shape == "box"
    point, normal = (0.15 + 0.045j, 1) if box else (0.15 * np.exp(0.3j), np.exp(0.3j))
    inertia, force = 20 * (0.3**2 / 6 if box else 0.15**2 / 2), (10 + 2j) * normal

    def rates(x, y, yaw, vx, vy, spin):
        linear = -force * np.exp(1j * yaw) / 20 - 0.1 * complex(vx, vy) / np.hypot(vx, vy)
        return vx, vy, spin, linear.real, linear.imag, -(np.conj(point) * force).imag / inertia

    start = [0.1, 0.2, 1.0, 0.3, 0.5, 0.2]
    knot = [*start, *np.zeros(6), 10, 2, 0, 0, 0.3, 1, 15, 0, 0]

    def flow(time):
        step = (ca.SX([10, 2]), time)
        return evaluate(shape, knot, lambda d, k: ca.vertcat(*d.flow(Stage.HALT, k, *step)))

    assert flow(0.1)[:6] == pytest.approx(integrate(rates, start, 0.1), abs=2e-4)
    # The hand's velocity and acceleration are the derivatives of its position on the outline.
    assert (flow(1e-5) - flow(0))[6:10] / 1e-5 == pytest.approx(flow(0)[8:12], abs=1e-4)
    assert evaluate(shape, flow(0.1), Dynamics.gap) == pytest.approx(0, abs=1e-5)


@pytest.mark.parametrize(
    ("hand", "gap"), [((0.25, 0), 0.07), ((0.18, 0.19), 0.02), ((0, 0.1), -0.08)]
)
def test_gap_to_a_box(hand, gap):
    knot = [*np.zeros(6), *hand, *np.zeros(13)]
    assert evaluate("box", knot, Dynamics.gap) == pytest.approx(gap, abs=1e-5)


def test_coasting_object_stops_and_stays():
    rested = ObjectState(0.0, (0, 0, 0), (0.3, 0.4, 0), 0.02, 20).coast(100)
    assert rested.speed == pytest.approx(0, abs=1e-12)
    assert rested.pose[:2] == pytest.approx(np.array([0.6, 0.8]) * 0.25 / (2 * 0.02 * 9.81))


def track(estimator, path, stamps, force=None):
    random = np.random.default_rng(round(100 * stamps[0]))
    for stamp in stamps:
        pose = np.array(path(stamp)) + random.normal(0, [1e-3, 1e-3, 5e-3])
        pose[2] = np.angle(np.exp(1j * pose[2]))
        estimator.update(stamp, pose, force)
    return estimator.state(stamps[-1] + 0.01)


def rolling(time):
    return 0.5, 0.9 * time - 0.1 * time**2, 3 + 0.3 * time


def test_estimator_finds_velocity_and_friction_then_the_mass():
    estimator = ObjectEstimator(ObjectParameters())
    state = track(estimator, rolling, np.arange(101) / 100)
    assert state.velocity == pytest.approx([0, 0.7, 0.3], abs=0.01)
    assert state.pose[1] == pytest.approx(0.8, abs=6e-4)
    assert state.friction == pytest.approx(0.2 / 9.81, rel=0.05)

    def braked(time):
        return np.array(rolling(time)) - (0, 15 / 25 * (time - 1) ** 2 / 2, 0)

    state = track(estimator, braked, np.arange(101, 161) / 100, force=(0, 15))
    assert state.velocity[1] == pytest.approx(0.22, abs=0.015)
    assert state.mass == pytest.approx(25, rel=0.08)


def test_estimator_drops_outliers_and_old_poses_and_reports_loss():
    estimator = ObjectEstimator(ObjectParameters())
    assert estimator.state(0.0) is None
    track(estimator, rolling, np.arange(51) / 100)
    assert not estimator.update(0.51, (0.6, 0.4, 3.15))
    assert not estimator.update(0.4, rolling(0.4))
    assert estimator.state(0.6).pose[0] == pytest.approx(0.5, abs=1e-3)
    assert estimator.is_lost(0.7) and estimator.state(0.7) is None
    assert track(estimator, rolling, np.arange(100, 150) / 100).speed == pytest.approx(
        0.6, abs=0.01
    )
    with pytest.raises(InputError, match="pose must be 3 finite"):
        estimator.update(2.0, (0, np.nan, 0))


def test_estimator_recovers_from_a_knock():
    def knocked(time):
        return 0.5, 0.6 * min(time, 0.5) + 0.1 * max(time - 0.5, 0), 0

    state = track(ObjectEstimator(ObjectParameters()), knocked, np.arange(80) / 100)
    assert state.velocity[1] == pytest.approx(0.1, abs=0.03)
