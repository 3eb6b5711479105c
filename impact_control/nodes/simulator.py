"""The node `simulator`: stands where each arm's driver would, on the same topics."""

import time
from typing import Any

from impact_control.drivers.parameters import DriverParameters
from impact_control.drivers.registry import ADAPTERS
from impact_control.messages import objects, topics, wire
from impact_control.messages.factory import split_time
from impact_control.messages.payloads import encode_payload
from impact_control.messages.topics import Topic
from impact_control.ros.arm_port import arm_port
from impact_control.ros.graph import suite_nodes
from impact_control.ros.lockstep import Lockstep
from impact_control.ros.node import SuiteNode
from impact_control.ros.operator_link import OperatorLink
from impact_control.ros.transport import TO_DRIVER, qos_of
from impact_control.scenarios.setup import SimulatedRobot
from impact_control.sim.parameters import RunParameters

_COMMAND_DELAY = 0.5  # s of wall time by which a command may trail its sender's answer.
_TRUTH_DEPTH = 1000
_TRUTHS = (topics.TRUE_STATE, topics.TRUE_COMMAND, topics.TRUE_CONTACTS, topics.TRUE_OBJECT)


class _ArmTopics:
    """The topics of one arm's driver and of its truth, in that arm's namespace."""

    def __init__(self, node: SuiteNode, name: str) -> None:
        self.name, port = name, arm_port(node, name) if name else node
        driver = node.settings[DriverParameters]
        kinds = zip(driver.command_topics, ADAPTERS[driver.adapter].message_types, strict=True)
        self.commands = [port.inboxes.open(Topic(*kind), TO_DRIVER, wakes=True) for kind in kinds]
        self.states = port.publisher(Topic(driver.state_topic, topics.JOINT_STATE))
        external = Topic(driver.external_torque_topic, driver.external_torque_type)
        self.external = port.publisher(external) if external.name else None
        self.clock = port.publisher(topics.CLOCK) if node.settings[RunParameters].lockstep else None
        self.truths = {t: port.publisher(t, qos_of(t, _TRUTH_DEPTH)) for t in _TRUTHS}


class SimulatorNode(SuiteNode):
    """Publishes a sample, waits for the answers or for real time, and advances the plant.

    Attributes:
        locksteps: One for each relative namespace, since an arm's states may be late.
    """

    section = "simulator"
    patience = 0.0

    def build(self) -> None:
        """Create the robot and the drivers' topics."""
        self._run, names = self.settings[RunParameters], self.configuration.arm_names
        self.robot = SimulatedRobot(self.configuration)
        self.locksteps = {name: Lockstep() for name in ("", *names)}
        self._answers = {
            name: self.inboxes.open(topics.within(name, topics.LOCKSTEP), wakes=True)
            for name in self.locksteps
        }
        self._arms = [_ArmTopics(self, name) for name in names]
        self._hints = self.publisher(topics.within(names[0], topics.CONTACT_HINT))
        self._payloads = self.publisher(topics.PAYLOAD)
        self._poses = self.publisher(topics.OBJECT_POSE)
        if self.configuration.is_cell:
            self._box = self.publisher(topics.TRUE_BOX, qos_of(topics.TRUE_BOX, _TRUTH_DEPTH))
        self._operator = OperatorLink(self, self.robot.plan_duration, self._is_in_step)
        self._due = time.monotonic()

    def poll(self) -> None:
        """Do one sample. Time stands still until every node is up, so that runs start alike."""
        started, self.time = time.monotonic(), self.robot.simulator.truth.time
        if self._operator.await_nodes():
            return
        self._publish_scene()
        self.exchange()
        self.robot.step()
        self.health.error = self.robot.tripped
        self.health.count_step(started)
        self._operator.operate()

    def exchange(self) -> None:
        """Publish the states that are due, and collect the commands that answer them."""
        stamps = {}
        for index, driver in enumerate(self.robot.drivers):
            if driver.report is not None:
                self.publish_state(self.robot.state_message(self.factory, index), index)
                stamps[self._arms[index].name] = driver.report.time
        self.publish_clock()
        stamps[""] = max(stamps.values(), default=0.0)  # The controller answers the newest.
        for name, stamp in stamps.items():
            self.locksteps[name].begin(stamp)
        self.collect()

    def publish_state(self, message: Any, index: int = 0) -> None:
        """Publish an arm's joint state, after the external torque that belongs to it."""
        if (external := self._arms[index].external) is not None:
            external.publish(self.robot.external_message(self.factory, index))
        self._arms[index].states.publish(message)

    def publish_clock(self) -> None:
        """Publish the robot's time, if it is not real time."""
        for arm in self._arms:
            if arm.clock is not None:
                arm.clock.publish(wire.pack_clock(split_time(self.time)))

    def collect(self) -> None:
        """Take commands until all nodes in lockstep have answered, or the next sample is due."""
        locksteps, began = self.locksteps, time.monotonic()
        self._due = max(self._due, began - 0.05) + self.robot.simulator.period
        unheard = {inbox: arm.name for arm in self._arms for inbox in arm.commands}
        while True:
            for name, answers in self._answers.items():
                for header in answers.all():
                    locksteps[name].hear(header)
            for arm, driver in zip(self._arms, self.robot.drivers, strict=True):
                for index, inbox in enumerate(arm.commands):
                    if (message := inbox.latest()) is not None:
                        driver.receive(index, message)
                        unheard.pop(inbox, None)
            if not any(own.members for own in locksteps.values()):
                deadline = self._due
            elif any(own.missing for own in locksteps.values()):
                deadline = began + self._run.lockstep_timeout
            else:
                owed = (locksteps[n].commanded for name in unheard.values() for n in ("", name))
                deadline = began + _COMMAND_DELAY * any(owed)
            if (remaining := deadline - time.monotonic()) <= 0:
                break
            self.inboxes.wait(remaining)
        for own in locksteps.values():
            own.give_up()
        if self._run.paced:
            time.sleep(max(self._due - time.monotonic(), 0.0))
        elif any(own.members for own in locksteps.values()):
            self._due = time.monotonic()

    def _is_in_step(self) -> bool:
        """Say whether the nodes that answer every sample have all joined."""
        return all(
            name in self.locksteps[arm].members or name == "reference_generator"
            for arm, name in suite_nodes(self.configuration)
        )

    def _publish_scene(self) -> None:
        """Publish the truth, and what the cameras saw."""
        factory, frame, simulator = self.factory, self.arm.link_names[0], self.robot.simulator
        for arm, own in zip(self._arms, simulator.arms, strict=True):
            for topic, message in self.encode.truth(own.truth, own.sent):
                arm.truths[topic].publish(message)
        if simulator.box is not None:
            self._box.publish(objects.encode_box(factory, *simulator.box))
        if (payload := self.robot.announcement()) is not None:
            self._payloads.publish(encode_payload(factory, self.time, payload, self.arm))
        if hand := simulator.hand_sighting:
            header, point = factory.header(hand.time, frame), factory.vector(hand.values, "Point")
            self._hints.publish(factory.make(topics.CONTACT_HINT.type, header=header, point=point))
        if moving := simulator.object_sighting:
            self._poses.publish(objects.encode_pose(factory, frame, *moving))
        if box := simulator.box_sighting:
            self._poses.publish(objects.encode_sighting(factory, *box))
