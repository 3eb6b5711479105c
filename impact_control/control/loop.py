"""Sensing, plans and control in one call, for whoever has the joint states."""

from collections import deque
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from impact_control.common.errors import InputError, RunError
from impact_control.common.memory import Memory
from impact_control.common.parameters import Settings
from impact_control.control.bearing import Bearing
from impact_control.control.carrying import Carrying
from impact_control.control.controller import Commands, Controller
from impact_control.control.goals import Goal
from impact_control.control.parameters import ControllerParameters
from impact_control.control.planner import Planner
from impact_control.control.rehearsal import rehearse
from impact_control.control.transitions import Table
from impact_control.model.arm import Arm
from impact_control.model.load import Load
from impact_control.model.records import POSITION_INTERFACE, Command, Interface, JointState
from impact_control.reference.halting.plan import HaltingPlan
from impact_control.reference.parameters import GeneratorParameters
from impact_control.reference.targets import Aim, Target
from impact_control.reference.trajectory import Trajectory
from impact_control.reference.waypoints import Waypoints
from impact_control.sensing.suite import Percept, Sensing

PARTS = ("residual", "filter", "planner")
"""What a loop can do besides control. `residual` includes the impact detector."""

_REMARKS = {
    "impedance": "; the arm gives way like a spring when it is touched",
    "admittance": "; the arm gives way like a spring when it is touched",
    "force": "; the arm pushes back when it is touched",
    "catch": "; stop and start again for another catch",
}


class ControlLoop:
    """Call `step` with each joint state, and send the arm the command that it returns.

    Nothing is commanded until `start`. Before that the arm should rest, untouched, for
    `contact_estimator.zeroing_time`.

    Attributes:
        controller: Has the mode, the status, and `stop` and `begin`.
        carrying: Takes a new payload, and weighs one.
        sensing: Of each arm, or empty where other nodes do that.
        planner: None where another node plans.
        memories: The launch's memory, as each arm's nodes share it.
        percepts: What each arm's states revealed in the last step.
        planning_time: How late, in s of robot time, halting plans reach the controller.
    """

    def __init__(
        self,
        arm: Arm,
        settings: Settings,
        interface: Interface = POSITION_INTERFACE,
        table: Table | None = None,
        parts: Collection[str] = PARTS,
    ) -> None:
        """`table` replaces the configured transitions. `parts` leaves work to other nodes."""
        self._settings, arm = settings, arm.copy()  # A load changes it.
        self.controller = controller = Controller(arm, settings, interface, table, whole_cell=True)
        rehearse(arm, settings, interface, controller.table)
        self.memories = [Memory() for _ in controller.envelopes]
        self.sensing = [
            Sensing(arm, settings, memory, locates="filter" in parts)
            for memory in (self.memories if "residual" in parts else ())
        ]
        self.planner: Planner | None = None
        if "planner" in parts and controller.job is None:
            self.planner = Planner(arm, settings, self.memories[0], controller.table, lambda: 0.0)
        self._load = Load(arm)
        self._bearing = Bearing(self._load, interface)
        self.carrying = Carrying(self._load, settings, controller, lambda: self.memories[0])
        self.percepts: list[list[Percept]] = [[] for _ in controller.envelopes]
        self.planning_time = 0.0
        self._in_planning: deque[tuple[float, HaltingPlan]] = deque()
        self._time = self._started = 0.0

    def step(self, state: JointState) -> Command | None:
        """Return the command that answers a single arm's state, or None before the start."""
        return self.step_all([[state]], [state])[0]

    def step_all(
        self,
        arrived: Sequence[Sequence[JointState]],
        due: Sequence[JointState] | None,
        senses_first: bool = True,
    ) -> Commands:
        """Sense the states that have arrived from each arm, and answer those that are due.

        Without `senses_first` the controller has the estimates of the step before, as it does
        when the nodes are separate.
        """
        if senses_first:
            self._sense(arrived)
        commands: Commands = [None] * len(arrived)
        if due:
            self._time = max([state.time for state in due])
            self._load.step(self.memories[0], self._time)
            first, *others = self.controller.step_all(due)
            commands = [self._bearing.apply(first, due[0]), *others]
            self.carrying.step(self._time)
        if not senses_first:
            self._sense(arrived)
        if due:
            self.plan(due[0])
        return commands

    def start(self) -> str:
        """Start the controller and say what will move, or raise a RunError that says why not.

        Only the first start of a launch begins the behaviour or the waypoint file. A catch is
        also armed by a start that follows a plain stop, but not by one that follows a fault.
        """
        controller, memory = self.controller, self.memories[0]
        controller.has_begun |= any(own.get("begun") for own in self.memories)
        controller.has_begun |= any(word and word.handover for word in controller.words)
        if controller.running:
            return f"already started, and in the mode {controller.mode}"
        behaviour = self._settings[ControllerParameters].behaviour
        is_first, file = not controller.has_begun, self._settings[GeneratorParameters].trajectory
        if problem := self.awaited_planner():
            raise RunError(problem)
        may_catch = is_first or (controller.status, controller.mode) == ("stopped", "hold")
        controller.start()
        self._started = self._time
        self._in_planning.clear()
        for own in self.memories:
            own.put("begun", True)
        cue = {"first": is_first, "catch": may_catch, "at": self._time}
        memory.put("cue", {"planner": memory.get("planner"), **cue})
        begins = controller.table.next_mode("hold", "begin")
        if is_first and (begins or file):
            way = f"in the mode {begins}" if begins else f"along {Path(file).name}"
            return f"started; the arm moves now, {way}"
        if behaviour == "catch" and may_catch:
            return "started; the arm moves as soon as an object is tracked"
        answer = "holding, and ready for " + ("qp_controller/begin" if begins else "a goal")
        return answer + _REMARKS.get(behaviour, "")

    def awaited_planner(self) -> str:
        """Say so if the first start needs a planner that is not there, or return ''."""
        settings, memory = self._settings, self.memories[0]
        plans = settings[GeneratorParameters].trajectory
        is_needed = plans or settings[ControllerParameters].behaviour == "catch"
        is_first = not (self.controller.has_begun or memory.get("begun"))
        is_missing = is_first and is_needed and not memory.get("planner")
        return "reference_generator is not up yet" if is_missing else ""

    def follow(self, waypoints: Waypoints) -> Goal:
        """Plan through waypoints, or raise an InputError. The goal shows how that ends."""
        with self._planning() as planner:
            return planner.follow(waypoints)

    def offer(self, waypoints: Waypoints) -> Goal:
        """Follow waypoints as the goal topics do: those that come in a row are one motion."""
        with self._planning() as planner:
            return planner.streaming.offer(waypoints)

    def stream(self, target: Target) -> Goal:
        """Follow the next target of a stream, or raise an InputError."""
        with self._planning() as planner:
            return planner.streaming.take(target)

    def brake(self) -> None:
        """Bring an open goal to rest. The controller stays started."""
        with self._planning() as planner:
            if planner.goal.is_open:
                planner.brake()

    def receive(self, plan: Trajectory | Aim) -> None:
        """Give the controller a planner's trajectory or aim, unless it is older than the start."""
        stamp = plan.stamp if isinstance(plan, Aim) else plan.start_time
        try:
            if self.controller.running and stamp < self._started - 0.1:
                raise InputError("the plan was made before the controller was started")
            if isinstance(plan, Aim):
                self.controller.aim(plan)
            else:
                self.controller.follow(plan)
        except InputError as error:
            if not self.controller.goal.is_open:
                self.controller.goal = Goal("failed", str(error), stamp)

    @contextmanager
    def _planning(self) -> Iterator[Planner]:
        if self.planner is None:
            raise InputError("this loop plans nothing: a cell follows no waypoints")
        self.planner.mode, self.planner.status = self.controller.mode, self.controller.status
        self.planner.hear(self.controller.goal)
        try:
            yield self.planner
        finally:
            self._hand_over(self.planner)

    def _sense(self, arrived: Sequence[Sequence[JointState]]) -> None:
        controller = self.controller
        for index, sensing in enumerate(self.sensing):
            self.percepts[index] = percepts = []
            for state in arrived[index]:
                percepts.append(percept := sensing.step(state, controller.mode))
                controller.feel(percept.residual, percept.events, index)
                if percept.contacts is not None:
                    controller.envelopes[index].contacts = percept.contacts

    def plan(self, state: JointState) -> None:
        """Give the planner its turn, if there is one. Each step ends with this."""
        if (planner := self.planner) is None:
            return
        controller = self.controller
        planner.state, planner.mode, planner.status = state, controller.mode, controller.status
        planner.answered = state.time
        planner.set_point = controller.limiter.command.set_point if controller.limiter else None
        if planner.catcher is not None:
            for percept in self.percepts[0]:
                planner.catcher.feel(percept.residual)
        planner.hear(controller.goal)
        try:
            planner.step()
        except InputError as error:  # The arm must go on being commanded.
            controller.fail(str(error))
        self._hand_over(planner)

    def _hand_over(self, planner: Planner) -> None:
        for plan in planner.outbox:
            if isinstance(plan, HaltingPlan):
                self._in_planning.append((self._time + self.planning_time, plan))
            else:
                self.receive(plan)
        planner.outbox.clear()
        if self._in_planning and self._time >= self._in_planning[0][0] and self.controller.running:
            self.controller.follow(self._in_planning.popleft()[1])
