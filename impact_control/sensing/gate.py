"""Whether a residual means contact. The estimator, the filter and the detector all go by this."""

import math

import numpy as np

from impact_control.common.kernels import Matrix, MatrixOut, Triple, Vector, helper, kernel
from impact_control.common.parameters import Array, Settings, per_joint
from impact_control.common.small_matrices import largest
from impact_control.model.arm import Arm
from impact_control.model.records import Evidence, Residual
from impact_control.sensing.offset import REST_SPEED
from impact_control.sensing.parameters import DetectorParameters, ThresholdParameters
from impact_control.sensing.transients import Transients

_STICTION_TIME = 2.0  # s, over which drift tracking takes up the friction left after a stop.
_RINGING_TIME = 0.3  # s, over which a real arm rings after a jolt.
_SLIPPING_LOAD = 10.0  # Nm. A load like this shifts the joints' friction as motion does.
_JOLT, _JOLT_TIME = 3.0, 0.03  # Nm, s. After such roughness a push must outlast a swing.
# Roughness averages out, and a blow does not: a mean over so many s is allowed this share of it.
_MEAN_TIME, _MEAN_SHARE = 0.1, 0.2
_LONGEST_PERIOD = 0.25  # s. Nothing is differenced across a longer gap.

# The columns of the table of joints: four settings, and what is remembered.
_AT_REST, _IN_MOTION, _PER_SPEED, _IMPACT, _ZEROED_GRAVITY, _MEAN, _ROUGHNESS, _ALLOWANCE = range(8)


@helper
def _peaks(joints: Matrix, jump: Vector, velocity: Vector, residual: Vector) -> Triple:
    """Return the largest jump over its threshold, the highest speed and the largest load."""
    shock = speed = load = 0.0
    for index, joint in enumerate(joints):
        shock = max(shock, jump[index] / (joint[_IMPACT] + joint[_ROUGHNESS]))
        speed, load = max(speed, abs(velocity[index])), max(load, abs(residual[index]))
    return shock, speed, load


class ContactGate:
    """Thresholds that grow with motion, with hysteresis in level and in time.

    Each joint's threshold in Nm is the sum of one term for each cause of error:

        torque_threshold                        sensor noise
        + motion_threshold * activity           friction
        + speed_threshold * max |v|             inertia and viscous friction
        + gravity_share * |g(q) - g(q_zeroed)|  masses
        + roughness_share * roughness           velocity noise, skipped cycles and ringing

    A blow that bounces the arm off is rough too. So what lasts is allowed less of the last term.

    Attributes:
        period: The time in s between the last two residuals, or 0 after a break.
        activity: 1 while the arm moves, and fading afterwards.
        speed: Of the fastest joint in rad/s, and fading afterwards.
        allowance: The sum of the last two terms. Like the next, it is updated in place.
        roughness_allowance: The last term. It raises the threshold for impacts too.
    """

    period: float
    activity: float
    speed: float
    roughness_allowance: Array
    transients: Transients
    _timing: DetectorParameters
    _shares: tuple[float, float]
    _joints: MatrixOut
    _touching: bool
    _time_above: float
    _time_below: float

    def __init__(self, arm: Arm, settings: Settings) -> None:
        self._arm = arm
        parameters, self._timing = settings[ThresholdParameters], settings[DetectorParameters]
        self._shares = parameters.roughness_share, parameters.gravity_share
        self._joints = joints = np.zeros((arm.dof, _ALLOWANCE + 1))
        joints[:, _AT_REST] = per_joint(parameters.torque_threshold, arm.dof)
        joints[:, _IN_MOTION] = per_joint(parameters.motion_threshold, arm.dof)
        joints[:, _PER_SPEED] = per_joint(parameters.speed_threshold, arm.dof)
        joints[:, _IMPACT] = per_joint(parameters.impact_threshold, arm.dof)
        self.allowance, self.roughness_allowance = joints[:, _ALLOWANCE], joints[:, _ROUGHNESS]
        self.transients = Transients(arm, settings)
        self.period = self.activity = self.speed = 0.0
        self._time = -math.inf
        self._touching = False
        self._time_above = self._time_below = 0.0

    def judge(self, residual: Residual) -> Evidence:
        """Return the evidence that a residual carries, or else work it out."""
        if residual.evidence is not None:
            return residual.evidence
        gravity = self._arm.terms(residual.position, residual.velocity).gravity
        if residual.zeroing or self._time == -math.inf:
            self._joints[:, _ZEROED_GRAVITY] = gravity
        period, self._time = residual.time - self._time, residual.time
        self.period = period if 0 < period < _LONGEST_PERIOD else 0.0
        self.transients.step(residual, self.period)
        return Evidence(*self._weigh(residual, gravity))

    @kernel
    def _weigh(self, residual: Residual, gravity: Array) -> tuple[Array, float, float, float, bool]:
        torque, joints, roughness = residual.torque, self._joints, self.transients.roughness
        period, touching, (roughness_share, gravity_share) = (
            self.period,
            self._touching,
            self._shares,
        )
        # The jolt of an impact must not raise the bar for that same impact, so this comes first.
        shock, fastest, load = _peaks(joints, self.transients.jump, residual.velocity, torque)
        fading, blend = math.exp(-period / _RINGING_TIME), -math.expm1(-period / _MEAN_TIME)
        self.speed = speed = max(fastest, fading * self.speed)
        slipping = min(max((fastest / REST_SPEED) ** 2, load / _SLIPPING_LOAD * touching), 1.0)
        self.activity = activity = max(slipping, self.activity * math.exp(-period / _STICTION_TIME))
        level, thresholds = 0.0, np.empty(len(torque))
        for index, joint in enumerate(joints):
            held = joint[_ROUGHNESS] * (1.0 if touching else fading)
            rough = max(held, roughness_share * roughness[index])
            # A contact's own jolt is not remembered, or it would hide the force that follows.
            joint[_ROUGHNESS] = held if touching or shock > 1 else rough
            joint[_ALLOWANCE] = rough + gravity_share * abs(gravity[index] - joint[_ZEROED_GRAVITY])
            threshold = joint[_AT_REST] + joint[_PER_SPEED] * speed + joint[_ALLOWANCE]
            friction = joint[_IN_MOTION] * activity  # It may outlast a push, but not prolong it.
            level = max(level, (abs(torque[index]) - friction) / threshold)
            joint[_MEAN] += blend * (torque[index] - joint[_MEAN])
            if torque[index] * joint[_MEAN] > 0:
                lasting = min(abs(torque[index]), abs(joint[_MEAN])) - friction
                level = max(level, lasting / (threshold - (1 - _MEAN_SHARE) * rough))
            thresholds[index] = threshold + friction
        self._touching = touching = not residual.zeroing and self._is_touching(level, shock)
        return thresholds, level, shock, activity, touching

    @helper
    def _is_touching(self, level: float, shock: float) -> bool:
        is_quiet = level < self._timing.release_fraction and shock <= 1
        self._time_above = self._time_above + self.period if level > 1 else 0.0
        self._time_below = self._time_below + self.period if is_quiet else 0.0
        if self._touching:
            return self._time_below <= self._timing.release_time
        if shock > 1 or level <= 1:
            return shock > 1
        is_jolted = largest(self.roughness_allowance) > _JOLT
        return self._time_above >= self._timing.confirm_time + is_jolted * _JOLT_TIME
