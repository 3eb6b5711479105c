"""The node `reference_generator`: goals in, plans out."""

import time
from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from typing import Any

from impact_control.common.errors import InputError, blame
from impact_control.control.goals import Goal
from impact_control.control.planner import Planner
from impact_control.drivers.parameters import DriverParameters
from impact_control.messages import decode, objects, streams, topics
from impact_control.reference.halting.parameters import HaltingParameters
from impact_control.reference.halting.plan import HaltingPlan
from impact_control.reference.targets import Aim
from impact_control.reference.waypoints import Waypoints
from impact_control.ros.driver_link import StateInput
from impact_control.ros.memory_link import MemoryLink
from impact_control.ros.node import SuiteNode
from impact_control.ros.request_server import RequestServer
from impact_control.ros.transport import NEWEST, STREAM
from impact_control.sim.parameters import RunParameters

_REFUSING_INTERVAL = 0.25  # s


class ReferenceGeneratorNode(SuiteNode):
    """Checks each goal against the limits, and publishes its plan or the reason why not."""

    section = "reference_generator"

    def build(self) -> None:
        """Read the waypoint file, and create the planner and its topics."""
        self._memory = MemoryLink(self, wakes=True)
        # In lockstep the simulator waits for a slow solve, so none is late.
        clock = (lambda: 0.0) if self.in_lockstep else time.perf_counter
        self.planner = Planner(self.arm, self.settings, self._memory.memory, clock=clock)
        self._names = self.settings[DriverParameters].joint_names_or(self.arm.joint_names)
        self._states = StateInput(self, wakes=False)
        waking = partial(self.inboxes.open, wakes=True)
        self._joint_goals, self._pose_goals = waking(topics.JOINT_GOAL), waking(topics.POSE_GOAL)
        self._streams = {kind: waking(topic, NEWEST) for kind, topic in streams.TOPICS.items()}
        self._aims, self._refused = self.publisher(topics.AIM), ("", 0.0)
        self._modes, self._statuses = waking(topics.MODE), waking(topics.STATUS)
        self._outcomes = waking(topics.OUTCOME)
        # In lockstep, robot time may stand still for this long while the simulator awaits a node.
        self._grace = self.settings[RunParameters].lockstep_timeout * self.in_lockstep
        self._commands, self._answered = self.inboxes.open(topics.COMMAND, STREAM), time.monotonic()
        self._plans, self._goal = self.publisher(topics.PLAN), self.publisher(topics.GOAL)
        self._told = (self.planner.goal, "")
        if self.planner.catcher is not None:
            self._poses = waking(topics.OBJECT_POSE, STREAM)
            self._residuals = self.inboxes.open(topics.RESIDUAL, STREAM)
            self._halting_plans = self.publisher(topics.HALTING_PLAN)
        self._requests, self._action = RequestServer(self, self._follow_request), None
        if find_spec("control_msgs") is not None:
            from impact_control.ros.trajectory_action import TrajectoryAction

            self._action = TrajectoryAction(self, self.planner, self._names, self.follow_message)

    def poll(self) -> None:
        """Follow the controller's state, and plan for new goals."""
        started, planner = time.monotonic(), self.planner
        self._listen()
        self._attempt("", lambda _: self._step(), None)
        self.health.summary = "waiting" if planner.obstacle() else "ready"
        if (message := self._joint_goals.latest()) is not None:
            self._attempt(topics.JOINT_GOAL.name, self.follow_message, message)
        if (message := self._pose_goals.latest()) is not None:
            self._attempt(topics.POSE_GOAL.name, self._follow_pose, message)
        for kind, inbox in self._streams.items():
            if (message := inbox.latest()) is not None:
                self._attempt(streams.TOPICS[kind].name, partial(self._stream, kind), message)
        self.health.doubt = planner.goal.cause if planner.goal.is_open else ""
        if self._action is not None:
            self._action.poll()
        self._requests.poll()
        self._publish()
        planner.is_paused = not self.is_active  # Only now, to refuse the goals that had queued up.
        if (catcher := planner.catcher) is None:
            self.health.count_step(started)
            return
        self.health.values["refusal"] = catcher.refusal
        if catcher.trouble:
            self.health.warn("catch refused: " * bool(catcher.refusal) + catcher.trouble)
        self.end_step(started, lead=0.8 * self.settings[HaltingParameters].replan_deadline)

    def pause(self) -> None:
        """End the goal, whose outcome will not be heard."""
        self.planner.is_paused = True
        self.poll()

    def follow_message(self, message: Any) -> Goal:
        """Follow a `JointTrajectory`, or raise an InputError. One without points stops the arm."""
        if not message.points:
            return self.planner.brake()
        waypoints = decode.joint_waypoints(message, self._names)
        return self.planner.streaming.offer(waypoints, decode.time_of(message))

    def _follow_pose(self, message: Any) -> None:
        self.planner.streaming.offer(decode.target_pose(message), decode.time_of(message))

    def _stream(self, kind: str, message: Any) -> None:
        try:
            target = streams.decode_target(kind, message, self._names, self.arm.joint_names)
        except InputError as error:
            self.planner.streaming.spoil(str(error))
            raise
        self.planner.streaming.take(target)

    def _follow_request(self, waypoints: Waypoints) -> Goal:
        goal = self.planner.follow(waypoints)
        self._publish()
        return goal

    def _listen(self) -> None:
        planner = self.planner
        self._memory.exchange()
        planner.state = self._states.newest() or planner.state
        self._modes.pass_latest(lambda message: setattr(planner, "mode", message.data))
        self._statuses.pass_latest(lambda message: setattr(planner, "status", message.data))
        for message in self._outcomes.all():
            for status in message.status:
                planner.hear(
                    Goal(status.name, status.message, decode.seconds(message.header.stamp))
                )
        if answer := self._commands.latest():
            self._answered, planner.answered = time.monotonic(), decode.seconds(answer.header.stamp)
            planner.set_point = answer.position if len(answer.position) else None
        planner.waited = time.monotonic() - self._answered - self._grace

    def _step(self) -> None:
        if (catcher := self.planner.catcher) is not None:
            for message in self._residuals.all():
                catcher.feel(decode.residual(message))
            for message in self._poses.all():
                self._attempt(
                    topics.OBJECT_POSE.name,
                    lambda m: catcher.see(*objects.decode_pose(m, self.arm)),
                    message,
                )
        self.planner.step()

    def _publish(self) -> None:
        planner, (told, state) = self.planner, self._told
        for plan in planner.outbox:
            if isinstance(plan, HaltingPlan):
                self._halting_plans.publish(objects.encode_plan(self.factory, plan))
            elif isinstance(plan, Aim):
                self._aims.publish(streams.encode_aim(self.factory, plan))
            else:
                self._plans.publish(self.encode.plan(plan))
        planner.outbox.clear()
        if str(told) != state:
            self._goal.publish(self.encode.text(str(told)))
        if planner.goal is not told:
            self._goal.publish(self.encode.text(str(planner.goal)))
        self._told = planner.goal, str(planner.goal)

    def _attempt(self, source: str, action: Callable[[Any], object], given: Any) -> None:
        """Refuse bad input with its reason. The plan in force goes on."""
        try:
            with blame(source):
                action(given)
            self._publish()
        except InputError as error:
            self._publish()
            cause = str(error).removeprefix(": ")
            if source.endswith("_stream"):  # A refusal at each target would drown all else.
                if self._refused[0] == cause and time.monotonic() < self._refused[1]:
                    return
                self._refused = cause, time.monotonic() + _REFUSING_INTERVAL
            if source != topics.OBJECT_POSE.name:
                self._goal.publish(self.encode.text(str(Goal("refused", cause))))
            self.health.warn(f"refused {cause}")
            self.report(force=source != topics.OBJECT_POSE.name)
