"""The iiwa through lbr_fri_ros2_stack."""

import math
from typing import Any

from impact_control.common.parameters import Array, per_joint
from impact_control.drivers.adapter import Adapter
from impact_control.model.records import Command, Interface, JointState


class LbrPositionAdapter(Adapter):
    """Set-points for the cabinet's joint impedance."""

    message_types = ("lbr_fri_idl/msg/LBRJointPositionCommand",)

    def encode(self, command: Command, state: JointState) -> list[Any]:
        """Send the set-point."""
        return [self.factory.make(self.message_types[0], joint_position=command.set_point)]


class LbrTorqueAdapter(Adapter):
    """A torque on top of the cabinet's joint impedance: `overlay = tau - K_c (q_filtered - q)`.

    The cabinet gets our set-point, so its spring holds the arm if commands stop. The driver
    filters that set-point but not the torque, so the same filter runs here. The cabinet's
    damping is left in place.
    """

    message_types = ("lbr_fri_idl/msg/LBRTorqueCommand",)
    interface = Interface(takes_torque=True, runs_impedance=False)
    _filtered: tuple[float, Array] | None = None

    def encode(self, command: Command, state: JointState) -> list[Any]:
        """Send the set-point and the overlay."""
        filtered, lag = command.set_point, self.driver.set_point_filter_time
        if self._filtered is not None and lag > 0:
            time, before = self._filtered
            filtered = filtered + math.exp(-abs(state.time - time) / lag) * (before - filtered)
        self._filtered = (state.time, filtered)
        spring = per_joint(self.driver.cabinet_stiffness, self.arm.dof) * (
            filtered - state.position
        )
        overlay = self.outgoing_torque(
            command.torque(state.position, state.velocity) - spring, state
        )
        return [
            self.factory.make(
                self.message_types[0], joint_position=command.set_point, torque=overlay
            )
        ]
