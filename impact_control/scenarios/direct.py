"""Run the nodes' components in one loop, without ROS. The result depends on the seed alone."""

from collections.abc import Callable
from contextlib import suppress

from impact_control.analysis.trace import Trace
from impact_control.common.errors import InputError
from impact_control.configuration.loading import Configuration
from impact_control.control.controller import Controller
from impact_control.control.loop import ControlLoop
from impact_control.control.pairing import StatePairing
from impact_control.control.parameters import ProcessParameters
from impact_control.control.watchdog import Watchdog
from impact_control.drivers.parameters import DriverParameters
from impact_control.drivers.registry import ADAPTERS
from impact_control.drivers.states import StateReader
from impact_control.messages.factory import Factory
from impact_control.model.records import Command, JointState
from impact_control.reference.halting.parameters import HaltingParameters
from impact_control.scenarios.operator import START_TIME, Operator
from impact_control.scenarios.setup import SimulatedRobot
from impact_control.sensing.likelihood import Hint
from impact_control.sim.parameters import RunParameters


class DirectRun:
    """One run: a `ControlLoop` and each arm's watchdog, on the simulated drivers.

    Unless composed, the controller has the previous sample's residual, like its node.

    Attributes:
        trace: What has happened so far, also after an interruption.
    """

    def __init__(self, configuration: Configuration, autostart: bool = True) -> None:
        arm, settings, names = configuration.arm, configuration.settings, configuration.arm_names
        self._settings, self._factory = settings, Factory()
        self._driver = driver = settings[DriverParameters]
        self._readers = [StateReader(arm, driver) for _ in names]
        self._pairing = StatePairing(len(names))
        adapter = ADAPTERS[driver.adapter]
        self._outputs = {
            (node, index): adapter(arm, driver, self._factory)
            for node in ("qp_controller", "watchdog")
            for index in range(len(names))
        }
        self.robot = SimulatedRobot(configuration)
        self.loop = ControlLoop(arm, settings, adapter.interface)
        self.loop.planning_time = 0.8 * settings[HaltingParameters].replan_deadline
        self.watchdogs = [
            Watchdog(arm, settings, adapter.interface, own.base, memory)
            for own, memory in zip(self.controller.envelopes, self.loop.memories, strict=True)
        ]
        self.trace = Trace.of(names)
        self._will_start = autostart

    @property
    def controller(self) -> Controller:
        """The loop's."""
        return self.loop.controller

    def run(self, progress: bool = False, until: Callable[[], bool] = lambda: False) -> Trace:
        """Step until the scenario is over, or else until a condition holds."""
        operator = Operator(self._settings[RunParameters], self.robot.plan_duration, progress)
        try:
            while not (
                operator.is_over(self.step(), self.controller.mode, bool(self.trace.faults))
                or until()
            ):
                pass
        finally:
            operator.close()
        self.trace.completed = operator.completed
        return self.trace

    def step(self) -> float:
        """Answer the present sample, advance the plant, and return the sample's time."""
        simulator = self.robot.simulator
        time, arrived = simulator.truth.time, [self.read(i) for i in range(len(self._readers))]
        self.look()
        if self._will_start and time >= START_TIME:
            self._will_start = False
            self.loop.start()
        due = self._pairing.take(arrived)
        commands = self.loop.step_all(arrived, due, self._settings[ProcessParameters].composed)
        for index, (command, state) in enumerate(zip(commands, due or (), strict=False)):
            if command is not None:
                self._send("qp_controller", index, command, state)
        for index, states in enumerate(arrived):
            self.watch(index, states, time)
        self._record(arrived, max(state.time for state in due) if due else None)
        self.robot.step()
        if self.robot.tripped:
            self.trace.note_fault(time, "simulator", self.robot.tripped)
        return time

    def read(self, index: int) -> list[JointState]:
        """Return the state that arrives from an arm now, if one does."""
        if (message := self.robot.state_message(self._factory, index)) is None:
            return []
        if self._driver.external_torque_topic:
            self._readers[index].read_external(self.robot.external_message(self._factory, index))
        state = self._readers[index].read(message)
        assert state is not None, "the simulator reports the arm's own joints"
        return [state]

    def watch(self, index: int, states: list[JointState], time: float) -> None:
        """Let an arm's watchdog answer its state, or brake without one."""
        watchdog, seen = self.watchdogs[index], self.trace.arms[index].states
        for residual, contacts, _ in self.loop.percepts[index]:
            watchdog.envelope.residual = residual
            watchdog.envelope.contacts = contacts or watchdog.envelope.contacts
        if states and (command := watchdog.step(states[-1])):
            self._send("watchdog", index, command, states[-1])
        elif not states and seen and time - seen[-1].time > self._driver.state_timeout:
            blind = watchdog.step_blind(time - watchdog.word.time, "no joint state arrives")
            if blind:
                self._send("watchdog", index, *blind)
        if watchdog.cause:
            self.trace.note_fault(time, "watchdog", watchdog.cause)
        self.controller.hear(watchdog.word, index)

    def _send(self, node: str, index: int, command: Command, state: JointState) -> None:
        for topic, message in enumerate(self._outputs[node, index].encode(command, state)):
            self.robot.drivers[index].receive(topic, message)
        records, watchdog = self.trace.arms[index], self.watchdogs[index]
        sent = watchdog.word.handover if node == "watchdog" else self.controller.sent(index)
        assert sent is not None
        records.note_intent(sent.time, sent.intent)
        if node == "watchdog":
            records.watchdog_commands.append(sent)
        else:
            records.commands.append(sent)
            watchdog.hear(sent)

    def look(self) -> None:
        """Pass on what the cameras have seen, and what the gripper announces."""
        simulator, loop = self.robot.simulator, self.loop
        if (payload := self.robot.announcement()) is not None:
            with suppress(InputError):  # The arm then has to find the load by itself.
                loop.carrying.announce(payload)
        if hand := simulator.hand_sighting:
            loop.sensing[0].filter.hint(Hint(hand.time, 0, hand.values))
        if (moving := simulator.object_sighting) and loop.planner and loop.planner.catcher:
            loop.planner.catcher.see(moving.time, moving.values[[0, 1, 3]])
        if simulator.box_sighting is not None and self.controller.job is not None:
            self.controller.job.see(*simulator.box_sighting)

    def _record(self, arrived: list[list[JointState]], answered: float | None) -> None:
        controller, trace, simulator = self.controller, self.trace, self.robot.simulator
        if answered is not None:
            trace.note_mode(answered, controller.mode)
            if controller.fault:
                trace.note_fault(answered, "qp_controller", controller.fault)
            if controller.reference is not None and controller.job is None:
                trace.references.append((answered, controller.reference))
        trace.failed_solves = controller.failed_solves
        if (planner := self.loop.planner) and planner.catcher:
            trace.refusal = planner.catcher.refusal or trace.refusal
        for index, (records, own) in enumerate(zip(trace.arms, simulator.arms, strict=True)):
            records.states += arrived[index]
            for residual, contacts, events in self.loop.percepts[index]:
                records.residuals.append(residual)
                records.contacts += filter(None, [contacts])
                records.events += events
            records.truth.append(own.truth)
            records.applied.append(own.sent)
        if simulator.box is not None:
            trace.box.append(simulator.box)
