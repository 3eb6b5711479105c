"""Lead the set-point, so that a free arm is where its reference is."""

import math

import numpy as np

from impact_control.common.kernels import Matrix, helper, kernel
from impact_control.common.parameters import Array, Settings, per_joint
from impact_control.common.small_matrices import apply, largest, norm
from impact_control.control.follower import Follower
from impact_control.control.parameters import TrackingParameters
from impact_control.control.situation import Situation
from impact_control.drivers.parameters import DriverParameters
from impact_control.model.arm import Arm, joint_damping
from impact_control.model.records import Command, Interface
from impact_control.qp.tasks.tracking import Reference

HEAD_START = 0.1
"""The time in s by which the set-point sets out before a plan that starts at rest."""

_ACCELERATION_SHARE = 0.95
_CABINET_RATIO = 0.7  # The damping ratio of an iiwa's joint impedance, unless it is changed.


class FeedForward:
    """Stretches the joints' springs by what the motion needs, on every kind of driver.

        q_set = q + K^-1 (D v + M a + C v)

    Here q, v and a are the reference's, as much later as the driver delays the set-point. The
    stretch is the one that a lagging arm has too, so no contact is met any harder. A follower
    keeps the result within the set-point's acceleration limit.
    """

    _arm: Arm
    _settings: Settings
    _interface: Interface
    _driver: DriverParameters
    _robots_damping: Array
    _cabinet: Array
    _limit: Array
    _follower: Follower
    _time: float

    def __init__(self, arm: Arm, settings: Settings, interface: Interface) -> None:
        self._arm, self._settings, self._interface = arm, settings, interface
        self._driver = driver = settings[DriverParameters]
        self._robots_damping = per_joint(driver.damping, arm.dof)
        self._cabinet = per_joint(driver.cabinet_stiffness, arm.dof)
        self._limit = _ACCELERATION_SHARE * arm.limits.acceleration
        self._follower = Follower(np.zeros(arm.dof), np.zeros(arm.dof))
        self._time = -math.inf

    @kernel
    def is_on(self) -> bool:
        """Whether the set-point is led at all."""
        return self._settings[TrackingParameters].feed_forward

    @kernel
    def delay(self, period: float) -> float:
        """Return the time in s by which the robot's spring is behind the set-point."""
        if not self._interface.runs_impedance:  # The next set-point meets the present position.
            return -period
        return period + self._driver.set_point_filter_time

    @kernel
    def step(
        self, now: Situation, gains: Command, origin: Array, motion: tuple[Array, Array, Array]
    ) -> Reference:
        """Return the set-point's reference. `motion` is q, v and a, one period and the delay on.

        It begins at `origin`, unless it goes on from the last step.
        """
        (target, drift, acceleration), state, follower = motion, now.state, self._follower
        if abs(state.time - self._time) > 4 * now.period:
            follower.position, follower.velocity = origin, now.set_point_velocity
        self._time, before = state.time, follower.position
        if self.is_on():
            _, links, bias, gravity = self._arm.terms(state.position, state.velocity)
            stiffness, damping = gains.stiffness, self._damping(links, gains)
            inertial = apply(links, acceleration) + self._arm.rotor_inertia * acceleration
            target = target + (damping * drift + (inertial + bias - gravity)) / stiffness
            drift = drift + damping / stiffness * acceleration
        return Reference(before, follower.step(target, drift, self._limit, now.period), now.period)

    @kernel
    def hold_back(self, set_point: Array, leash: float) -> Array:
        """Draw the reference to within a leash in rad of the set-point, and return that shift."""
        gap = set_point - self._follower.position
        shift = max(1.0 - leash / max(norm(gap), 1e-12), 0.0) * gap
        self._follower.position = self._follower.position + shift
        return shift

    @helper
    def _damping(self, link_inertia: Matrix, gains: Command) -> Array:
        if largest(self._robots_damping):
            own = self._robots_damping
        elif largest(self._cabinet):
            own = joint_damping(
                link_inertia, self._arm.rotor_inertia, self._cabinet, _CABINET_RATIO
            )
        else:
            return gains.damping
        return own + gains.damping if self._interface.takes_torque else own
