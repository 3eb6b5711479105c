"""The simulator behind a real driver's habits: its commands, signs, filters and joint order."""

from collections import deque
from typing import Any, NamedTuple

import numpy as np

from impact_control.common.parameters import Array, per_joint
from impact_control.model.arm import Arm
from impact_control.model.records import Command
from impact_control.sim.arm import SimulatedArm
from impact_control.sim.parameters import DialectParameters
from impact_control.sim.signal_path import LowPass

_LWR_DEFAULTS = (0.0, 1000.0, 0.7, 0.0)  # Set-point, stiffness, damping ratio, torque.


class Report(NamedTuple):
    """One state as the driver publishes it. `external` is always in chain order."""

    time: float
    names: list[str]
    position: Array
    velocity: Array
    effort: Array
    external: Array


class EmulatedDriver:
    """Takes a driver's command messages, keeps the last for ever, and reports as it would.

    Attributes:
        report: The state that arrives now, `lag` samples old. None while the first is under way.
    """

    def __init__(
        self,
        arm: Arm,
        plant: SimulatedArm,
        dialect: DialectParameters,
        form: str,
        names: list[str],
        lag: int = 0,
    ) -> None:
        """`form` is the adapter whose messages it accepts. `dialect.stiffness` must be set."""
        self._arm, self._plant, self._dialect, self._form = arm, plant, dialect, form
        self._names = names
        self._order = {
            "chain": np.arange(arm.dof),
            "alphabetical": np.argsort(names),
            "hashed": np.random.default_rng(arm.dof).permutation(arm.dof),
        }[dialect.joint_order]
        self._set_point_filter = LowPass(dialect.set_point_filter_time, plant.period)
        self._torque_filter = LowPass(dialect.torque_filter_time, plant.period)
        self._external_filter = LowPass(dialect.external_filter_time, plant.period)
        self._velocity_filter = LowPass(dialect.velocity_filter_time, plant.period)
        self._received: dict[int, Any] = {}
        self._last_position = plant.state.position
        self._in_transit: deque[Report | None] = deque([None] * lag)
        self.read_sensors()

    def receive(self, topic_index: int, message: Any) -> None:
        """Take a message on one of the command topics. Like the drivers, drop an unsound one."""
        if self._form == "trajectory":
            order = [list(message.joint_names).index(name) for name in self._names]
            values = np.array(message.points[-1].positions)[order]
        elif self._form.startswith("lbr"):
            values = np.r_[message.joint_position, getattr(message, "torque", ())]
        else:
            values = np.array(message.data)
        blocks = {"lbr_torque": 2, "impedance": 4}.get(self._form, 1)
        if len(values) == blocks * self._arm.dof and np.isfinite(values).all():
            self._received[topic_index] = values.reshape(blocks, -1)

    def command(self) -> Command | None:
        """Return the command in force, if any has come. Call it once for each sample."""
        if not self._received:
            return None
        position = self._plant.state.position
        arm, zero = self._arm, np.zeros(self._arm.dof)
        if self._form == "lwr_impedance":
            set_point, stiffness, ratio, torque = (
                self._received.get(index, [zero + default])[0]
                for index, default in enumerate(_LWR_DEFAULTS)
            )
            damping = ratio * arm.damping(position, stiffness, 1.0)
            return Command(set_point, stiffness, damping, torque)
        rows = self._received[0]
        if self._form == "impedance":
            return Command(*rows)
        if self._form == "effort":
            return Command(position, zero, zero, rows[0])
        stiffness = per_joint(self._dialect.stiffness, arm.dof)
        damping = per_joint(self._dialect.damping, arm.dof)
        if not damping.any():
            damping = arm.damping(position, stiffness, 0.7)
        overlay = rows[1] if self._form == "lbr_torque" else zero
        return Command(self._set_point_filter(rows[0]), stiffness, damping, overlay)

    def read_sensors(self) -> None:
        """Report the plant's new state."""
        state, before = self._plant.state, self._last_position
        assert state.torque is not None and state.external_torque is not None
        dialect, order = self._dialect, self._order
        velocity = state.velocity
        if dialect.velocity_source == "difference":
            velocity = (state.position - before) / self._plant.period
        elif dialect.velocity_source == "none":
            velocity = np.full(self._arm.dof, np.nan)
        report = Report(
            state.time,
            [self._names[index] for index in order],
            state.position[order],
            self._velocity_filter(velocity)[order],
            dialect.torque_sign * self._torque_filter(state.torque)[order],
            dialect.external_torque_sign * self._external_filter(state.external_torque),
        )
        self._last_position = state.position
        self._in_transit.append(report)
        self.report = self._in_transit.popleft()
