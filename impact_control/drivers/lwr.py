"""The LWR 4+ in joint impedance control, through four forward controllers."""

from typing import Any

import numpy as np

from impact_control.drivers.adapter import Adapter
from impact_control.messages.topics import FLOAT_ARRAY
from impact_control.model.records import Command, Interface, JointState

_HIGHEST_RATIO = 1.0


class LwrImpedanceAdapter(Adapter):
    """Set-point, stiffness, damping ratio and added torque, always all four and in that order.

    Effort alone would leave the driver's set-point at zero under a stiffness of 1000 Nm/rad,
    and pull the arm upright.
    """

    message_types = (FLOAT_ARRAY,) * 4
    interface = Interface(takes_torque=True)

    def encode(self, command: Command, state: JointState) -> list[Any]:
        """Send the impedance. Damping that a ratio cannot express goes into the torque."""
        critical = self.arm.damping(state.position, command.stiffness, 1.0)
        ratio = np.minimum(command.damping / np.maximum(critical, 1e-9), _HIGHEST_RATIO)
        torque = command.added_torque - (command.damping - ratio * critical) * state.velocity
        fields = (command.set_point, command.stiffness, ratio, self.outgoing_torque(torque, state))
        return [self.factory.float_array(values) for values in fields]
