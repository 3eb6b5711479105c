"""Run the nodes' components in one loop, without ROS. The result depends on the seed alone."""

from collections import deque
from collections.abc import Callable

from impact_control.analysis.trace import Trace
from impact_control.configuration.loading import Configuration
from impact_control.control.grab.pairing import StatePairing
from impact_control.control.parameters import ControllerParameters, ProcessParameters
from impact_control.drivers.parameters import DriverParameters
from impact_control.drivers.registry import ADAPTERS
from impact_control.drivers.states import StateReader
from impact_control.messages.factory import Factory
from impact_control.model.records import JointState, Residual
from impact_control.reference.catching import Catcher
from impact_control.reference.halting.parameters import HaltingParameters
from impact_control.reference.halting.plan import HaltingPlan
from impact_control.reference.trajectory import Trajectory
from impact_control.scenarios.operator import START_TIME, Operator
from impact_control.scenarios.preflight import plan_from_start
from impact_control.scenarios.setup import SimulatedRobot, checked_controller
from impact_control.sensing.hint import Hint
from impact_control.sensing.particle_filter import ContactFilter
from impact_control.sensing.suite import FastSensing
from impact_control.sim.parameters import RunParameters


class DirectRun:
    """One run. Unless composed, the controller has the previous sample's residual, like its node.

    No mode of a cell asks where a contact is, so there the particle filter is left out.

    Attributes:
        trace: What has happened so far, also after an interruption.
    """

    def __init__(self, configuration: Configuration) -> None:
        self._configuration, self._is_cell = configuration, configuration.is_cell
        arm, settings, names = configuration.arm, configuration.settings, configuration.arm_names
        self._driver = driver = settings[DriverParameters]
        self._factory = Factory()
        self._readers = [StateReader(arm, driver) for _ in names]
        self._pairing = StatePairing(len(names))
        self._adapter = ADAPTERS[driver.adapter](arm, driver, self._factory)
        self.robot = SimulatedRobot(configuration)
        self.sensing = [FastSensing(arm, settings) for _ in names]
        self.filter = ContactFilter(arm, settings)
        self._is_composed = settings[ProcessParameters].composed
        self.controller = checked_controller(configuration, self.robot.simulator.state.position)
        self.catcher = None
        if settings[ControllerParameters].behaviour == "catch":
            self.catcher = Catcher(arm, settings, clock=lambda: 0.0)
        self._planning_time = 0.8 * settings[HaltingParameters].replan_deadline
        self._in_planning: deque[tuple[float, Trajectory | HaltingPlan]] = deque()
        self.trace = Trace.of(names)
        self._started = False

    def run(self, progress: bool = False, until: Callable[[], bool] = lambda: False) -> Trace:
        """Step until the scenario is over, or else until a condition holds."""
        parameters, controller = self._configuration.settings[RunParameters], self.controller
        operator = Operator(parameters, self.robot.plan_duration, progress)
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
        """Answer the present sample, advance the plant, and return the newest state's stamp."""
        simulator, arrived = self.robot.simulator, self._read_states()
        time = max((state.time for state in arrived.values()), default=0.0)
        if simulator.box_sighting is not None:
            self.controller.see(*simulator.box_sighting)
        if not self._started and time >= START_TIME:
            self._start(arrived[0])
        if self._is_composed:
            self._sense(arrived)
        if states := self._pairing.take():
            self._control(states)
        if not self._is_composed:
            self._sense(arrived)
        if arrived and not self._is_cell:
            self._locate(self.trace.residuals[-1])
            if self.catcher is not None:
                self._catch(self.catcher, time)
        for records, own in zip(self.trace.arms, simulator.arms, strict=True):
            records.truth.append(own.truth)
            records.applied.append(own.sent)
        if simulator.box is not None:
            self.trace.box.append(simulator.box)
        self.robot.step()
        return time

    def _read_states(self) -> dict[int, JointState]:
        arrived = {}
        for index, reader in enumerate(self._readers):
            if (message := self.robot.state_message(self._factory, index)) is None:
                continue
            if self._driver.external_torque_topic:
                reader.read_external(self.robot.external_message(self._factory, index))
            state = reader.read(message)
            assert state is not None, "the simulator reports the arm's own joints"
            arrived[index] = state
            self._pairing.add(index, state)
            self.trace.arms[index].states.append(state)
        return arrived

    def _start(self, state: JointState) -> None:
        self._started = True
        self.controller.start()
        if plan := plan_from_start(self._configuration, state.position):
            self.controller.follow(plan)

    def _control(self, states: list[JointState]) -> None:
        controller, trace, time = self.controller, self.trace, states[0].time
        if self._is_cell:
            commands, limiters = controller.step(states) or [], controller.limiters
        else:
            commands, limiters = [controller.step(states[0])], [controller.limiter]
            if controller.reference is not None:
                trace.references.append((time, controller.reference))
        trace.note_mode(time, controller.mode)
        if controller.fault:
            trace.note_fault(time, "qp_controller", controller.fault)
        trace.failed_solves = controller.failed_solves
        for index, command in enumerate(filter(None, commands)):
            for topic, message in enumerate(self._adapter.encode(command, states[index])):
                self.robot.drivers[index].receive(topic, message)
            trace.arms[index].commands.append(limiters[index].sent(states[index].time))

    def _catch(self, catcher: Catcher, time: float) -> None:
        """Hand each plan over as late as a node would."""
        catcher.feel(self.trace.residuals[-1])
        if sighting := self.robot.simulator.object_sighting:
            catcher.see(sighting.time, sighting.values[[0, 1, 3]])
        if not self.controller.running:
            return
        if plan := catcher.step(time):
            self._in_planning.append((time + self._planning_time, plan))
        if self._in_planning and time >= self._in_planning[0][0]:
            self.controller.follow(self._in_planning.popleft()[1])
        self.trace.refusal = catcher.refusal

    def _sense(self, arrived: dict[int, JointState]) -> None:
        for index, state in arrived.items():
            residual, events = self.sensing[index].step(state, self.controller.mode)
            self.controller.feel(*([index] if self._is_cell else []), residual, events)
            self.trace.arms[index].residuals.append(residual)
            self.trace.arms[index].events += events

    def _locate(self, residual: Residual) -> None:
        if sighting := self.robot.simulator.hand_sighting:
            self.filter.hint(Hint(sighting.time, 0, sighting.values))
        if (contacts := self.filter.step(residual)) is not None:
            self.controller.contacts = contacts
            self.trace.contacts.append(contacts)
