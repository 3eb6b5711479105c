"""The vendor's client for a Franka Research 3, in our terms."""

import ctypes
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np
import pylibfranka as franka

from impact_control.common.errors import InputError, RunError
from impact_control.common.parameters import Array, per_joint
from impact_control.drivers.franka_loop import FrankaParameters
from impact_control.model.arm import Arm
from impact_control.model.records import JointState

_CONTACT_SHARE = 0.5  # Of the collision thresholds. Above it the robot only flags a contact.
_PAYLOAD_RADIUS = 0.05  # m. The robot wants an inertia; ours is that of a solid ball.
_ADVICE = {
    "realtime": "; see docs/robots.md for the real-time kernel",
    "Incompatible library": "; franka_direct needs robot system 5.9 or later",
}


@contextmanager
def _translated() -> Iterator[None]:
    """Most of the client's exceptions derive from RuntimeError, not from its own base class."""
    try:
        yield
    except (RuntimeError, franka.FrankaException) as error:
        advice = next((text for sign, text in _ADVICE.items() if sign in str(error)), "")
        raise RunError(f"Franka: {error}{advice}") from None


class FrankaClient:
    """Reads states at 1 kHz, and writes torques between `begin` and `end`."""

    def __init__(self, arm: Arm, parameters: FrankaParameters) -> None:
        if not parameters.robot_ip:
            raise InputError("franka.robot_ip is not set; there is no default address")
        modes = franka.RealtimeConfig
        realtime = modes.kEnforce if parameters.enforce_realtime else modes.kIgnore
        torques = per_joint(parameters.collision_torque, arm.dof)
        wrench = np.array(parameters.collision_wrench)
        mass, center = arm.parameters.payload_mass, arm.parameters.payload_center
        with _translated():
            self._robot = robot = franka.Robot(parameters.robot_ip, realtime)
            robot.set_collision_behavior(
                _CONTACT_SHARE * torques, torques, _CONTACT_SHARE * wrench, wrench
            )
            robot.set_load(mass, center, (0.4 * mass * _PAYLOAD_RADIUS**2 * np.eye(3)).ravel())
        self._control: Any = None

    def read(self) -> JointState:
        """Wait for the next state. Its time is the robot's own."""
        control = self._control
        with _translated():
            state = self._robot.read_once() if control is None else control.readOnce()[0]
        external = -np.array(state.tau_ext_hat_filtered)  # Franka's is the robot's on the world.
        position, velocity, torque = map(np.array, (state.q, state.dq, state.tau_J))
        return JointState(state.time.to_sec(), position, velocity, torque, external)

    def begin(self) -> None:
        """Start torque control."""
        with _translated():
            self._control = self._robot.start_torque_control()

    def write(self, torque: Array) -> None:
        """Send one cycle's torque, without gravity."""
        with _translated():
            self._control.writeOnce(franka.Torques(torque.tolist()))

    def end(self) -> None:
        """End torque control, after which the robot holds its place by itself.

        Dropping an unfinished control object makes libfranka stop the robot from a destructor.
        After a user stop the robot refuses that, which aborts the process. So it is finished
        first. That may report once how the motion has ended.
        """
        if (control := self._control) is None:
            return
        self._control, last = None, franka.Torques([0.0] * 7)
        last.motion_finished = True
        with suppress(RunError), _translated():
            self._robot.stop()
        for _ in range(2):
            with suppress(RunError), _translated():
                return control.writeOnce(last)
        ctypes.pythonapi.Py_IncRef(ctypes.py_object(control))  # The connection is lost. Keep it.

    def recover(self) -> None:
        """Clear the robot's errors, such as a collision reflex."""
        with _translated():
            self._robot.automatic_error_recovery()
