"""What a recorded arm feels while nothing touches it: its offsets, and a tool that is not modelled.

Offline there is no need for a rest at the start. But nothing says which samples are free, so the
fit grows from several short stretches, and the most plausible result wins.
"""

import itertools
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pinocchio as pin
from numpy.typing import NDArray
from scipy.ndimage import find_objects, label

from impact_control.common.parameters import Array, Settings, per_joint
from impact_control.model.arm import Arm
from impact_control.model.records import JointState
from impact_control.sensing.calibration.dynamics import payload_map
from impact_control.sensing.corrections import LINK_NUMBERS, corrected_arm, slip
from impact_control.sensing.momentum import MomentumObserver
from impact_control.sensing.offset import REST_SPEED, beyond_stiction, why_no_offset
from impact_control.sensing.parameters import (
    CorrectionParameters,
    ResidualParameters,
    ThresholdParameters,
)

_BIN, _LEAST_BINS, _MOST_BINS = 0.04, 8, 1000  # s, and how many a log gives.
_EARLY_SAMPLES = 2000
_SEEDS, _SEED_TIME, _ROUNDS = 8, 0.1, 12
# Standard deviations of the prior: kg and kg m of a tool, and Nm of friction and of an offset.
_TOOL_PRIOR, _FRICTION_PRIOR, _OFFSET_PRIOR = np.array([1.5, 0.03, 0.03, 0.12]), 0.3, 0.5
_GRAVITY_PRIOR = 0.03  # Of the gravity torque, which adds to that of the offset.
_MODEL_ERROR = 0.25  # Nm
_INDEPENDENT = 10  # A model's errors persist, so a log counts as at most so many observations.
# In log-likelihood, at rest and in motion. Most logs begin free, above all those that move.
_START_BONUS = 2.0, 8.0
_LASTING = 0.7  # Of a bin's tolerance, for the mean of a stretch beyond a contact.
_LIGHTEST_TOOL = 0.2  # kg
_SHORT = 0.1  # s. With less than this of free samples, the offsets are doubtful.

Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Baseline:
    """The result.

    Attributes:
        settings: With the offsets and the tool among the corrections, and no zeroing.
        tool_mass: In kg beyond the model's, or 0.
        doubts: Sentences on what was assumed, and on what could not be judged.
        begins_at_rest: Whether the offsets are those of a rest at the start, friction included.
        is_corrected: Whether `settings` stand in for the zeroing. Otherwise they are as given.
    """

    settings: Settings
    tool_mass: float
    doubts: list[str]
    begins_at_rest: bool = False
    is_corrected: bool = True


class _Bins(NamedTuple):
    """Means over short stretches. `felt` is the external torque, by the model as it is given."""

    time: Array
    position: Array
    velocity: Array
    acceleration: Array
    felt: Array


class _Fit(NamedTuple):
    """The unknowns in units of their priors, their covariance, and the bins that they explain."""

    solution: Array
    covariance: Array
    is_free: Mask


def find_baseline(states: Iterable[JointState], arm: Arm, settings: Settings) -> Baseline:
    """Fit `felt = -Y(q, v, a) tool - Fc slip(v) - offset` to the samples without contact."""
    estimator, given = settings[ResidualParameters], settings[CorrectionParameters]
    if not estimator.zeroing_time or estimator.source != "momentum":
        return Baseline(settings, 0.0, [], begins_at_rest=True, is_corrected=False)
    bins, arm = _bins(states, arm, given), corrected_arm(arm, given)
    unzeroed = Settings(*settings, replace(estimator, zeroing_time=0.0))
    if not len(bins.time):
        return Baseline(unzeroed, 0.0, ["it is too short to find the offsets, or to judge a push"])
    problem = _Problem(bins, arm, settings[ThresholdParameters])
    fit = problem.best_fit()
    tool = problem.tool(fit)
    left, doubts = bins.felt - problem.tool_torques @ tool, []
    offset = np.median((left - problem.friction(fit))[fit.is_free], axis=0)
    # The friction that a joint holds at rest changes with each push. So a resting start counts.
    is_resting = (bins.time - bins.time[0] < estimator.zeroing_time) & (problem.speed < REST_SPEED)
    is_resting &= (np.abs(left - offset) < problem.slipping).all(axis=1)
    if rests := bool(is_resting.sum() * problem.spacing >= estimator.zeroing_time / 3):
        stiction = per_joint(given.coulomb_friction, arm.dof)
        offset = beyond_stiction(np.median(left[is_resting], axis=0), stiction)
    if excess := why_no_offset(offset, np.abs(problem.gravity).mean(axis=0), estimator):
        offset, doubts = 0.0 * offset, [excess]
    if tool.any():
        doubts.append(
            f"a tool of {tool[0]:.2f} kg beyond the model's was found and allowed for; "
            "a steady vertical force at the flange would look the same"
        )
    if (free := fit.is_free.mean() * (bins.time[-1] - bins.time[0] + problem.spacing)) < _SHORT:
        doubts.append(
            f"the offsets rest on only {1e3 * free:.0f} ms, so a contact that was there "
            "throughout cannot be judged, and forces may be too low"
        )
    corrections = _corrected(given, arm, tool, offset)
    return Baseline(Settings(*unzeroed, corrections), float(tool[0]) + 0.0, doubts, rests)


def _corrected(
    given: CorrectionParameters, arm: Arm, tool: Array, offset: Array
) -> CorrectionParameters:
    offsets = np.clip(per_joint(given.torque_offset, arm.dof) - offset, -100, 100)
    if tool.any():
        inertias = np.array(given.inertia_corrections or np.zeros(LINK_NUMBERS * arm.dof))
        inertias[-LINK_NUMBERS:] += payload_map(arm) @ tool
        given = replace(given, inertia_corrections=tuple(inertias.tolist()))
    return replace(given, torque_offset=tuple(offsets.tolist()))


def _bins(states: Iterable[JointState], arm: Arm, corrections: CorrectionParameters) -> _Bins:
    """Keep the first bins, and ever fewer of the later ones. Only those kept take the model."""
    rows: list[Array] = []
    pending: list[JointState] = []
    count, stride, head = 0, 1, _MOST_BINS // 10
    observer = MomentumObserver(arm, 1e9, replace(corrections, momentum_smoothing=0.0))
    rest = iter(states)
    early = list(itertools.islice(rest, _EARLY_SAMPLES))
    length = min(_BIN, (early[-1].time - early[0].time) / _LEAST_BINS) if early else _BIN
    for state in itertools.chain(early, rest):
        pending.append(state)
        if len(pending) < 2 or state.time - pending[0].time < 0.99 * length:
            continue
        if (count - head) % stride == 0:
            rows.append(_mean(pending, observer))
        pending, count = [state], count + 1
        if len(rows) == _MOST_BINS:
            rows[head:], stride = rows[head::2], 2 * stride
    table = np.reshape(rows, (-1, 1 + 4 * arm.dof))
    return _Bins(table[:, 0], *np.hsplit(table[:, 1:], 4))


def _mean(states: list[JointState], observer: MomentumObserver) -> Array:
    first, last = states[0], states[-1]
    torques = [
        observer.step(own.time, own.position, own.velocity, np.asarray(own.torque)).copy()
        for own in states
    ]
    felt = np.average(torques[1:], axis=0, weights=np.diff([own.time for own in states]))
    motion = (first.position + last.position) / 2, (first.velocity + last.velocity) / 2
    acceleration = (last.velocity - first.velocity) / (last.time - first.time)
    return np.concatenate([[first.time], *motion, acceleration, felt])


class _Problem:
    """A linear model of each bin's torque, with a Gaussian prior on tool, friction and offsets.

    Attributes:
        gravity, speed, tool_torques: Of each bin. The last is for a unit of each tool parameter.
        slipping: In Nm, how far noise and friction can move a joint's torque.
        spacing: The time in s between the first bins.
    """

    def __init__(self, bins: _Bins, arm: Arm, thresholds: ThresholdParameters) -> None:
        self._bins, self._arm, eye = bins, arm, np.eye(arm.dof)
        self.gravity = np.array([arm.gravity(position).copy() for position in bins.position])
        self.speed = np.abs(bins.velocity).max(axis=1)
        motions = zip(bins.position, bins.velocity, bins.acceleration, strict=True)
        links = [
            pin.computeJointTorqueRegressor(arm.model, arm.data, *motion)[:, -LINK_NUMBERS:].copy()
            for motion in motions
        ]
        self.tool_torques = -np.array(links) @ payload_map(arm)
        offsets = _OFFSET_PRIOR + _GRAVITY_PRIOR * np.abs(self.gravity).mean(axis=0)
        parts = (
            self.tool_torques * _TOOL_PRIOR,
            -_FRICTION_PRIOR * slip(bins.velocity)[..., None] * eye,
        )
        self._rows = np.concatenate(
            [*parts, np.broadcast_to(offsets * eye, parts[1].shape)], axis=2
        )
        noise, friction, per_speed = (
            per_joint(getattr(thresholds, f"{name}_threshold"), arm.dof)
            for name in ("torque", "motion", "speed")
        )
        speed, self.slipping = self.speed[:, None], noise + friction
        self._tolerance = (
            noise + friction * np.minimum(speed / REST_SPEED, 1) ** 2 + per_speed * speed
        )
        self.spacing = float(np.median(np.diff(bins.time[:30]))) if len(bins.time) > 1 else 0.0
        # Differenced velocities make each bin's inertial torque noisy.
        bends = np.abs(np.diff(bins.felt, 2, axis=0))
        self._noise = np.percentile(bends, 30, axis=0) if len(bends) else np.zeros(arm.dof)

    def best_fit(self) -> _Fit:
        """Return the fit that explains most with the least, from the start if that is as good."""
        time = self._bins.time
        length = min(_SEED_TIME, (time[-1] - time[0]) / 4)
        starts = np.unique(time[np.linspace(0, len(time) - 1, _SEEDS, False).astype(int)])
        fits = [self._grow((time >= start) & (time <= start + length)) for start in starts]
        beginning = time <= time[0] + length
        most = _START_BONUS[bool(self.speed[beginning].min() > REST_SPEED)]

        def plausibility(fit: _Fit) -> float:
            bonus = most * fit.is_free[beginning].mean()
            return float(np.log(fit.is_free.mean()) - fit.solution @ fit.solution / 2 + bonus)

        return max(fits, key=plausibility)

    def tool(self, fit: _Fit) -> Array:
        """Return the tool's mass and first moment, or zeros if offsets do as well."""
        tool, arm = fit.solution[:4] * _TOOL_PRIOR, self._arm
        is_possible = -0.95 * arm.model.inertias[arm.dof].mass < tool[0]
        return tool * (is_possible and _LIGHTEST_TOOL < abs(tool[0]) < arm.parameters.rated_payload)

    def friction(self, fit: _Fit) -> Array:
        """Return each bin's torque that the joints' friction explains."""
        columns = slice(4, 4 + self._arm.dof)
        return self._rows[..., columns] @ fit.solution[columns]

    def _grow(self, seed: Mask) -> _Fit:
        """Take in the bins that the fit explains within its own doubt, until no more come."""
        fit, felt = self._solve(seed), self._bins.felt
        for _ in range(_ROUNDS):
            doubt = np.sqrt(((self._rows @ fit.covariance) * self._rows).sum(axis=2))
            misfit, allowed = felt - self._rows @ fit.solution, self._tolerance + doubt
            is_free = (np.abs(misfit) < allowed + 2 * self._noise).all(axis=1)
            # A light contact often lasts after a blow. It hides in the noise, but not in a mean.
            for (run,) in find_objects(label(is_free)[0]):
                noise = 2 * self._noise / (run.stop - run.start)
                bound = _LASTING * allowed[run].mean(axis=0) + noise
                is_free[run] = seed[run].any() or (np.abs(misfit[run].mean(axis=0)) < bound).all()
            if not is_free.any() or (is_free == fit.is_free).all():
                break
            fit = self._solve(is_free)
        return fit

    def _solve(self, is_free: Mask) -> _Fit:
        count = is_free.sum()
        scale = (_MODEL_ERROR**2 * max(count / _INDEPENDENT, 1.0) + self._noise**2) ** -0.5
        rows = (self._rows[is_free] * scale[:, None]).reshape(-1, self._rows.shape[2])
        covariance = np.linalg.inv(rows.T @ rows + np.eye(rows.shape[1]))
        solution = covariance @ ((self._bins.felt[is_free] * scale).ravel() @ rows)
        return _Fit(solution, covariance, is_free)
