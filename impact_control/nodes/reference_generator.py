"""The node `reference_generator`: goals in, plans out."""

import time
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from impact_control.common.errors import InputError, blame
from impact_control.common.extras import require
from impact_control.common.parameters import Array
from impact_control.control.parameters import ControllerParameters
from impact_control.drivers.parameters import DriverParameters
from impact_control.messages import decode, topics
from impact_control.model.records import JointState
from impact_control.reference.generator import GeneratorParameters, ReferenceGenerator
from impact_control.reference.trajectory import Trajectory
from impact_control.reference.waypoint_files import read_waypoints
from impact_control.reference.waypoints import Waypoints
from impact_control.ros.catch_link import CatchLink
from impact_control.ros.driver_link import StateInput
from impact_control.ros.node import SuiteNode

_PLANNING_TIME = 0.1  # s. A plan that replaces a moving one takes over this much later.


class ReferenceGeneratorNode(SuiteNode):
    """Checks each goal against the limits, and publishes its plan or the reason why not.

    Attributes:
        mode: The controller's mode, and `status` its status.
        plan: The last plan that was published.
    """

    section = "reference_generator"

    def build(self) -> None:
        """Read the waypoint file, and create the generator and its topics."""
        self._generator = ReferenceGenerator(self.arm, self.settings)
        self._file = self.settings[GeneratorParameters].trajectory
        self._unplayed = (
            read_waypoints(Path(self._file), self.arm.joint_names) if self._file else None
        )
        self.joint_names = list(self.settings[DriverParameters].joint_names) or self.arm.joint_names
        self._states = StateInput(self, wakes=False)
        self._joint_goals = self.inboxes.open(topics.JOINT_GOAL, wakes=True)
        self._pose_goals = self.inboxes.open(topics.POSE_GOAL, wakes=True)
        self._modes = self.inboxes.open(topics.MODE, wakes=True)
        self._statuses = self.inboxes.open(topics.STATUS, wakes=True)
        self._plans = self.publisher(topics.PLAN)
        self.state: JointState | None = None
        self.plan: Trajectory | None = None
        self.mode, self.status = "idle", "stopped"
        self._catch = None
        if self.settings[ControllerParameters].behaviour == "catch":
            require("casadi")
            self._catch = CatchLink(self)
        self._action = None
        if find_spec("control_msgs") is not None:
            from impact_control.ros.trajectory_action import TrajectoryAction

            self._action = TrajectoryAction(self)

    def poll(self) -> None:
        """Follow the controller's state, and plan for new goals."""
        started = time.monotonic()
        self.state = self._states.newest() or self.state
        self._modes.pass_latest(lambda message: setattr(self, "mode", message.data))
        self._statuses.pass_latest(lambda message: setattr(self, "status", message.data))
        is_ready = self.status == "running" and self.state is not None
        self.health.summary = "ready" if is_ready else "waiting"
        if self.status != "running":
            self.plan = None
        elif is_ready and self._unplayed is not None and self.mode == "hold":
            waypoints, self._unplayed = self._unplayed, None
            self._attempt(self._file, self.follow, waypoints)
        if (message := self._joint_goals.latest()) is not None:
            self._attempt(topics.JOINT_GOAL.name, self.follow_message, message)
        if (message := self._pose_goals.latest()) is not None:
            self._attempt(
                topics.POSE_GOAL.name, lambda m: self.follow(decode.target_pose(m)), message
            )
        if self._action is not None:
            self._action.poll()
        if self._catch is None:
            self.health.count_step(started)
        else:
            self._catch.poll()
            self.end_step(started, lead=self._catch.lead)

    def follow(self, waypoints: Waypoints) -> None:
        """Publish the plan through waypoints, or raise an InputError."""
        self.publish_plan(self._generator.plan(waypoints, *self._departure()))

    def follow_message(self, message: Any) -> None:
        """Follow a `JointTrajectory`. One without points stops the arm."""
        if not message.points:
            self.brake()
            return
        waypoints = decode.joint_waypoints(message, self.joint_names)
        self.follow(self._generator.check_start(waypoints, self._departure()[1]))

    def brake(self) -> None:
        """Replace the present plan by one that comes to rest."""
        departure, position, velocity = self._departure()
        moving = np.zeros(self.arm.dof) if velocity is None else velocity
        self.publish_plan(self._generator.brake(departure, position, moving))

    def _departure(self) -> tuple[float, Array, Array | None]:
        """Return the time, position and velocity from which a new plan starts."""
        if self.status != "running":
            raise InputError("the controller is not started; call qp_controller/start first")
        if self.state is None:
            raise InputError(self._states.why_none())
        later = self.state.time + _PLANNING_TIME
        if self.plan is not None and self.mode == "track" and later < self.plan.end_time:
            return later, self.plan.position(later), self.plan.velocity(later)
        return self.state.time, self.state.position, None

    def publish_plan(self, plan: Trajectory) -> None:
        """Hand a plan to the controller."""
        self.plan = plan
        self._plans.publish(self.encode.plan(plan))

    def _attempt(self, source: str, action: Callable[[Any], None], goal: Any) -> None:
        """Refuse a bad goal with its reason. The plan in force goes on."""
        try:
            with blame(source):
                action(goal)
        except InputError as error:
            self.health.warn(f"refused {error}")
            self.report(force=True)
