"""The node `simulator`: stands where a driver would, on the same topics."""

import time
from typing import Any

from impact_control.drivers.parameters import DriverParameters
from impact_control.drivers.registry import ADAPTERS
from impact_control.messages import objects, topics, wire
from impact_control.messages.factory import split_time
from impact_control.messages.topics import Topic
from impact_control.ros.graph import suite_nodes
from impact_control.ros.lockstep import Lockstep
from impact_control.ros.node import SuiteNode
from impact_control.ros.operator_link import OperatorLink
from impact_control.ros.transport import TO_DRIVER, qos_of
from impact_control.scenarios.setup import SimulatedRobot
from impact_control.sim.parameters import RunParameters

_STEPPING = {"contact_estimator", "qp_controller", "watchdog"}  # These answer every sample.
_START_TIMEOUT = 20.0  # s of robot time.
_COMMAND_DELAY = 0.5  # s of wall time by which a command may trail its sender's answer.


class SimulatorNode(SuiteNode):
    """Publishes a sample, waits for the answers or for real time, and advances the plant."""

    section = "simulator"
    patience = 0.0

    def build(self) -> None:
        """Create the robot and the driver's topics."""
        driver, self._run = self.settings[DriverParameters], self.settings[RunParameters]
        self.robot = SimulatedRobot(self.configuration)
        self.lockstep = Lockstep()
        self._answers = self.inboxes.open(topics.LOCKSTEP, wakes=True)
        self._commands = [
            self.inboxes.open(Topic(name, kind), TO_DRIVER, wakes=True)
            for name, kind in zip(
                driver.command_topics, ADAPTERS[driver.adapter].message_types, strict=True
            )
        ]
        self._states = self.publisher(Topic(driver.state_topic, topics.JOINT_STATE))
        external = Topic(driver.external_torque_topic, driver.external_torque_type)
        self._external = self.publisher(external) if external.name else None
        self._ticks = self.publisher(topics.CLOCK) if self._run.lockstep else None
        truths = (topics.TRUE_STATE, topics.TRUE_COMMAND, topics.TRUE_CONTACTS, topics.TRUE_OBJECT)
        self._truths = {topic: self.publisher(topic, qos_of(topic, 1000)) for topic in truths}
        self._hints = self.publisher(topics.CONTACT_HINT)
        self._poses = self.publisher(topics.OBJECT_POSE)
        self._operator = OperatorLink(
            self,
            self.robot.plan_duration,
            suite_nodes(self.settings),
            lambda: self.lockstep.members >= _STEPPING,
            _START_TIMEOUT,
        )
        self._due = time.monotonic()

    def poll(self) -> None:
        """Do one sample."""
        started, simulator = time.monotonic(), self.robot.simulator
        self.time = simulator.truth.time
        if self._operator.await_nodes():
            return
        for topic, message in self.encode.truth(simulator.truth, simulator.sent):
            self._truths[topic].publish(message)
        self._publish_sightings()
        self.exchange()
        self.robot.driver.step()
        self.health.count_step(started)
        self._operator.operate()

    def exchange(self) -> None:
        """Publish the present sample, and collect the commands that answer it."""
        self.publish_state(self.robot.state_message(self.factory))
        self.publish_clock()
        self.lockstep.begin(self.time)
        self.collect()

    def publish_state(self, message: Any) -> None:
        """Publish a joint state, after the external torque that belongs to it."""
        if self._external is not None:
            self._external.publish(self.robot.external_message(self.factory))
        self._states.publish(message)

    def publish_clock(self) -> None:
        """Publish the robot's time, if it is not real time."""
        if self._ticks is not None:
            self._ticks.publish(wire.pack_clock(split_time(self.time)))

    def collect(self) -> None:
        """Take commands until all nodes in lockstep have answered, or the next sample is due."""
        lockstep, began = self.lockstep, time.monotonic()
        self._due = max(self._due, began - 0.05) + self.robot.simulator.period
        unheard = set(range(len(self._commands)))
        while True:
            for header in self._answers.all():
                lockstep.hear(header)
            for index, inbox in enumerate(self._commands):
                if (message := inbox.latest()) is not None:
                    self.robot.driver.receive(index, message)
                    unheard.discard(index)
            if not lockstep.members:
                deadline = self._due
            elif lockstep.missing:
                deadline = began + self._run.lockstep_timeout
            else:
                deadline = began + _COMMAND_DELAY * bool(lockstep.commanded and unheard)
            if (remaining := deadline - time.monotonic()) <= 0:
                break
            self.inboxes.wait(remaining)
        lockstep.give_up()
        if self._run.paced:
            time.sleep(max(self._due - time.monotonic(), 0.0))
        elif lockstep.members:
            self._due = time.monotonic()

    def _publish_sightings(self) -> None:
        factory, frame, simulator = self.factory, self.arm.link_names[0], self.robot.simulator
        if hand := simulator.hand_sighting:
            header, point = factory.header(hand.time, frame), factory.vector(hand.values, "Point")
            self._hints.publish(factory.make(topics.CONTACT_HINT.type, header=header, point=point))
        if moving := simulator.object_sighting:
            self._poses.publish(objects.encode_pose(factory, frame, *moving))
