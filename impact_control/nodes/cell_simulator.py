"""The node `simulator` of a cell: stands where each arm's driver would, in its namespace."""

import time
from typing import Any

from std_srvs.srv import Trigger

from impact_control.common.errors import RunError
from impact_control.configuration.schema import RecorderParameters
from impact_control.drivers.parameters import DriverParameters
from impact_control.drivers.registry import ADAPTERS
from impact_control.messages import cell, decode, topics
from impact_control.messages.topics import Topic
from impact_control.model.cell import CellParameters
from impact_control.nodes.arm_port import arm_port
from impact_control.nodes.base import SuiteNode
from impact_control.nodes.cell_graph import PER_ARM
from impact_control.nodes.graph import RECORDING
from impact_control.nodes.lockstep import Lockstep
from impact_control.nodes.transport import TO_DRIVER, qos_of
from impact_control.scenarios.grab.cell import CYCLE_TIME, SimulatedCell
from impact_control.scenarios.operator import START_TIME, Operator
from impact_control.sim.parameters import RunParameters

_STARTUP_TIMEOUT = 180.0  # s of wall time.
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
        self._operator = Operator(self._run, CYCLE_TIME, progress=True)
        self.at_cleanup(self._operator.close)
        self._controller, self._answers = Lockstep(), self.inboxes.open(topics.LOCKSTEP, wakes=True)
        self._modes, self._statuses = map(self.inboxes.open, (topics.MODE, topics.STATUS))
        self._reports = self.inboxes.open(topics.DIAGNOSTICS)
        self._box = self.publisher(cell.TRUE_BOX, qos_of(cell.TRUE_BOX, _TRUTH_DEPTH))
        self._sightings = self.publisher(topics.OBJECT_POSE)
        self._start = self.create_client(Trigger, "qp_controller/start")
        self.at_cleanup(lambda: self.destroy_client(self._start))
        self._request: Any = None
        self._mode, self._status, self._refusal = "idle", "stopped", "no answer"
        self._unrecorded = bool(self.settings[RecorderParameters].output)
        self._unready = {"qp_controller", *(f"{arm}/{node}" for arm in names for node in PER_ARM)}
        self._unready |= {"recorder"} if self._unrecorded else set()
        self._born = self._due = time.monotonic()

    def poll(self) -> None:
        """Do one sample. Time stands still until every node is up, so that runs start alike."""
        started, self.time = time.monotonic(), self.cell.simulator.box.time
        if self._unready and self._run.autostart:
            self.inboxes.wait(0.05)
            self._hear_reports()
            if started - self._born > _STARTUP_TIMEOUT:
                raise RunError(f"no sign of {', '.join(sorted(self._unready))}")
            return
        self._publish()
        self._collect()
        self.cell.step()
        self.health.count_step(started)
        self._operate()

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
                driver.lockstep.begin(decode.seconds(state.header.stamp))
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

    def _hear_reports(self) -> None:
        prefix = self.get_namespace().rstrip("/") + "/"
        for status in (status for message in self._reports.all() for status in message.status):
            name = status.name.removeprefix(prefix)
            self._unready.discard(name)
            self._unrecorded &= (name, status.message) != ("recorder", RECORDING)

    def _operate(self) -> None:
        self._modes.pass_latest(lambda message: setattr(self, "_mode", message.data))
        self._statuses.pass_latest(lambda message: setattr(self, "_status", message.data))
        if self._operator.started is None and self._run.autostart and self.time >= START_TIME:
            self._ask_to_start()
        if self._operator.is_over(self.time, self._mode, self._status.startswith("fault")):
            if not self._operator.completed:
                raise RunError(f"the run did not complete: qp_controller says '{self._status}'")
            self.finished = True

    def _ask_to_start(self) -> None:
        if self._request is not None and self._request.done():
            if self._request.result().success:
                return
            self._refusal, self._request = self._request.result().message, None
        if self.time > START_TIME + _START_TIMEOUT:
            raise RunError(f"qp_controller does not start: {self._refusal}")
        self._hear_reports()
        in_step = all(driver.lockstep.members >= set(PER_ARM) for driver in self._drivers)
        if self._unrecorded or (self._run.lockstep and not (in_step and self._controller.members)):
            time.sleep(0.05)  # Discovery is still going on. Spend little robot time on it.
        elif self._request is None and self._start.service_is_ready():
            self._request = self._start.call_async(Trigger.Request())
