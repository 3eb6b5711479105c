"""Tell a weight that nobody has announced from something that presses on the tool."""

import math

import numpy as np

from impact_control.common.kernels import Matrix, Triple, kernel
from impact_control.common.parameters import Array
from impact_control.common.small_matrices import apply, inner, norm, stacked, towards, triple
from impact_control.control.weighing import Reading, fit_weight
from impact_control.model.arm import Arm
from impact_control.model.records import Residual

_INTERVAL, _FILTER_TIME = 0.01, 0.04  # s
_LIGHTEST = 0.5  # kg
_STEADY, _CHANGED = (0.06, 0.05), (0.25, 0.08)  # In kg, and as a share of the mass.
_WAY, _STEADY_TIME = 0.012, 0.2  # m up or down, and s, over which a weight must prove steady.
_COMING_TIME, _NEW_CONTACT = 0.45, 0.2  # s in which a load has come, and that part two contacts.
_FOLLOWED = 0.003  # m
_TRIAL_TIMES = 1.5, 4.0  # s, once the arm is back at its height, and at the most.
_DISPROOF = 0.05  # s
_FORGIVING_TIME = 2.0  # s without such a force, after which a disproved one is forgotten.
_SAMPLES, _NO_SAMPLES = 300, np.zeros((0, 3))  # Rows of time, mass and height, the newest first.


@kernel
def _review(samples: Matrix, spread: float, sense: float, carried: float) -> Triple:
    """Return for how long the mass has kept within a spread, and how far the tool gave way to it.

    The third is the most by which any sample's mass differs from the one that is carried.
    """
    now, lightest, height = triple(samples, 0)
    heaviest, lasted, given_way = lightest, 0.0, 0.0
    for time, mass, then in samples:
        lightest, heaviest = min(lightest, mass), max(heaviest, mass)
        if heaviest - lightest < spread:
            lasted, given_way = now - time, max(given_way, sense * (then - height))
    return lasted, given_way, max(heaviest - carried, carried - lightest)


class Weights:
    """A weight is a vertical force at the tool that stays the same while the tool gives way to it.

    An obstacle's force falls then. Motion against the force proves nothing, since the bound itself
    keeps a contact's force steady. A hand that follows the arm can feign a weight, so each is on
    trial at first: the arm then stops giving way, and the hand's force grows. The next trial needs
    a way three times as long.

    Attributes:
        reading: What the torque is like as a weight, beyond the load in the model.
        is_suspected: Whether the arm may be sinking under a weight, or rising for lack of one.
            The force has then followed it beyond where they met, which no fixed obstacle does.
    """

    reading: Reading
    _arm: Arm
    _gravity: Array
    _torque: Array
    _velocity: Array
    _acceleration: Array

    def __init__(self, arm: Arm, sensing_time: float) -> None:
        """`sensing_time` is the time constant of the residual, in s."""
        self._sensing_time, self._carried = sensing_time, (0.0, 0.0)
        self._arm, self._time, self._felt = arm, -math.inf, -math.inf
        self._torque, self._gravity = np.zeros(arm.dof), arm.model.gravity.linear.copy()
        self._velocity = self._acceleration = np.zeros(3)
        self._samples = _NO_SAMPLES
        self._way, self._doubted = _WAY, 0.0
        self._first = -math.inf, 0.0  # The time and the tool's height as the contact began.
        self._trial: tuple[float, float, float] | None = None
        self.reading, self.is_suspected = Reading(0.0, np.zeros(3), False), False

    @property
    def is_on_trial(self) -> bool:
        """Whether a weight has been found, and may still be disproved."""
        return self._trial is not None

    def forget(self) -> None:
        """Drop all evidence, because the load has been told."""
        self._samples = _NO_SAMPLES
        self._trial, self.is_suspected = None, False

    def step(self, residual: Residual, carried: float, room: tuple[float, float]) -> str:
        """Return `found`, `proved`, `disproved` or ''.

        Args:
            carried: The extra mass in the model now, in kg.
            room: The least and the most that this could be.
        """
        if (interval := abs(residual.time - self._time)) < _INTERVAL - 1e-6:
            return ""
        self._time, height = residual.time, self._read(residual, interval)
        sensed, filtered = self._carried  # The reading lags a change of the model by as much.
        sensed += interval / (interval + self._sensing_time) * (carried - sensed)
        filtered += interval / (interval + _FILTER_TIME) * (sensed - filtered)
        self._carried = (sensed, filtered) if interval < _NEW_CONTACT else (carried, carried)
        total, now = self._carried[1] + self.reading.mass, residual.time
        if interval > _NEW_CONTACT:
            self._first, self._samples = (now, height), _NO_SAMPLES
        if self._trial is not None:
            return self._try(now, total, interval, height)
        is_possible = room[0] - _LIGHTEST < total < room[1] + _LIGHTEST
        if not (self.reading.is_weight and is_possible and abs(self.reading.mass) > _LIGHTEST):
            self._samples = _NO_SAMPLES
            self.is_suspected = False
            return ""
        self._way, self._felt = self._way if now - self._felt < _FORGIVING_TIME else _WAY, now
        self._samples = stacked(np.array([[now, total, height]]), self._samples[: _SAMPLES - 1])
        tolerance = _STEADY[0] + _STEADY[1] * abs(self.reading.mass)
        sense = math.copysign(1, self.reading.mass)
        lasted, given_way, heaviest = _review(self._samples, 2 * tolerance, sense, carried)
        has_followed = sense * (self._first[1] - height) > _FOLLOWED
        is_young = now - self._first[0] < _COMING_TIME
        has_fallen = heaviest - abs(self.reading.mass) > tolerance
        is_steady = lasted > (0.8 if has_fallen else 0.3) * _STEADY_TIME
        self.is_suspected = has_followed and (is_steady or (is_young and not has_fallen))
        if lasted < _STEADY_TIME or given_way < self._way:
            return ""
        self._samples = _NO_SAMPLES
        self._trial, self._doubted = (now, total - carried, total), 0.0
        return "found"

    def _try(self, now: float, total: float, interval: float, height: float) -> str:
        """Only growth disproves it. A force that falls may be a real load that is set down."""
        assert self._trial is not None
        began, step, least = self._trial
        least = min(least, total) if step > 0 else max(least, total)
        has_grown = abs(total - least) > _CHANGED[0] + _CHANGED[1] * abs(step)
        self._doubted, self._felt = self._doubted + interval if has_grown else 0.0, now
        self._trial = began, step, least
        is_back = math.copysign(1, step) * (self._first[1] - height) < _WAY
        if self._doubted > _DISPROOF:
            self._trial, self._way, self.is_suspected = None, 3 * self._way, False
            return "disproved"
        if abs(now - began) > _TRIAL_TIMES[not is_back]:
            self._trial, self.is_suspected = None, False
            return "proved"
        return ""

    @kernel
    def _read(self, residual: Residual, interval: float) -> float:
        """Read torque and acceleration through the same filter, and return the tool's height."""
        pose, jacobian = self._arm.tool_kinematics(residual.position)
        velocity, gravity = apply(jacobian[:3], residual.velocity), self._gravity
        if interval > _NEW_CONTACT:
            self._torque, self._acceleration = residual.torque, np.zeros(3)
        else:
            blend, change = (
                interval / (interval + _FILTER_TIME),
                (velocity - self._velocity) / interval,
            )
            self._torque = towards(self._torque, residual.torque, blend)
            self._acceleration = towards(self._acceleration, change, blend)
        self._velocity = velocity
        self.reading = fit_weight(jacobian, gravity, self._torque, self._acceleration)
        return -inner(gravity, pose[:3, 3]) / max(norm(gravity), 1e-9)
