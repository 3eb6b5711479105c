"""Whether a residual means contact. The estimator, the filter and the detector all go by this."""

import math

import numpy as np

from impact_control.common.parameters import Array, Settings, per_joint
from impact_control.model.arm import Arm
from impact_control.model.records import Evidence, Residual
from impact_control.sensing.offset import REST_SPEED
from impact_control.sensing.parameters import (
    DetectorParameters,
    ThresholdParameters,
)
from impact_control.sensing.transients import Transients

_STICTION_TIME = 2.0  # s, over which drift tracking takes up the friction left after a stop.
_RINGING_TIME = 0.3  # s, over which a real arm rings after a jolt.
_SLIPPING_LOAD = 10.0  # Nm. A load like this shifts the joints' friction as motion does.
_JOLT, _JOLT_TIME = 3.0, 0.03  # Nm, s. After such roughness a push must outlast a swing.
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
        allowance: The sum of the last two terms.
        roughness_allowance: The last term. It raises the threshold for impacts too.
    """

    def __init__(self, arm: Arm, settings: Settings) -> None:
        self._arm = arm
        self._parameters = parameters = settings[ThresholdParameters]
        self._timing = settings[DetectorParameters]
        self._at_rest = per_joint(parameters.torque_threshold, arm.dof)
        self._in_motion = per_joint(parameters.motion_threshold, arm.dof)
        self._per_speed = per_joint(parameters.speed_threshold, arm.dof)
        self._impact = per_joint(parameters.impact_threshold, arm.dof)
        self.transients = Transients(arm, settings)
        self.period = self.activity = self.speed = 0.0
        self._time = -math.inf
        self.allowance = self.roughness_allowance = np.zeros(arm.dof)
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
        shock = float((self.transients.jump / (self._impact + self.roughness_allowance)).max())
        load = np.abs(residual.torque)
        threshold = self._threshold(residual, load, shock)
        friction = (
            self._in_motion * self.activity
        )  # It may outlast a push, and must not prolong it.
        level = max(float(((load - friction) / threshold).max()), 0.0)
        self._touching = not residual.zeroing and self._is_touching(level, shock)
        return Evidence(threshold + friction, level, shock, self.activity, self._touching)

    def _threshold(self, residual: Residual, load: Array, shock: float) -> Array:
        """Follow the motion, and return the threshold without its term for friction."""
        gravity = self._arm.gravity(residual.position)
        if residual.zeroing or self._zeroed_gravity is None:
            self._zeroed_gravity = gravity
        fading = math.exp(-self.period / _RINGING_TIME)
        speed = float(np.abs(residual.velocity).max())
        self.speed = max(speed, fading * self.speed)
        slipping = max((speed / REST_SPEED) ** 2, load.max() / _SLIPPING_LOAD * self._touching)
        remembered = self.activity * math.exp(-self.period / _STICTION_TIME)
        self.activity = max(min(slipping, 1.0), remembered)
        held = self.roughness_allowance * (1.0 if self._touching else fading)
        rough = np.maximum(held, self._parameters.roughness_share * self.transients.roughness)
        # A contact's own jolt is not remembered, or it would hide the force that follows.
        self.roughness_allowance = held if self._touching or shock > 1 else rough
        sag = self._parameters.gravity_share * np.abs(gravity - self._zeroed_gravity)
        self.allowance = rough + sag
        return self._at_rest + self._per_speed * self.speed + self.allowance

    def _is_touching(self, level: float, shock: float) -> bool:
        is_quiet = level < self._timing.release_fraction and shock <= 1
        self._time_above = self._time_above + self.period if level > 1 else 0.0
        self._time_below = self._time_below + self.period if is_quiet else 0.0
        if self._touching:
            return self._time_below <= self._timing.release_time
        is_jolted = self.roughness_allowance.max() > _JOLT
        patience = self._timing.confirm_time + is_jolted * _JOLT_TIME
        return shock > 1 or (level > 1 and self._time_above >= patience)
