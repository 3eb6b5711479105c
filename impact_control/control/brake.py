"""Bring a moving arm to rest where it is, rather than where its set-point has got to."""

import numpy as np

from impact_control.common.kernels import kernel
from impact_control.common.parameters import Array
from impact_control.common.small_matrices import apply, inner, largest
from impact_control.control.situation import Situation
from impact_control.model.arm import Arm
from impact_control.model.records import JointState

AT_REST = 0.03
"""In rad/s. Above it on any joint, an arm or a set-point needs braking."""

_LONGEST = 0.8  # s. An arm that is being pushed, or sags, never comes to rest without a spring.
_HIGHEST_RATE = 40.0  # 1/s
_RATE_PER_CYCLE = 0.15  # More would ring, with the two or three cycles that a command takes.
_TORQUE_SHARE = 0.8
_CLOSING_TIME = 0.03  # s
_CAUGHT_UP = 0.004  # rad


class Brake:
    """One stop. A moving arm lags its set-point, and would go on until it had made that up."""

    _arm: Arm
    _first: JointState

    def __init__(self, arm: Arm, state: JointState) -> None:
        self._arm, self._first = arm, state

    @kernel
    def is_done(self, situation: Situation) -> bool:
        """Say whether the arm rests or turns back, with its set-point at rest upon it."""
        state, first = situation.state, self._first
        stopped = largest(state.velocity) < AT_REST or inner(state.velocity, first.velocity) < 0
        caught_up = (
            largest(situation.previous.set_point - state.position) < _CAUGHT_UP
            and largest(situation.set_point_velocity) < 3 * AT_REST
        )
        return (stopped and caught_up) or abs(state.time - first.time) > _LONGEST

    @kernel
    def torque(self, situation: Situation) -> Array:
        """Return `C v - k M v` in Nm, which slows all joints alike and so keeps to the path.

        The rate k is as high as each joint's torque allows, and as lets that torque be taken back
        at half its rate limit R before the momentum p is gone: `k <= sqrt(R / |p|)`.
        """
        arm, state, limits = self._arm, situation.state, self._arm.limits
        _, links, bias, gravity = arm.terms(state.position, state.velocity)
        momentum = apply(links, state.velocity) + arm.rotor_inertia * state.velocity
        size = np.maximum(np.abs(momentum), 1e-9)
        spare = np.maximum(_TORQUE_SHARE * limits.torque + np.sign(momentum) * gravity, 1.0)
        allowed = np.minimum(np.sqrt(limits.torque_rate / size), spare / size).min()
        rate = min(allowed, _HIGHEST_RATE, _RATE_PER_CYCLE / situation.period)
        return bias - gravity - rate * momentum

    @kernel
    def set_point(self, situation: Situation, target: Array) -> Array:
        """Return the next set-point on the quickest way to a target that does not overshoot."""
        gap = target - situation.previous.set_point
        stoppable = np.sqrt(self._arm.limits.acceleration * np.abs(gap))
        speed = np.minimum(stoppable, np.abs(gap) / max(_CLOSING_TIME, 2 * situation.period))
        return situation.previous.set_point + situation.period * np.copysign(speed, gap)
