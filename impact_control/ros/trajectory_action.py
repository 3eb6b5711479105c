"""The `FollowJointTrajectory` action, through which MoveIt drives the controller."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from control_msgs.action import FollowJointTrajectory
from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.task import Future

from impact_control.common.errors import InputError
from impact_control.control.goals import Goal
from impact_control.control.planner import Planner
from impact_control.reference.trajectory import Trajectory
from impact_control.ros.node import SuiteNode

ACTION = "reference_generator/follow_joint_trajectory"
_GOAL_TOLERANCE = 0.02  # rad, for joints that the goal gives none.
_SETTLING_TIME = 1.0  # s that the arm may lag behind its set-point.
_Result = FollowJointTrajectory.Result


@dataclass
class _Request:
    handle: Any
    goal: Goal
    plan: Trajectory
    result: Future
    last_moving: float


class TrajectoryAction:
    """Serves one goal at a time. Path tolerances are ignored: yielding to contact is the point."""

    def __init__(
        self, node: SuiteNode, planner: Planner, names: list[str], follow: Callable[[Any], Goal]
    ) -> None:
        """`follow` gives the planner a `JointTrajectory` with these joint names."""
        self._node, self._planner, self._names, self._follow = node, planner, names, follow
        self._request: _Request | None = None
        server = ActionServer(
            node,
            FollowJointTrajectory,
            ACTION,
            self._execute,
            goal_callback=lambda _: GoalResponse.ACCEPT if node.is_active else GoalResponse.REJECT,
            cancel_callback=lambda _: CancelResponse.ACCEPT,
            callback_group=ReentrantCallbackGroup(),
        )
        node.at_cleanup(server.destroy)

    async def _execute(self, handle: Any) -> Any:
        try:
            goal = self._follow(handle.request.trajectory)
        except InputError as error:
            handle.abort()
            return _Result(error_code=_Result.INVALID_GOAL, error_string=str(error))
        self._finish(_Result.INVALID_GOAL, "replaced by a newer goal")
        plan, future = self._planner.plan, Future(executor=self._node.executor)
        if plan is None:  # The goal has stopped a stream, or has joined one that is blocked.
            if goal.is_open:
                handle.succeed()
                return _Result()
            handle.abort()
            return _Result(error_code=_Result.PATH_TOLERANCE_VIOLATED, error_string=str(goal))
        self._request = _Request(handle, goal, plan, future, plan.start_time)
        result = await future
        if handle.is_cancel_requested:
            handle.canceled()
        elif result.error_code == _Result.SUCCESSFUL:
            handle.succeed()
        else:
            handle.abort()
        return result

    def poll(self) -> None:
        """Send feedback, and end the request when its goal has ended."""
        request, planner, state = self._request, self._planner, self._planner.state
        if request is None or state is None:
            return
        goal, error = request.goal, np.abs(state.position - request.plan.positions[-1])
        if goal.state == "failed":
            self._finish(_Result.PATH_TOLERANCE_VIOLATED, goal.cause)
        elif planner.goal is not goal:
            self._finish(_Result.INVALID_GOAL, "replaced by a newer goal")
        elif request.handle.is_cancel_requested:
            with suppress(InputError):  # Then the controller has left the plan already.
                if goal.is_open:
                    planner.brake()
            self._finish(_Result.SUCCESSFUL, "cancelled")
        elif goal.is_open:
            request.last_moving = state.time
            self._send_feedback(request, state.time, state.position)
        elif obstacle := planner.obstacle():
            self._finish(_Result.PATH_TOLERANCE_VIOLATED, obstacle)
        elif state.time >= request.plan.end_time and (error <= self._tolerances(request)).all():
            self._finish(_Result.SUCCESSFUL, "")
        elif state.time > request.last_moving + _SETTLING_TIME:
            short = f"the arm stopped short of the goal: {goal.cause}".removesuffix(": ")
            self._finish(_Result.GOAL_TOLERANCE_VIOLATED, short)

    def _tolerances(self, request: _Request) -> np.ndarray:
        """Zero asks for the default, and a negative value for none."""
        given = {entry.name: entry.position for entry in request.handle.request.goal_tolerance}
        tolerances = np.array([given.get(name) or _GOAL_TOLERANCE for name in self._names])
        return np.where(tolerances < 0, np.inf, tolerances)

    def _send_feedback(self, request: _Request, time: float, position: np.ndarray) -> None:
        factory, desired = self._node.factory, request.plan.position(time)
        feedback = FollowJointTrajectory.Feedback(
            header=factory.header(time), joint_names=self._names
        )
        feedback.desired.positions = factory.floats(desired)
        feedback.actual.positions = factory.floats(position)
        feedback.error.positions = factory.floats(desired - position)
        request.handle.publish_feedback(feedback)

    def _finish(self, code: int, text: str) -> None:
        if self._request is not None:
            self._request.result.set_result(_Result(error_code=code, error_string=text))
            self._request = None
