"""Run a cell's components in one loop, without ROS. The result depends on the seed alone."""

from collections.abc import Callable

from impact_control.analysis.trace import Trace
from impact_control.configuration.loading import Configuration
from impact_control.control.grab.controller import GrabController
from impact_control.control.grab.pairing import StatePairing
from impact_control.control.parameters import ProcessParameters
from impact_control.drivers.parameters import DriverParameters
from impact_control.drivers.registry import ADAPTERS
from impact_control.drivers.states import StateReader
from impact_control.messages.factory import Factory
from impact_control.model.records import JointState
from impact_control.scenarios.grab.cell import CYCLE_TIME, SimulatedCell
from impact_control.scenarios.grab.trace import CellTrace
from impact_control.scenarios.operator import START_TIME, Operator
from impact_control.sensing.suite import FastSensing
from impact_control.sim.parameters import RunParameters


class DirectCellRun:
    """One run. Unless composed, the controller has the previous sample's residuals, like its node.

    No mode asks where a contact is, so the particle filters are left out.

    Attributes:
        trace: What has happened so far, also after an interruption.
    """

    def __init__(self, configuration: Configuration) -> None:
        arm, self._settings = configuration.arm, configuration.settings
        driver, self._factory = self._settings[DriverParameters], Factory()
        self._adapter = ADAPTERS[driver.adapter](arm, driver, self._factory)
        self.controller = GrabController(arm, self._settings, self._adapter.interface)
        self.cell = SimulatedCell(configuration)
        arms = self.cell.drivers
        self._readers = [StateReader(arm, driver) for _ in arms]
        self._sensing = [FastSensing(arm, self._settings) for _ in arms]
        self._is_composed = self._settings[ProcessParameters].composed
        self._pairing = StatePairing(len(arms))
        self.trace = CellTrace([Trace() for _ in arms])
        self._started = False

    def run(self, progress: bool = False, until: Callable[[], bool] = lambda: False) -> CellTrace:
        """Step until the scenario is over, or else until a condition holds."""
        operator = Operator(self._settings[RunParameters], CYCLE_TIME, progress)
        controller = self.controller
        try:
            while not (
                operator.is_over(self.step(), controller.mode, bool(controller.fault)) or until()
            ):
                pass
        finally:
            operator.close()
        self.trace.completed = operator.completed
        return self.trace

    def step(self) -> float:
        """Answer the present sample, advance the plant, and return the sample's time."""
        simulator, arrived = self.cell.simulator, {}
        time = simulator.box.time
        for index, reader in enumerate(self._readers):
            message = self.cell.state_message(index, self._factory)
            if message is not None and (state := reader.read(message)) is not None:
                arrived[index] = state
                self._pairing.add(index, state)
        if simulator.sighting is not None:
            self.controller.see(*simulator.sighting)
        if not self._started and time >= START_TIME:
            self._started = True
            self.controller.start()
        if self._is_composed:
            self._sense(arrived)
        if states := self._pairing.take():
            self._control(states)
        if not self._is_composed:
            self._sense(arrived)
        self.trace.box.append(simulator.box)
        for trace, robot in zip(self.trace.arms, simulator.arms, strict=True):
            trace.truth.append(robot.truth)
            trace.applied.append(robot.sent)
        self.cell.step()
        return time

    def _control(self, states: list[JointState]) -> None:
        controller = self.controller
        commands = controller.step(states)
        for index, (trace, state) in enumerate(zip(self.trace.arms, states, strict=True)):
            trace.note_mode(state.time, controller.mode)
            trace.failed_solves = controller.failed_solves
            if controller.fault:
                trace.note_fault(state.time, "qp_controller", controller.fault)
            if commands is not None:
                for topic, message in enumerate(self._adapter.encode(commands[index], state)):
                    self.cell.drivers[index].receive(topic, message)
                trace.commands.append(controller.limiters[index].sent(state.time))

    def _sense(self, arrived: dict[int, JointState]) -> None:
        for index, state in arrived.items():
            residual, events = self._sensing[index].step(state, self.controller.mode)
            self.controller.feel(index, residual, events)
            trace = self.trace.arms[index]
            trace.states.append(state)
            trace.residuals.append(residual)
            trace.events += events
