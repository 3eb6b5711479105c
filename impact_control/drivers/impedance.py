"""Our own command type on one topic, for the direct Franka node."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from impact_control.common.errors import InputError
from impact_control.drivers.adapter import Adapter
from impact_control.model.records import Command, Interface, JointState


class ImpedanceAdapter(Adapter):
    """One array: the set-points, then the stiffnesses, the dampings and the added torques."""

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
