"""The node `franka`: a driver for the FR3 that needs nothing but pip."""

import time
from dataclasses import replace

import numpy as np

from impact_control.common.errors import InputError, RunError
from impact_control.common.extras import require
from impact_control.common.parameters import per_joint
from impact_control.control.parameters import ControllerParameters
from impact_control.drivers.franka_loop import CYCLE, FrankaLoop, FrankaParameters, may_begin
from impact_control.drivers.parameters import DriverParameters
from impact_control.drivers.registry import decode_impedance
from impact_control.messages.topics import FLOAT_ARRAY, JOINT_STATE, Topic
from impact_control.model.records import Command, JointState
from impact_control.ros.node import SuiteNode
from impact_control.ros.transport import TO_DRIVER


class FrankaNode(SuiteNode):
    """Only reads until the first command arrives. Then it runs the joint impedance at 1 kHz."""

    section = "franka"
    patience = 0.0

    def build(self) -> None:
        """Connect, and set the collision thresholds and the load."""
        require("pylibfranka")
        from impact_control.drivers.franka_client import FrankaClient

        driver, self._parameters = self.settings[DriverParameters], self.settings[FrankaParameters]
        self._client = FrankaClient(self.arm, self._parameters)
        self._commands = self.inboxes.open(Topic(driver.command_topics[0], FLOAT_ARRAY), TO_DRIVER)
        self._states = self.publisher(Topic(driver.state_topic, JOINT_STATE))
        self._external = self.publisher(Topic(driver.external_torque_topic, JOINT_STATE))
        self._loop: FrankaLoop | None = None
        self._robot_error = ""
        self._epoch: float | None = None
        # A fault pauses the states, so that the watchdog latches and no plan runs on unheeded.
        self._pause, self._last_sound = 2 * driver.state_timeout, 0.0
        self.trigger("recover", self._recover)

    def poll(self) -> None:
        """Do one cycle of the robot."""
        if self._robot_error:  # No states go out, so the watchdog latches too.
            time.sleep(0.01)
            return
        try:
            state = self._client.read()
            started = time.monotonic()
            if self._loop is not None:
                self._client.write(self._loop.step(state))
            self._take_command(state)
        except RunError as error:
            self.pause()
            self._robot_error = self.health.error = f"{error}; call franka/recover"
            return
        fault = self._loop.fault if self._loop else ""
        if not fault:
            self._last_sound = state.time
        if not 0 < state.time - self._last_sound < self._pause:
            self._publish(state)
        self.health.error = fault and f"holding: {fault}; call franka/recover"
        self.health.count_step(started)

    def pause(self) -> None:
        """Give the arm back to the robot's own control."""
        self._loop = None
        self._client.end()

    def _recover(self) -> str:
        if self._robot_error:
            self._client.recover()
            self._robot_error = ""
            self._commands.latest()
        elif self._loop is not None:
            self._loop.recover()
        return "accepting commands again"

    def _take_command(self, state: JointState) -> None:
        message = self._commands.latest()
        if message is None:
            return
        try:
            command = decode_impedance(message.data, self.arm.dof)
        except InputError as error:
            if self._loop is None:
                self.health.warn(f"ignored a command: {error}")
            else:
                self._loop.hold(str(error), state)
            return
        if self._loop is None:
            if not may_begin(command, state):
                self.health.warn("ignored a command: its set-point is not where the arm is")
                return
            gains = self.settings[ControllerParameters]
            stiffness = per_joint(gains.stiffness, self.arm.dof)
            damping = self.arm.damping(state.position, stiffness, gains.damping_ratio)
            holding = Command(state.position, stiffness, damping, np.zeros(self.arm.dof))
            self._loop = FrankaLoop(self.arm, self._parameters, holding)
            self._client.begin()
        self._loop.receive(command, state)

    def _publish(self, state: JointState) -> None:
        """Stamp with the robot's own even clock, shifted so that it starts at the present time."""
        if self._epoch is None:
            self._epoch = time.time() - state.time
        state = replace(state, time=state.time + self._epoch)
        if state.time - self.time < 1.0 / self._parameters.state_rate - 0.5 * CYCLE:
            return
        self.time = state.time
        assert state.external_torque is not None
        self._external.publish(self.encode.joints(state.time, effort=state.external_torque))
        self._states.publish(self.encode.state(state))
