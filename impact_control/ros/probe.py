"""A stand-in for a 1 kHz driver that times the answer to each state."""

import time
from collections.abc import Callable

import numpy as np
import rclpy
from std_srvs.srv import Trigger

from impact_control.common.errors import RunError
from impact_control.common.parameters import Array
from impact_control.messages.encode import Encoder
from impact_control.messages.topics import FLOAT_ARRAY, GOAL, JOINT_STATE, JOINT_STREAM, MODE, Topic
from impact_control.model.arm import Arm
from impact_control.ros.inboxes import make_inboxes
from impact_control.ros.transport import TO_DRIVER, WireFactory, interface

CYCLE = 1e-3  # s
_LONGEST_WAIT = 0.05  # s
_FORCE, _DEPTH, _PRESSING_TIME = 12.0, 0.01, 0.02  # N, m and s
_STREAM_INTERVAL = 33  # Cycles
_STARTUP_TIME = 120.0  # s


class Probe:
    """Publishes the states of an arm at rest, with sensor noise, into one namespace.

    Attributes:
        presses: Whether the tool lies on a surface, and a stream asks for a place inside that.
    """

    def __init__(self, arm: Arm, position: Array, domain: int, namespace: str) -> None:
        self._context = rclpy.Context()
        rclpy.init(args=[], context=self._context, domain_id=domain)
        self._node = rclpy.create_node("probe", namespace=namespace, context=self._context)
        self._inboxes = make_inboxes(self._node)
        answers = Topic("forward_effort_controller/commands", FLOAT_ARRAY)
        self._answers = self._inboxes.open(answers, TO_DRIVER, wakes=True, raw=True)
        self._states = self._node.create_publisher(interface(JOINT_STATE), "joint_states", 10)
        self._targets = self._node.create_publisher(interface(JOINT_STATE), JOINT_STREAM.name, 10)
        self._modes, self._mode = self._inboxes.open(MODE), ""
        self._goals, self._goal = self._inboxes.open(GOAL), ""
        self._start = self._node.create_client(Trigger, "qp_controller/start")
        self._encode, self._random = Encoder(arm, WireFactory()), np.random.default_rng(0)
        self._position, self._gravity = position, arm.gravity(position)
        jacobian = arm.tool_jacobian(position)
        self._pushed = _FORCE * jacobian[2]
        self._target = position - _DEPTH * np.linalg.pinv(jacobian)[:, 2]
        self._samples, self._share, self.presses = 0, 0.0, False

    @property
    def mode(self) -> str:
        """The controller's, or '' if none has told it."""
        self._mode = message.data if (message := self._modes.latest()) else self._mode
        return self._mode

    @property
    def goal(self) -> str:
        """What the generator last said of its goal, or ''."""
        self._goal = message.data if (message := self._goals.latest()) else self._goal
        return self._goal

    def cycle(self) -> float:
        """Send a state, and return the time in s until its command. Then wait out the cycle."""
        self._samples += 1
        effort = self._gravity + 0.03 * self._random.standard_normal(len(self._gravity))
        self._share += CYCLE / _PRESSING_TIME * (self.presses - self._share)
        effort -= self._share * self._pushed
        state = self._encode.joints(
            self._samples * CYCLE, position=self._position, velocity=0 * effort, effort=effort
        )
        self._answers.latest()
        sent = time.perf_counter()
        self._states.publish(state)
        while self._answers.latest() is None and time.perf_counter() < sent + _LONGEST_WAIT:
            self._inboxes.wait(_LONGEST_WAIT)
        latency = time.perf_counter() - sent
        if self.presses and self._samples % _STREAM_INTERVAL == 0:
            self._targets.publish(self._encode.joints(self._samples * CYCLE, position=self._target))
        time.sleep(max(sent + CYCLE - time.perf_counter() - 1e-4, 0.0))
        return latency

    def wait_for_answers(self, check: Callable[[], None]) -> None:
        """Keep sending, and start the controller if there is one, until commands come.

        `check` raises if waiting has become pointless.
        """
        deadline, request = time.monotonic() + _STARTUP_TIME, None
        while self.cycle() >= _LONGEST_WAIT:
            check()
            if time.monotonic() > deadline:
                raise RunError("the benchmark's nodes do not answer")
            self._inboxes.executor.spin_once(timeout_sec=0.0)
            if self._start.service_is_ready() and (request is None or request.done()):
                request = self._start.call_async(Trigger.Request())

    def close(self) -> None:
        """Leave the domain."""
        self._inboxes.close()
        self._node.destroy_node()
        rclpy.try_shutdown(context=self._context)
