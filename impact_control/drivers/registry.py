"""The adapters by name, and those among them that need only standard messages.

The stock controllers of ros2_control also serve ICube, kroshu and the Franka drivers.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from impact_control.common.errors import InputError
from impact_control.common.parameters import Array
from impact_control.drivers.adapter import Adapter
from impact_control.drivers.lbr_fri import LbrPositionAdapter, LbrTorqueAdapter
from impact_control.messages.topics import FLOAT_ARRAY
from impact_control.model.records import TORQUE_INTERFACE, Command, Interface, JointState

_HIGHEST_RATIO, _RATIO_RATE = 1.0, 20.0  # Of the LWR's damping, and its change in 1/s.


class PositionAdapter(Adapter):
    """A forward position controller, on a robot that runs its own joint impedance."""

    def encode(self, command: Command, state: JointState) -> list[Any]:
        """Send the set-point."""
        return [self.factory.float_array(command.set_point)]


class EffortAdapter(Adapter):
    """A forward effort controller. The joint impedance is closed here, once for each state."""

    interface = TORQUE_INTERFACE

    def encode(self, command: Command, state: JointState) -> list[Any]:
        """Send the whole torque."""
        torque = command.torque(state.position, state.velocity)
        return [self.factory.float_array(self.outgoing_torque(torque, state))]


class TrajectoryAdapter(Adapter):
    """A trajectory controller on the effort interface, whose PD gains are the joint impedance.

    Each message is one point, due at once and without velocity. Given time to get there, the
    controller would restart from the measured position and lose its stiffness. Given a
    velocity, it would keep pushing after the last message.
    """

    message_types = ("trajectory_msgs/msg/JointTrajectory",)

    def encode(self, command: Command, state: JointState) -> list[Any]:
        """Send the set-point."""
        make = self.factory.make
        positions = self.factory.floats(command.set_point)
        point = make("trajectory_msgs/msg/JointTrajectoryPoint", positions=positions)
        names = self.driver.joint_names_or(self.arm.joint_names)
        return [make(self.message_types[0], joint_names=names, points=[point])]


class ImpedanceAdapter(Adapter):
    """For the direct Franka node, one array: set-points, stiffnesses, dampings, added torques."""

    interface = Interface(takes_torque=True)

    def encode(self, command: Command, state: JointState) -> list[Any]:
        """Send the command as it is."""
        fields = (command.set_point, command.stiffness, command.damping, command.added_torque)
        return [self.factory.float_array(np.concatenate(fields))]


def decode_impedance(data: Sequence[float], dof: int) -> Command:
    """Read that array, and refuse one that is not a sound command."""
    values = np.array(data, dtype=float)
    if len(values) != 4 * dof or not np.isfinite(values).all() or values[dof : 3 * dof].min() < 0:
        raise InputError(f"a command needs {4 * dof} finite numbers, and no negative gain")
    return Command(*values.reshape(4, dof))


class LwrImpedanceAdapter(Adapter):
    """The LWR 4+ in joint impedance control, through four forward controllers.

    They take set-point, stiffness, damping ratio and added torque, always all and in that order.
    Effort alone would leave the driver's set-point at zero under a stiffness of 1000 Nm/rad,
    and pull the arm upright.
    """

    message_types = (FLOAT_ARRAY,) * 4
    interface = Interface(takes_torque=True)

    _ratio: Array | float = 0.0
    _time = -np.inf

    def encode(self, command: Command, state: JointState) -> list[Any]:
        """Send the impedance. Damping that a ratio cannot express goes into the torque.

        The ratio is ramped. Our velocities lag the robot's own, so a step would jolt the arm.
        """
        critical = self.arm.damping(state.position, command.stiffness, 1.0)
        ratio = np.minimum(command.damping / np.maximum(critical, 1e-9), _HIGHEST_RATIO)
        change, self._time = _RATIO_RATE * abs(state.time - self._time), state.time
        self._ratio = ratio = np.clip(ratio, self._ratio - change, self._ratio + change)
        torque = command.added_torque - (command.damping - ratio * critical) * state.velocity
        fields = (command.set_point, command.stiffness, ratio, self.outgoing_torque(torque, state))
        return [self.factory.float_array(values) for values in fields]


ADAPTERS: dict[str, type[Adapter]] = {
    "position": PositionAdapter,
    "effort": EffortAdapter,
    "trajectory": TrajectoryAdapter,
    "lbr_position": LbrPositionAdapter,
    "lbr_torque": LbrTorqueAdapter,
    "lwr_impedance": LwrImpedanceAdapter,
    "impedance": ImpedanceAdapter,
}
