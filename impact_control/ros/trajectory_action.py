"""The `FollowJointTrajectory` action, through which MoveIt drives the controller."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from control_msgs.action import FollowJointTrajectory
from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.task import Future

from impact_control.common.errors import InputError
from impact_control.reference.trajectory import Trajectory

if TYPE_CHECKING:
    from impact_control.nodes.reference_generator import ReferenceGeneratorNode

ACTION = "reference_generator/follow_joint_trajectory"
_GOAL_TOLERANCE = 0.02  # rad, for joints that the goal gives none.
_SETTLING_TIME = 1.0  # s that the arm may lag behind its set-point.
_Result = FollowJointTrajectory.Result


@dataclass
class _Goal:
    handle: Any
    plan: Trajectory
    outcome: Future = field(default_factory=Future)
    last_moving: float = 0.0


class TrajectoryAction:
    """Serves one goal at a time. Path tolerances are ignored: yielding to contact is the point."""

    def __init__(self, node: "ReferenceGeneratorNode") -> None:
        self._node = node
        self._goal: _Goal | None = None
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
            self._node.follow_message(handle.request.trajectory)
        except InputError as error:
            handle.abort()
            return _Result(error_code=_Result.INVALID_GOAL, error_string=str(error))
        self._finish(_Result.INVALID_GOAL, "replaced by a newer goal")
        plan = self._node.plan
        assert plan is not None
        self._goal = goal = _Goal(handle, plan, Future(executor=self._node.executor), plan.end_time)
        result = await goal.outcome
        if handle.is_cancel_requested:
            handle.canceled()
        elif result.error_code == _Result.SUCCESSFUL:
            handle.succeed()
        else:
            handle.abort()
        return result

    def poll(self) -> None:
        """Send feedback, and end the goal when its outcome is known."""
        goal, node, state = self._goal, self._node, self._node.state
        if goal is None or state is None:
            return
        if node.status != "running":
            self._finish(_Result.PATH_TOLERANCE_VIOLATED, f"qp_controller: {node.status}")
        elif node.plan is not goal.plan:
            self._finish(_Result.INVALID_GOAL, "replaced by a newer goal")
        elif goal.handle.is_cancel_requested:
            node.brake()
            self._finish(_Result.SUCCESSFUL, "cancelled")
        elif node.mode != "hold" or state.time < goal.plan.end_time:
            goal.last_moving = max(goal.last_moving, state.time)
            self._send_feedback(goal, state.time, state.position)
        elif (np.abs(state.position - goal.plan.positions[-1]) <= self._tolerances(goal)).all():
            self._finish(_Result.SUCCESSFUL, "")
        elif state.time > goal.last_moving + _SETTLING_TIME:
            self._finish(_Result.GOAL_TOLERANCE_VIOLATED, "the arm stopped short of the goal")

    def _tolerances(self, goal: _Goal) -> np.ndarray:
        """Zero asks for the default, and a negative value for none."""
        given = {entry.name: entry.position for entry in goal.handle.request.goal_tolerance}
        tolerances = np.array(
            [given.get(name) or _GOAL_TOLERANCE for name in self._node.joint_names]
        )
        return np.where(tolerances < 0, np.inf, tolerances)

    def _send_feedback(self, goal: _Goal, time: float, position: np.ndarray) -> None:
        factory, desired = self._node.factory, goal.plan.position(time)
        feedback = FollowJointTrajectory.Feedback(
            header=factory.header(time), joint_names=self._node.joint_names
        )
        feedback.desired.positions = factory.floats(desired)
        feedback.actual.positions = factory.floats(position)
        feedback.error.positions = factory.floats(desired - position)
        goal.handle.publish_feedback(feedback)

    def _finish(self, code: int, text: str) -> None:
        if self._goal is not None:
            self._goal.outcome.set_result(_Result(error_code=code, error_string=text))
            self._goal = None
