"""Which plans go to the controller, and when. Each answers a request, and none is repeated."""

import secrets
from collections.abc import Callable
from pathlib import Path
from time import perf_counter

import numpy as np

from impact_control.common.errors import InputError, blame
from impact_control.common.extras import require
from impact_control.common.memory import Memory
from impact_control.common.parameters import Array, Settings
from impact_control.control.brake import AT_REST
from impact_control.control.feed_forward import HEAD_START
from impact_control.control.goals import Goal
from impact_control.control.modes.track import Track
from impact_control.control.parameters import ControllerParameters, TrackingParameters
from impact_control.control.peak_bound import PeakBound
from impact_control.control.stream_goals import Streaming
from impact_control.control.supervisor import IDLE
from impact_control.control.transitions import Table, configured_table
from impact_control.drivers.parameters import DriverParameters
from impact_control.model.arm import Arm
from impact_control.model.load import Load
from impact_control.model.records import JointState
from impact_control.reference.catching import Catcher
from impact_control.reference.generator import ReferenceGenerator
from impact_control.reference.halting.plan import HaltingPlan
from impact_control.reference.parameters import GeneratorParameters
from impact_control.reference.targets import Aim
from impact_control.reference.trajectory import Trajectory
from impact_control.reference.waypoint_files import read_waypoints
from impact_control.reference.waypoints import JointWaypoints, Waypoints

_PLANNING_TIME = 0.1  # s. A plan that replaces a moving one takes over this much later.
_ANSWER_TIME = 2.0  # s of robot time in which the controller must have taken a plan.
_SILENCE = 0.5  # s
_LAST_STATES = 0.05  # s. A dying driver's last states may reach us, but not the controller.
_SAME_STAMP = 5e-6  # s


class Planner:
    """The work of `reference_generator`: goals and the waypoint file in, plans out.

    The file and a catch need a cue from a start, which names this very object in the launch's
    memory. So a planner that is made later repeats neither.

    Attributes:
        state: The arm's latest. Set it, `mode` and `status` of the controller, and then `step`.
        answered: The stamp of the last state that the controller has answered.
        waited: The wall time since that answer, in s, for when robot time has stopped too.
        is_paused: Whether its node is inactive, so that no goal can be seen through.
        plan: The trajectory in force, and `goal` what has become of the last one.
        outbox: The plans that are waiting for the controller.
        set_point: The controller's latest.
        streaming: Give it the targets of streams, and the goals from topics.
        catcher: Give it the residuals and the tracked poses, if the behaviour is `catch`.
    """

    def __init__(
        self,
        arm: Arm,
        settings: Settings,
        memory: Memory,
        table: Table | None = None,
        clock: Callable[[], float] = perf_counter,
    ) -> None:
        """`clock` tells how late a halting plan is."""
        self._arm, self._memory, self._name = arm, memory, secrets.token_hex(4)
        self._table = table or configured_table(settings)
        self._generator, self._peak = ReferenceGenerator(arm, settings), PeakBound(arm, settings)
        self._load = Load(arm)
        self._head_start = HEAD_START * settings[TrackingParameters].feed_forward
        self._file = file = settings[GeneratorParameters].trajectory
        self._waypoints = read_waypoints(Path(file), arm.joint_names) if file else None
        self._new_catcher = lambda: Catcher(arm, settings, clock)
        self.catcher: Catcher | None = None
        if settings[ControllerParameters].behaviour == "catch":
            require("casadi")
            self.catcher = self._new_catcher()
        self._cue, self._may_catch, self._has_caught, self._is_taken = None, False, False, False
        self.state: JointState | None = None
        self.plan: Trajectory | None = None
        self.mode, self.status, self.goal = IDLE, "stopped", Goal()
        self.answered, self.waited, self.is_paused, self._due = -np.inf, 0.0, False, np.inf
        self._patience = max(_SILENCE, 2 * settings[DriverParameters].state_timeout)
        self.outbox: list[Trajectory | HaltingPlan | Aim] = []
        self.set_point: Array | None = None
        self.streaming = Streaming(self, arm, settings)
        memory.put("planner", self._name)

    @property
    def time(self) -> float:
        """The robot time of the latest state."""
        return self.state.time if self.state else 0.0

    def step(self) -> None:
        """Follow the controller and its cues. A file or a catch may raise an InputError."""
        self._load.step(self._memory, self.time)
        if self._memory.get("planner") != self._name:
            self._memory.put("planner", self._name)
        if (obstacle := self.obstacle()) or self.state is None:
            self.goal.end("failed", obstacle)
            self.plan, self._may_catch = None, False
            if self._has_caught:
                self.catcher, self._has_caught = self._new_catcher(), False
            return
        self._due = min(self._due, self.state.time + _ANSWER_TIME)  # Planning may have been slow.
        if not self._is_taken and self.state.time > self._due:
            self.goal.end("failed", "qp_controller did not take the plan")
        self.streaming.step()
        cue = self._memory.get("cue")
        if cue and cue != self._cue and cue["planner"] == self._name and self.mode != IDLE:
            self._cue, self._may_catch = cue, cue["catch"]
            if cue["first"] and self._waypoints is not None and not self.goal.is_open:
                with blame(self._file):
                    self.follow(self._waypoints)
        if self.catcher and self._may_catch and (plan := self.catcher.step(self.state.time)):
            self._has_caught = True
            if isinstance(plan, HaltingPlan):
                self.outbox.append(plan)
            else:
                self._give(plan)

    def hear(self, goal: Goal) -> None:
        """Take the controller's word on a goal, or on the end of one that a dead planner gave."""
        if not self.goal.state and goal.state and not goal.is_open:
            self.goal = Goal(goal.state, goal.cause, goal.stamp)
        elif abs(goal.stamp - self.goal.stamp) < _SAME_STAMP and goal.state:
            self._is_taken = True
            if not goal.is_open:
                self.goal.end(goal.state, goal.cause)
                self.plan = None

    def follow(self, waypoints: Waypoints, from_here: bool = False) -> Goal:
        """Give out the plan through waypoints, or raise an InputError. The plan in force goes on.

        With `from_here`, joint waypoints that were planned from another place are refused.
        """
        time, position, velocity = self._departure()
        if from_here and isinstance(waypoints, JointWaypoints):
            waypoints = self._generator.check_start(waypoints, position)
        return self._give(self._generator.plan(waypoints, time, position, velocity))

    def brake(self) -> Goal:
        """Replace the present plan by one that comes to rest."""
        if self.streaming.is_under_way:
            self.streaming.halt("replaced", "a newer goal came")
            self._is_taken, self.plan = True, None
            self.goal = Goal("accepted", "", self.goal.stamp)
            return self.goal
        time, position, velocity = self._departure()
        moving = np.zeros(self._arm.dof) if velocity is None else velocity
        return self._give(self._generator.brake(time, position, moving))

    def obstacle(self) -> str:
        """Say why no goal can be followed, or return ''."""
        if self.is_paused:
            return "reference_generator was deactivated"
        if not self.status.startswith("running"):
            return f"the controller is not started ({self.status}); call qp_controller/start"
        if self.state is None:
            return "no joint state has arrived"
        if max(self.state.time - self.answered, 0.5 * self.waited) > self._patience:
            is_answered = self.state.time < self.answered + _LAST_STATES
            return "no joint state arrives" if is_answered else "qp_controller is silent"
        return ""

    def check_streams(self) -> None:
        """Raise an InputError if no stream can be followed now."""
        self._ready_state()
        if self._table.modes.get(self._table.next_mode("hold", "plan") or "") is not Track:
            raise InputError("this behaviour follows no stream")

    def origin(self, moving: bool = True) -> Array:
        """Return the set-point, or with `moving` the position of an arm that trails it."""
        state = self._ready_state()
        is_leading = moving and np.abs(state.velocity).max() > AT_REST
        return state.position if is_leading or self.set_point is None else self.set_point

    def open_goal(self, stamp: float | None = None) -> Goal:
        """Replace the goal by one without a plan. With a stamp, the controller has it already."""
        if stamp is None:
            stamp, self._is_taken, self._due = self._own_stamp(self.time), False, np.inf
        self.goal.end("replaced", "a newer goal came")
        self.plan, self.goal = None, Goal("accepted", "", stamp)
        return self.goal

    def _ready_state(self) -> JointState:
        if (obstacle := self.obstacle()) or self.state is None:
            raise InputError(obstacle)
        if refusal := self._table.refusal("hold" if self.mode == IDLE else self.mode):
            raise InputError(refusal)
        return self.state

    def _own_stamp(self, time: float) -> float:
        is_taken = abs(time - self.goal.stamp) < 100 * _SAME_STAMP
        return self.goal.stamp + 2 * _SAME_STAMP if is_taken else time

    def _departure(self) -> tuple[float, Array, Array | None]:
        """Return the time, position and velocity from which a new plan starts."""
        state = self._ready_state()
        later, plan, velocity = state.time + _PLANNING_TIME, self.plan, None
        if self.streaming.is_under_way and np.abs(state.velocity).max() > AT_REST:
            time, velocity = later, state.velocity
            position = state.position + _PLANNING_TIME * velocity
        elif plan is not None and self.mode == "track" and later < plan.end_time:
            time, position, velocity = later, plan.position(later), plan.velocity(later)
        else:
            time, position = state.time + self._head_start, state.position
        return self._own_stamp(time), position, velocity

    def _give(self, plan: Trajectory) -> Goal:
        plan = self._peak.slow(plan)
        self.open_goal(plan.start_time)
        self.plan, self._is_taken, self._due = plan, False, np.inf
        self.outbox.append(plan)
        return self.goal
