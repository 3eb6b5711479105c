"""Whether a residual means contact. The estimator, the filter and the detector all go by this."""

import math

import numpy as np

from impact_control.common.parameters import Array, Settings, per_joint
from impact_control.model.arm import Arm
from impact_control.model.records import Evidence, Residual
from impact_control.sensing.offset import REST_SPEED
from impact_control.sensing.parameters import (
    DetectorParameters,
    ResidualParameters,
    ThresholdParameters,
)
from impact_control.sensing.transients import Transients

_STICTION_TIME = 2.0  # s, over which drift tracking takes up the friction left after a stop.
_RINGING_TIME = 0.3  # s, over which a real arm rings after a jolt.
_SLIPPING_LOAD = 10.0  # Nm. A load like this shifts the joints' friction as motion does.
_LONGEST_PERIOD = 0.25  # s. Nothing is differenced across a longer gap.


class ContactGate:
    """Thresholds that grow with motion, with hysteresis in level and in time.

    Each joint's threshold in Nm is the sum of one term for each cause of error:

        torque_threshold                        sensor noise
        + motion_threshold * activity           friction
        + speed_threshold * max |v|             inertia and viscous friction
        + gravity_share * |g(q) - g(q_zeroed)|  masses
        + roughness_share * roughness           velocity noise, skipped cycles and ringing

    Attributes:
        period: The time in s between the last two residuals, or 0 after a break.
        activity: 1 while the arm moves, and fading afterwards.
        speed: Of the fastest joint in rad/s, and fading afterwards.
    """

    def __init__(self, arm: Arm, settings: Settings) -> None:
        self._arm = arm
        self._parameters = parameters = settings[ThresholdParameters]
        self._timing = settings[DetectorParameters]
        self._at_rest = per_joint(parameters.torque_threshold, arm.dof)
        self._in_motion = per_joint(parameters.motion_threshold, arm.dof)
        self._per_speed = per_joint(parameters.speed_threshold, arm.dof)
        self._impact = per_joint(parameters.impact_threshold, arm.dof)
        self.transients = Transients(arm, settings[ResidualParameters])
        self.period = self.activity = self.speed = 0.0
        self._time = -math.inf
        self._roughness = np.zeros(arm.dof)
        self._zeroed_gravity: Array | None = None
        self._touching = False
        self._time_above = self._time_below = 0.0

    def judge(self, residual: Residual) -> Evidence:
        """Return the evidence that a residual carries, or else work it out."""
        if residual.evidence is not None:
            return residual.evidence
        period, self._time = residual.time - self._time, residual.time
        self.period = period if 0 < period < _LONGEST_PERIOD else 0.0
        self.transients.step(residual, self.period)
        # The jolt of an impact must not raise the bar for that same impact.
        jump_threshold = self._impact + self._parameters.roughness_share * self._roughness
        shock = float((self.transients.jump / jump_threshold).max())
        load = np.abs(residual.torque)
        threshold = self._threshold(residual, load, shock)
        level = float((load / threshold).max())
        self._touching = not residual.zeroing and self._is_touching(level, shock)
        return Evidence(threshold, level, shock, self._touching)

    def _threshold(self, residual: Residual, load: Array, shock: float) -> Array:
        gravity = self._arm.gravity(residual.position)
        if residual.zeroing or self._zeroed_gravity is None:
            self._zeroed_gravity = gravity
        fading = math.exp(-self.period / _RINGING_TIME)
        speed = float(np.abs(residual.velocity).max())
        self.speed = max(speed, fading * self.speed)
        slipping = max((speed / REST_SPEED) ** 2, load.max() / _SLIPPING_LOAD * self._touching)
        remembered = self.activity * math.exp(-self.period / _STICTION_TIME)
        self.activity = max(min(slipping, 1.0), remembered)
        self._roughness = fading * self._roughness
        if not self._touching and shock <= 1:
            self._roughness = np.maximum(self._roughness, self.transients.roughness)
        return (
            self._at_rest
            + self._in_motion * self.activity
            + self._per_speed * self.speed
            + self._parameters.gravity_share * np.abs(gravity - self._zeroed_gravity)
            + self._parameters.roughness_share * self._roughness
        )

    def _is_touching(self, level: float, shock: float) -> bool:
        is_quiet = level < self._timing.release_fraction and shock <= 1
        self._time_above = self._time_above + self.period if level > 1 else 0.0
        self._time_below = self._time_below + self.period if is_quiet else 0.0
        if self._touching:
            return self._time_below <= self._timing.release_time
        return shock > 1 or (level > 1 and self._time_above >= self._timing.confirm_time)
