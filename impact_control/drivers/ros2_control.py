"""The stock controllers of ros2_control, which also serve ICube, kroshu and the Franka drivers."""

from typing import Any

from impact_control.drivers.adapter import Adapter
from impact_control.model.records import TORQUE_INTERFACE, Command, JointState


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
        names = list(self.driver.joint_names) or self.arm.joint_names
        return [make(self.message_types[0], joint_names=names, points=[point])]
