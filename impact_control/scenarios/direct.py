"""Run the nodes' components in one loop, without ROS. The result depends on the seed alone."""

from collections import deque

from impact_control.analysis.trace import Trace
from impact_control.configuration.loading import Configuration
from impact_control.control.controller import Controller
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
from impact_control.scenarios.setup import SimulatedRobot
from impact_control.sensing.hint import Hint
from impact_control.sensing.particle_filter import ContactFilter
from impact_control.sensing.suite import FastSensing
from impact_control.sim.parameters import RunParameters


class DirectRun:
    """One run. Unless composed, the controller has the previous sample's residual, like its node.

    Attributes:
        trace: What has happened so far, also after an interruption.
    """

    def __init__(self, configuration: Configuration) -> None:
        self._configuration = configuration
        arm, settings = configuration.arm, configuration.settings
        self._driver = driver = settings[DriverParameters]
        self._factory = Factory()
        self._reader = StateReader(arm, driver)
        self._adapter = ADAPTERS[driver.adapter](arm, driver, self._factory)
        self.robot = SimulatedRobot(configuration)
        self.sensing = FastSensing(arm, settings)
        self.filter = ContactFilter(arm, settings)
        self._is_composed = settings[ProcessParameters].composed
        self.controller = Controller(arm, settings, self._adapter.interface)
        self.catcher = None
        if settings[ControllerParameters].behaviour == "catch":
            self.catcher = Catcher(arm, settings, clock=lambda: 0.0)
        self._planning_time = 0.8 * settings[HaltingParameters].replan_deadline
        self._in_planning: deque[tuple[float, Trajectory | HaltingPlan]] = deque()
        self.trace = Trace()
        self._started = False

    def run(self, progress: bool = False) -> Trace:
        """Step until the scenario is over."""
        parameters = self._configuration.settings[RunParameters]
        operator = Operator(parameters, self.robot.plan_duration, progress)
        try:
            while not operator.is_over(
                self.step().time, self.controller.mode, bool(self.controller.fault)
            ):
                pass
        finally:
            operator.close()
        self.trace.completed = operator.completed
        return self.trace

    def step(self) -> JointState:
        """Answer the present sample, advance the plant, and return the state that was answered."""
        if self._driver.external_torque_topic:
            self._reader.read_external(self.robot.external_message(self._factory))
        state = self._reader.read(self.robot.state_message(self._factory))
        assert state is not None, "the simulator reports the arm's own joints"
        if not self._started and state.time >= START_TIME:
            self._start(state)
        first, second = (
            (self._sense, self._control) if self._is_composed else (self._control, self._sense)
        )
        first(state)
        second(state)
        self._locate(self.trace.residuals[-1])
        if self.catcher is not None:
            self._catch(self.catcher, state.time)
        self.trace.truth.append(self.robot.simulator.truth)
        self.trace.applied.append(self.robot.simulator.sent)
        self.robot.driver.step()
        return state

    def _start(self, state: JointState) -> None:
        self._started = True
        self.controller.start()
        if plan := plan_from_start(self._configuration, state.position):
            self.controller.follow(plan)

    def _control(self, state: JointState) -> None:
        controller, trace = self.controller, self.trace
        command = controller.step(state)
        trace.states.append(state)
        trace.note_mode(state.time, controller.mode)
        if controller.fault:
            trace.note_fault(state.time, "qp_controller", controller.fault)
        trace.failed_solves = controller.failed_solves
        if command is not None and controller.limiter is not None:
            for index, message in enumerate(self._adapter.encode(command, state)):
                self.robot.driver.receive(index, message)
            trace.commands.append(controller.limiter.sent(state.time))
        if controller.reference is not None:
            trace.references.append((state.time, controller.reference))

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

    def _sense(self, state: JointState) -> None:
        residual, events = self.sensing.step(state, self.controller.mode)
        self.controller.feel(residual, events)
        self.trace.residuals.append(residual)
        self.trace.events += events

    def _locate(self, residual: Residual) -> None:
        if sighting := self.robot.simulator.hand_sighting:
            self.filter.hint(Hint(sighting.time, 0, sighting.values))
        if (contacts := self.filter.step(residual)) is not None:
            self.controller.contacts = contacts
            self.trace.contacts.append(contacts)
