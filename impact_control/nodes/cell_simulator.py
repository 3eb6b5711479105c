"""The node `simulator` of a cell: stands where each arm's driver would, in its namespace."""

import time

from impact_control.drivers.parameters import DriverParameters
from impact_control.drivers.registry import ADAPTERS
from impact_control.messages import cell, topics
from impact_control.messages.topics import Topic
from impact_control.model.cell import CellParameters
from impact_control.ros.arm_port import arm_port
from impact_control.ros.cell_graph import nodes_per_arm
from impact_control.ros.lockstep import Lockstep
from impact_control.ros.node import SuiteNode
from impact_control.ros.operator_link import OperatorLink
from impact_control.ros.transport import TO_DRIVER, qos_of
from impact_control.scenarios.grab.cell import CYCLE_TIME, SimulatedCell
from impact_control.sim.parameters import RunParameters

_START_TIMEOUT = 5.0  # s of robot time.
_COMMAND_DELAY = 0.5  # s of wall time by which a command may trail its sender's answer.
_TRUTH_DEPTH = 1000


class _Driver:
    """The topics of one arm's driver, and the nodes in its namespace that each sample waits for."""

    def __init__(self, port: SuiteNode) -> None:
        driver = port.settings[DriverParameters]
        self.lockstep, self.answers = Lockstep(), port.inboxes.open(topics.LOCKSTEP, wakes=True)
        kinds = zip(driver.command_topics, ADAPTERS[driver.adapter].message_types, strict=True)
        self.commands = [port.inboxes.open(Topic(*kind), TO_DRIVER, wakes=True) for kind in kinds]
        self.states = port.publisher(Topic(driver.state_topic, topics.JOINT_STATE))
        self.ticks = port.publisher(topics.CLOCK)
        truths = (topics.TRUE_STATE, topics.TRUE_COMMAND, topics.TRUE_CONTACTS)
        self.truths = {
            topic: port.publisher(topic, qos_of(topic, _TRUTH_DEPTH)) for topic in truths
        }


class CellSimulatorNode(SuiteNode):
    """Publishes a sample, waits for the answers or for real time, and advances the plant."""

    section = "simulator"
    patience = 0.0

    def build(self) -> None:
        """Create the cell and the drivers' topics."""
        self._run, names = self.settings[RunParameters], self.settings[CellParameters].arm_names
        self.cell = SimulatedCell(self.configuration)
        self._drivers = [_Driver(arm_port(self, name)) for name in names]
        self._controller, self._answers = Lockstep(), self.inboxes.open(topics.LOCKSTEP, wakes=True)
        self._box = self.publisher(cell.TRUE_BOX, qos_of(cell.TRUE_BOX, _TRUTH_DEPTH))
        self._sightings = self.publisher(topics.OBJECT_POSE)
        self._per_arm = set(nodes_per_arm(self.settings))
        awaited = ["qp_controller", *(f"{arm}/{node}" for arm in names for node in self._per_arm)]
        self._operator = OperatorLink(self, CYCLE_TIME, awaited, self._is_in_step, _START_TIMEOUT)
        self._due = time.monotonic()

    def poll(self) -> None:
        """Do one sample. Time stands still until every node is up, so that runs start alike."""
        started, self.time = time.monotonic(), self.cell.simulator.box.time
        if self._operator.await_nodes():
            return
        self._publish()
        self._collect()
        self.cell.step()
        self.health.count_step(started)
        self._operator.operate()

    def _is_in_step(self) -> bool:
        arms = all(driver.lockstep.members >= self._per_arm for driver in self._drivers)
        return arms and bool(self._controller.members)

    def _publish(self) -> None:
        simulator, factory = self.cell.simulator, self.factory
        self._box.publish(cell.encode_box(factory, *simulator.box))
        if simulator.sighting is not None:
            self._sightings.publish(cell.encode_sighting(factory, *simulator.sighting))
        self._controller.begin(self.time)
        for index, (driver, robot) in enumerate(zip(self._drivers, simulator.arms, strict=True)):
            for topic, message in self.encode.truth(robot.truth, robot.sent):
                driver.truths[topic].publish(message)
            if (state := self.cell.state_message(index, factory)) is not None:
                driver.lockstep.begin(self.cell.state_time(index))
                driver.states.publish(state)
            if self._run.lockstep:
                driver.ticks.publish(factory.make(topics.CLOCK.type, clock=factory.time(self.time)))

    def _collect(self) -> None:
        """Take commands until all nodes in lockstep have answered, or the next sample is due."""
        began, drivers = time.monotonic(), self._drivers
        self._due = max(self._due, began - 0.05) + self.cell.simulator.period
        groups = [(self._controller, self._answers), *((d.lockstep, d.answers) for d in drivers)]
        unheard = {(a, t) for a, driver in enumerate(drivers) for t in range(len(driver.commands))}
        while True:
            for lockstep, answers in groups:
                for header in answers.all():
                    lockstep.hear(header)
            for arm, driver in enumerate(drivers):
                for topic, inbox in enumerate(driver.commands):
                    if (message := inbox.latest()) is not None:
                        self.cell.drivers[arm].receive(topic, message)
                        unheard.discard((arm, topic))
            if not any(lockstep.members for lockstep, _ in groups):
                deadline = self._due
            elif any(lockstep.missing for lockstep, _ in groups):
                deadline = began + self._run.lockstep_timeout
            else:
                sent = self._controller.commanded
                owed = any(sent or drivers[arm].lockstep.commanded for arm, _ in unheard)
                deadline = began + _COMMAND_DELAY * owed
            if (remaining := deadline - time.monotonic()) <= 0:
                break
            self.inboxes.wait(remaining)
        for lockstep, _ in groups:
            lockstep.give_up()
        if self._run.paced:
            time.sleep(max(self._due - time.monotonic(), 0.0))
        elif self._controller.members:
            self._due = time.monotonic()
