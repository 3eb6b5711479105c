"""The node `qp_controller`: a joint state of each arm in, a command for each out."""

import time

from impact_control.common.errors import InputError
from impact_control.control.inertia_ratio import inertia_doubt
from impact_control.control.loop import ControlLoop
from impact_control.control.pairing import StatePairing
from impact_control.control.parameters import ProcessParameters
from impact_control.control.supervisor import IDLE
from impact_control.drivers.parameters import DriverParameters
from impact_control.drivers.registry import ADAPTERS
from impact_control.messages import decode, objects, requests, streams, topics
from impact_control.messages.markers import text_marker
from impact_control.model.cell import CellParameters
from impact_control.model.inertias import doubts
from impact_control.ros.arm_link import ArmLink
from impact_control.ros.arm_port import arm_port
from impact_control.ros.graph import suite_nodes
from impact_control.ros.live_tuning import LiveTuning
from impact_control.ros.node import SuiteNode
from impact_control.ros.payload_link import PayloadLink
from impact_control.ros.starting import Starter
from impact_control.ros.stop_socket import StopSocket
from impact_control.ros.transport import STREAM
from impact_control.sensing.parameters import ResidualParameters
from impact_control.sim.parameters import RunParameters

_QUIET_START = 10.0  # s without states, after which that is worth a warning.


class ControllerNode(SuiteNode):
    """Commands the arms between `~/start` and a takeover by any of their watchdogs."""

    section = "qp_controller"

    def build(self) -> None:
        """Create the loop, its topics and its services."""
        settings, driver = self.settings, self.settings[DriverParameters]
        parts = ["residual"] * settings[ProcessParameters].composed
        self.loop = ControlLoop(self.arm, settings, ADAPTERS[driver.adapter].interface, parts=parts)
        self.controller = self.loop.controller
        self._names = settings[CellParameters].arm_names
        ports = [arm_port(self, name) for name in self._names]
        self._links = [ArmLink(port, self.loop, i) for i, port in enumerate(ports or [self])]
        self._pairing = StatePairing(len(self._links))
        if self._names:
            self._sightings = self.inboxes.open(topics.OBJECT_POSE, STREAM)
        self._plans = self.inboxes.open(topics.PLAN)
        self._aims = self.inboxes.open(topics.AIM)
        self._halting_plans = self.inboxes.open(topics.HALTING_PLAN, STREAM)
        self._modes = [port.publisher(topics.MODE) for port in (self, *ports)]
        self._status, self._outcome = self.publisher(topics.STATUS), self.publisher(topics.OUTCOME)
        self._reference = self.publisher(topics.REFERENCE)
        self._marker = self.publisher(topics.MODE_MARKER)
        self._announced: tuple[object, ...] = ()
        self._starter = Starter(self, self.loop, self._links, self.configuration.arm_names)
        self._introduce()
        self.trigger("start", self._starter.start)
        self.trigger("stop", self._stop)
        self._open_stop_socket()
        self.trigger("begin", self._begin)
        PayloadLink(self, self.loop.carrying, self._links[0].memory)
        LiveTuning(self, self.controller, ports)
        self._born = self._awake = time.monotonic()
        self._longest_stall = driver.state_timeout
        if self.in_lockstep:  # Then the robot waits for us, up to a point.
            self._longest_stall = settings[RunParameters].lockstep_timeout
        self.patience = min(self.patience, self._longest_stall / 2)
        self.claim_cpu(pinned=True)

    def poll(self) -> None:
        """Answer the newest states. A late cycle skips the others, and never queues commands."""
        started, arrived = time.monotonic(), [link.take() for link in self._links]
        due = self._pairing.take(arrived)
        try:
            commands = self.loop.step_all(arrived, due)
        except InputError as error:  # The estimate then goes stale, and that is a fault.
            self.health.warn(str(error))
            commands = self.loop.step_all([[] for _ in arrived], due)
        if self._has_stood_still():
            commands = [None] * len(arrived)
        if due:
            self.time = max([state.time for state in due])
            for index, link in enumerate(self._links):
                link.answer(commands[index], due[index])
            if (reference := self.controller.reference) is not None and not self._names:
                self._reference.publish(self.encode.joints(self.time, position=reference))
        if any(arrived):
            self._catch_up()
        elif problem := self._starter.why_no_states(_QUIET_START, since=self._born):
            self.health.warn(problem)
        if due:
            self.end_step(started, any(commands))
        self._announce()

    def pause(self) -> None:
        """Fall silent, so that a watchdog takes each arm."""
        self.controller.abandon("")
        self._announce()

    def _introduce(self) -> None:
        """Tell clients which arm this is, and which nodes belong to it."""
        text = requests.pack_arm(self.arm)
        self.publisher(topics.ARM).publish(self.encode.text(text))
        nodes = (f"{arm}/{name}".lstrip("/") for arm, name in suite_nodes(self.configuration))
        driver = self.settings[DriverParameters]
        self.health.values.update(
            nodes=" ".join(nodes),
            driver="a mock" if driver.mock else driver.name,
            arm_bases=" ".join(map(str, self.settings[CellParameters].arm_bases)),
            sensing=self.settings[ResidualParameters].source,
        )
        for doubt in doubts(self.arm) if self.arm.path.name == "robot_description" else ():
            self.get_logger().warning(doubt)
        if doubt := inertia_doubt(self.settings):
            self.get_logger().warning(doubt)

    def _open_stop_socket(self) -> None:
        try:
            nearby = StopSocket(
                self.get_namespace(), lambda: self._stop() if self.is_active else ""
            )
        except OSError as error:
            self.get_logger().warning(f"does another qp_controller run in this namespace? {error}")
            return
        self.chores.append(nearby.serve)
        self.at_cleanup(nearby.close)

    def _begin(self) -> str:
        self.controller.begin()
        return "beginning, if in hold"

    def _stop(self) -> str:
        self._starter.stops += 1
        self.controller.stop()
        return "holding until the next start"

    def _has_stood_still(self) -> bool:
        """Say whether the watchdogs have the arms, because this process was frozen.

        Only the wall clock tells that: the states that wait after a freeze look sound, and the
        watchdog's word may take any time to follow them.
        """
        before, self._awake = self._awake, time.monotonic()
        if (stall := self._awake - before) <= self._longest_stall:
            return False
        return self.controller.lapse(f"qp_controller stood still for {1e3 * stall:.0f} ms")

    def _catch_up(self) -> None:
        """Take contacts, plans and sightings. They can wait until the command is out."""
        controller = self.controller
        for link in self._links:
            link.catch_up()
        self.health.doubt = controller.doubt
        if self._links[0].memory.memory.is_unshared:  # A load that was found cannot wait.
            self._links[0].memory.exchange()
        try:
            if controller.job is not None:
                for message in self._sightings.all():
                    controller.job.see(*objects.decode_sighting(message))
                return
            for message in self._aims.all():
                self.loop.receive(streams.decode_aim(message, self.arm.dof))
            if message := self._plans.latest():
                self.loop.receive(decode.plan(message, self.arm))
            if message := self._halting_plans.latest():
                controller.follow(objects.decode_plan(message))
        except InputError as error:
            self.health.warn(f"ignored a message: {error}")

    def _announce(self) -> None:
        """Publish the mode, the status and the goal's outcome, if any has changed."""
        controller, goal = self.controller, self.controller.goal
        mode, status, *_ = present = controller.mode, controller.status, goal.stamp, goal.state
        if present == self._announced:
            return
        self._announced = present
        self._outcome.publish(self.encode.status(goal.stamp, goal.state, 0, goal.cause, {}))
        for publisher in self._modes:
            publisher.publish(self.encode.text(mode))
        self._status.publish(self.encode.text(status))
        self.health.summary = mode if (mode, status) == (IDLE, "stopped") else f"{mode} ({status})"
        self.health.error = controller.fault
        self.health.values["failed_solves"] = controller.failed_solves
        self._marker.publish(text_marker(self.factory, self.arm.link_names[0], self.health.summary))
