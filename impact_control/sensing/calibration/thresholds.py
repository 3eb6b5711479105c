"""Fit the lowest thresholds that the calibrated residual stays under, with a margin."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import linprog

from impact_control.common.errors import InputError
from impact_control.common.parameters import Array, Settings, per_joint
from impact_control.model.arm import Arm
from impact_control.model.records import JointState
from impact_control.sensing.parameters import CorrectionParameters, ThresholdParameters
from impact_control.sensing.residual import ResidualEstimator

MARGIN = 1.5
"""Thresholds are this many times the largest residual."""

_JUMP_MARGIN = 2.0  # Jumps have heavier tails.
_WINDOW = 0.2  # s. Only the worst sample of each window is kept.
_FINEST = 0.05  # Nm
_UNREACHABLE = 100.0  # Nm


@dataclass(frozen=True)
class Replay:
    """What the estimator leaves on free motion. Rows are windows of time, columns are joints.

    Attributes:
        excess: The largest residual with its margin, less the gate's terms that are not fitted.
        activity, speed: The gate's, at that sample.
        jump: The same for the sudden changes of each joint's torque, over all windows.
        postures: One row of positions for each window.
        allowance: Those terms, at the start of each window.
    """

    excess: Array
    activity: Array
    speed: Array
    postures: Array
    allowance: Array
    jump: Array
    rms: Array


def replay(arm: Arm, settings: Settings, recordings: Sequence[Iterable[JointState]]) -> Replay:
    """Run the live estimator over the recordings, with a gate that never sees contact."""
    given = settings[ThresholdParameters]
    deaf = replace(given, torque_threshold=_UNREACHABLE, impact_threshold=10 * _UNREACHABLE)
    settings = Settings(*settings, deaf)
    windows: list[Array] = []
    jump, squares, count = np.zeros(arm.dof), np.zeros(arm.dof), 0
    for states in recordings:
        estimator, window_end = ResidualEstimator(arm, settings), -np.inf
        gate = estimator.gate
        for state in states:
            allowance = gate.roughness_allowance.copy()
            residual = estimator.step(state)
            if residual.zeroing:
                continue
            if state.time >= window_end:
                window_end = state.time + _WINDOW
                windows.append(np.full((5, arm.dof), -np.inf))
                windows[-1][3:] = state.position, gate.allowance
            excess, worst = MARGIN * np.abs(residual.torque) - gate.allowance, windows[-1]
            is_worse = excess > worst[0]
            worst[0, is_worse] = excess[is_worse]
            worst[1:3, is_worse] = [[gate.activity], [gate.speed]]
            jump = np.maximum(jump, _JUMP_MARGIN * gate.transients.jump - allowance)
            squares, count = squares + residual.torque**2, count + 1
    if not windows:
        raise InputError("the motion ends before contact_estimator.zeroing_time is over")
    excess, activity, speed, postures, allowances = np.transpose(windows, (1, 0, 2))
    return Replay(excess, activity, speed, postures, allowances, jump, np.sqrt(squares / count))


def fit_thresholds(seen: Replay, held_out_error: Array, settings: Settings) -> ThresholdParameters:
    """Minimise each joint's mean threshold, subject to covering every window: a linear program.

    The error on unseen motion is added to the threshold at rest, since a wrong model is as
    wrong there. So is the friction that a joint at rest may hold. The given thresholds at
    rest, for speed and for impacts are only ever raised, because gentle motion says little about
    harsher tasks.
    """
    given, dof = settings[ThresholdParameters], len(seen.rms)
    stiction = per_joint(settings[CorrectionParameters].coulomb_friction, dof)
    resting = np.maximum(per_joint(given.torque_threshold, dof), stiction + _FINEST)
    per_speed = per_joint(given.speed_threshold, dof)
    fitted = np.zeros((dof, 3))
    for joint in range(dof):
        causes = np.c_[np.ones(len(seen.speed)), seen.activity[:, joint], seen.speed[:, joint]]
        # The small extra cost decides for motion where the data cannot tell it from rest.
        cost = causes.mean(axis=0) + np.array([0.01, 1e-6, 1e-6])
        bounds = [(resting[joint], None), (0, None), (per_speed[joint], None)]
        fitted[joint] = linprog(cost, -causes, -seen.excess[:, joint], bounds=bounds).x
    fitted[:, 0] += MARGIN * held_out_error
    impact = np.maximum(per_joint(given.impact_threshold, dof), seen.jump)
    columns = np.minimum(np.vstack([fitted.T, impact]), _UNREACHABLE).round(3) + 0.0
    names = "torque_threshold", "motion_threshold", "speed_threshold", "impact_threshold"
    return replace(given, **dict(zip(names, columns.tolist(), strict=True)))


def weakest_flange_forces(arm: Arm, seen: Replay, thresholds: ThresholdParameters) -> Array:
    """Return the weakest force in N that is detected at the flange, (postures, directions).

    A force `f d` is detected when `f |J^T d|` exceeds the threshold of some joint.
    """
    in_force = (
        per_joint(thresholds.torque_threshold, arm.dof)
        + per_joint(thresholds.motion_threshold, arm.dof) * seen.activity
        + per_joint(thresholds.speed_threshold, arm.dof) * seen.speed
        + seen.allowance
    )
    directions = np.random.default_rng(0).standard_normal((100, 3))
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    step = len(in_force) // 500 + 1
    levels = [
        np.abs(directions @ arm.point_jacobian(posture, arm.dof, arm.flange.translation)) / row
        for posture, row in zip(seen.postures[::step], in_force[::step], strict=True)
    ]
    return 1.0 / np.max(levels, axis=2)
