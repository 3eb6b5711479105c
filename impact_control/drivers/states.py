"""Turn a driver's messages into sound joint states, or say what is wrong with them."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from impact_control.common.errors import RunError
from impact_control.common.kernels import IndexVector, Vector, VectorOut, kernel
from impact_control.common.parameters import Array
from impact_control.common.small_matrices import travel
from impact_control.drivers.parameters import DriverParameters
from impact_control.messages.decode import seconds
from impact_control.model.arm import Arm
from impact_control.model.records import JointState
from impact_control.model.surface import Indices

_SPEED_ALLOWANCE = 3.0  # Times the speed limit. A faster change of position is no motion.
_STEP_ALLOWANCE = 0.02  # rad on top of that, for uneven stamps.
_LONGEST_GAP = 0.25  # s. The way across a longer one says nothing of the present speed.


class BadStateError(RunError):
    """A state that must not be used. The message names the cause."""


@kernel
def _gather(values: Vector, order: IndexVector, sign: float, picked: VectorOut) -> bool:
    """Write the values in chain order, and say whether all are finite."""
    total = 0.0
    for joint in range(len(order)):
        if order[joint] >= len(values):  # NUMBA_BOUNDSCHECK=0 would turn numba's own check off.
            raise IndexError
        picked[joint] = sign * values[order[joint]]
        total += picked[joint]
    return math.isfinite(total)


@kernel
def _jumped(before: Vector, after: Vector, speed_limit: Vector, interval: float) -> int:
    """Return the joint that most exceeds what it can move in an interval, or -1 if none does."""
    worst, largest = -1, _STEP_ALLOWANCE
    for joint in range(len(before)):
        reach = _SPEED_ALLOWANCE * speed_limit[joint] * interval
        excess = abs(after[joint] - before[joint]) - reach
        if excess > largest:
            worst, largest = joint, excess
    return worst


class StateReader:
    """Matches joints by name, applies signs, unwraps, fills in velocities and checks stamps."""

    def __init__(self, arm: Arm, driver: DriverParameters) -> None:
        self._arm, self._driver = arm, driver
        self._speed_limit = arm.limits.velocity
        self.names = driver.joint_names_or(arm.joint_names)
        self._orders: dict[tuple[str, ...], Indices | None] = {}
        self._previous: JointState | None = None
        self._last_change = 0.0
        self._was_behind = False
        self._external: Array | None = None
        self._external_since: float | None = None

    def read(self, message: Any) -> JointState | None:
        """Return the state in a `JointState` message, or None if it is only about other joints."""
        order = self._order(message.name)
        if order is None:
            return None
        time = seconds(message.header.stamp)
        position = self._pick(message.position, order, "position")
        if position is None:
            raise BadStateError("the joint state has no positions, or only NaN")
        velocity = self._pick(message.velocity, order, "velocity")
        torque = self._pick(message.effort, order, "effort", self._driver.torque_sign)
        if self._previous is not None and time < self._previous.time and self._was_behind:
            self._previous = None  # Twice is no stray sample: the robot's clock was set back.
        self._was_behind = self._previous is not None and time < self._previous.time
        if self._previous is not None:
            position = self._arm.unwrapped(position, self._previous.position)
            self._check_sequence(self._previous, time, position, torque)
        else:
            self._last_change = time
        if velocity is None:
            velocity = self._estimate_velocity(time, position)
        self._previous = JointState(time, position, velocity, torque, self._fresh_external(time))
        return self._previous

    def read_external(self, message: Any) -> Array | None:
        """Return the external torque in a driver's message, and keep it for the next states."""
        values = getattr(message, self._driver.external_torque_field)
        names = getattr(message, "name", None)
        order = self._order(names) if names else np.arange(len(self.names))
        torque = None if order is None else self._pick(values, order, "external torque")
        if torque is None:
            return None
        self._external, self._external_since = self._driver.external_torque_sign * torque, None
        return self._external

    def _fresh_external(self, time: float) -> Array | None:
        if self._external_since is None:
            self._external_since = time
        stale = abs(time - self._external_since) > self._driver.state_timeout
        return None if stale else self._external

    def _order(self, names: Sequence[str]) -> Indices | None:
        key = tuple(names)
        if key not in self._orders:
            missing = [name for name in self.names if name not in key]
            if 0 < len(missing) < len(self.names):
                raise BadStateError(f"the joint state lacks {', '.join(missing)}")
            if len(self._orders) > 100:
                self._orders.clear()
            self._orders[key] = None if missing else np.array([key.index(n) for n in self.names])
        return self._orders[key]

    def _pick(
        self, values: Sequence[float], order: Indices, field: str, sign: float = 1.0
    ) -> Array | None:
        """Return a field in chain order. A missing one is empty or all NaN, and gives None."""
        if len(values) == 0:
            return None
        picked = np.empty(len(order))
        try:
            if _gather(np.asarray(values, float), order, sign, picked):
                return picked
        except IndexError:
            problem = f"the joint state's {field} is too short: {len(values)} values"
            raise BadStateError(problem) from None
        if np.isnan(picked).all():
            return None
        joint = self.names[int(np.isfinite(picked).argmin())]
        raise BadStateError(f"the {field} of {joint} is NaN or infinite")

    def _check_sequence(
        self, previous: JointState, time: float, position: Array, torque: Array | None
    ) -> None:
        period = time - previous.time
        if period == 0:
            raise BadStateError("the joint state repeats with the same stamp")
        if period < 0:
            raise BadStateError(f"the joint state's stamp jumped back by {-period:.3f} s")
        joint = _jumped(previous.position, position, self._speed_limit, period)
        if joint >= 0:
            step = abs(position[joint] - previous.position[joint])
            raise BadStateError(f"{self.names[joint]} jumped by {step:.3f} rad")
        # Real torque sensors are noisy, so equal readings under new stamps are copies.
        last = previous.torque
        is_new = torque is None or last is None or travel(torque, last)
        if is_new or self._driver.mock or travel(position, previous.position):
            self._last_change = time
        elif time - self._last_change > self._driver.state_timeout:
            raise BadStateError("the joint state repeats the same values under new stamps")

    def _estimate_velocity(self, time: float, position: Array) -> Array:
        previous = self._previous
        if previous is None or time - previous.time > _LONGEST_GAP:
            return np.zeros_like(position)
        period = time - previous.time
        blend = period / (period + self._driver.velocity_filter_time)
        difference = (position - previous.position) / period
        return previous.velocity + blend * (difference - previous.velocity)
