"""A smooth reference that follows a stream of joint positions, in the controller."""

import math
from collections.abc import Callable

import numpy as np

from impact_control.common.kernels import Matrix, Vector, helper, kernel
from impact_control.common.parameters import Array, Settings
from impact_control.common.small_matrices import (
    clamp,
    joined,
    largest,
    largest_ratio,
    segment_of,
    stacked,
    towards,
)
from impact_control.model.arm import Arm, JointLimits
from impact_control.qp.limits.set_point import top_speed
from impact_control.reference.parameters import GeneratorParameters
from impact_control.reference.targets import Aim

_BANDWIDTH = 24.0  # rad/s
_LAG, _LAG_PER_PERIOD = 0.01, 0.25  # s and share of the stream's period that the filter may add.
_ACCELERATION_SHARE = 0.5
_SPAN = 0.05  # s either way, over which a path's velocity is taken.
_SOONEST = 1e-3  # s
_GRACE = 0.03  # s by which a target may be late, without a change of speed.
_RETURN = 0.4  # s after which the way that was gone on trust has been taken back.
_HASTE, _HASTE_TIME = 1.5, 0.3  # Times the stream's own speed, which is remembered for so many s.
# A stream that stops gets to its last target, if that is within so many rad, and s at its speed.
_NEAR, _NEAR_TIME = 0.03, 0.15


@kernel
def _within(values: Vector, limits: Vector) -> Array:
    """Scale all values alike, until each is within its limit."""
    return values / max(largest_ratio(values, np.maximum(limits, 1e-6)), 1.0)


@helper
def _allowed(wanted: Vector, position: Vector, limits: Matrix, share: float, calm: float) -> Array:
    """Cut a velocity back to a calm speed, and to a share of `JointLimits.velocity_range`."""
    speeds = np.empty(len(wanted))
    for joint in range(len(wanted)):
        lower, upper = limits[joint, 0], limits[joint, 1]
        room = position[joint] - lower if wanted[joint] < 0 else upper - position[joint]
        speeds[joint] = min(share * top_speed(limits[joint], room), calm)
    return _within(wanted, speeds)


class Stream:
    """Ramps to each target, and passes that through a filter with a triple pole at -w.

        v_wanted = b u' + w / 3 (u - q),  a_wanted = w (v_wanted - v),  a' = 3 w (a_wanted - a)

    The share b of the stream's velocity u' leaves a lag of `3 (1 - b) / w` behind the ramp u.
    Speed and acceleration are cut back for all joints alike, so the direction stays.

    Attributes:
        goal: Where it will come to rest, if nothing more is aimed at.
        end_time: The robot time at which it is due there.
        was_cut_short: Whether it has braked before its last target.
    """

    position: Array
    velocity: Array
    acceleration: Array
    end_time: float
    _limits: JointLimits
    _parameters: GeneratorParameters
    _acceleration_limit: Array
    _times: Array
    _rows: Matrix
    _drift: Array
    _due: float
    _share: float
    _speed: float

    def __init__(self, arm: Arm, settings: Settings, aim: Aim) -> None:
        self._limits, self._parameters = arm.limits, settings[GeneratorParameters]
        self._acceleration_limit = _ACCELERATION_SHARE * arm.limits.acceleration
        self.stamp, self.for_tool = aim.stamp, aim.for_tool
        self.position = self.velocity = self.acceleration = np.zeros(arm.dof)
        self._first: Aim | None = aim
        self._speed, self.was_cut_short = 0.0, False

    def begin(self, time: float, position: Array, velocity: Array) -> None:
        """Set out from a motion."""
        self.position, self.velocity = position, velocity
        self._rest(time, position)
        if (aim := self._first) is not None:
            self._first = None
            self.aim(aim, time)

    def aim(self, aim: Aim, time: float) -> None:
        """Take the newest positions, in place of all that have not been reached."""
        if self._first is not None:
            self._first = aim
        elif not len(aim.times):
            self._brake(time)
        else:
            self.for_tool = aim.for_tool
            self._rows = stacked(self._ramp(time)[None], aim.positions)
            self._times = joined(np.array([time]), np.maximum(aim.times, time + _SOONEST))
            self._drift, self.goal, self.was_cut_short = aim.velocity, aim.positions[-1], False
            self._patience, self._due = aim.patience, float(aim.times[-1])
            self._last_time = float(self._times[-1])
            self.end_time = self._last_time + min(aim.patience, self._parameters.stream_timeout)
            self._share = max(1 - _BANDWIDTH / 3 * (_LAG + _LAG_PER_PERIOD * aim.period), 0.0)
            stride = largest(self._rows[1] - self._rows[0]) / _HASTE_TIME
            self._speed = max(self._speed, stride)

    def step(self, time: float, period: float, pace: Callable[[Array], float]) -> None:
        """Advance by one period. `pace` gives the share of a velocity that is allowed."""
        if time > self._last_time + self._patience:
            self._patience = math.inf
            if largest(self.goal - self.position) > _NEAR + _NEAR_TIME * largest(self._drift):
                self._brake(time)
        rate = min(_BANDWIDTH, 0.3 / period)
        wanted = self._wanted(time + period, period, rate)
        self._filter(wanted, pace(wanted), period, rate)

    @kernel
    def _wanted(self, time: float, period: float, rate: float) -> Array:
        drift, position, parameters = self._velocity_at(time), self.position, self._parameters
        self._speed = max(self._speed * (1 - period / _HASTE_TIME), largest(drift))
        wanted = self._share * drift + rate / 3 * (self._ramp(time) - position)
        calm = parameters.approach_joint_speed + _HASTE * self._speed
        return _allowed(wanted, position, self._limits.table, parameters.speed_fraction, calm)

    @kernel
    def _filter(self, wanted: Array, pace: float, period: float, rate: float) -> None:
        change = _within(rate * (pace * wanted - self.velocity), self._acceleration_limit)
        self.acceleration = towards(self.acceleration, change, 3 * rate * period)
        self.velocity = self.velocity + period * self.acceleration
        self.position = self.position + period * self.velocity

    def _brake(self, time: float) -> None:
        braking = np.abs(self.velocity / self._acceleration_limit).max()
        place = self.position + (3 / _BANDWIDTH + braking / 2) * self.velocity
        self._rest(time, np.clip(place, self._limits.soft_lower, self._limits.soft_upper))
        self.was_cut_short = True

    def _rest(self, time: float, place: Array) -> None:
        self._times, self._rows = np.array([time - 1.0, time]), np.array([place, place])
        self._drift, self._share, self._patience = 0.0 * place, 0.0, math.inf
        self.goal, self.end_time, self._due, self._last_time = place, time, time, time

    @kernel
    def _ramp(self, time: float) -> Array:
        times = self._times
        index = segment_of(times, time) + 1
        share = (time - times[index - 1]) / max(times[index] - times[index - 1], 1e-9)
        place = towards(self._rows[index - 1], self._rows[index], clamp(share, 0.0, 1.0))
        overdue = time - self._due
        coasted = min(overdue, _GRACE * (_RETURN - overdue) / (_RETURN - _GRACE))
        return place + coasted * self._drift if coasted > 0 else place

    @helper
    def _velocity_at(self, time: float) -> Array:
        """A single position comes with its velocity, which holds until the next is overdue."""
        first, last = self._times[1], self._times[-1]
        if len(self._times) == 2:
            return self._drift * min(max(1 - (time - self._due - _GRACE) / _SPAN, 0.0), 1.0)
        early = max(time - _SPAN, first)
        way = self._ramp(early + 2 * _SPAN) - self._ramp(early)
        return way / max(min(2 * _SPAN, last - first), 1e-6)
