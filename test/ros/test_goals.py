"""Every goal ends or is refused, as seen through the action and on `reference_generator/goal`."""

from contextlib import contextmanager

import numpy as np
import pytest
from action_msgs.msg import GoalStatus
from graph_support import IN_REAL_TIME, client_of, near_table, running
from lifecycle_msgs.msg import Transition
from lifecycle_msgs.srv import ChangeState
from rclpy.action import ActionClient
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import String
from support import configure, start_of
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from impact_control.messages import topics
from impact_control.ros.transport import RosFactory

SUCCEEDED, CANCELED, ABORTED = (
    GoalStatus.STATUS_SUCCEEDED,
    GoalStatus.STATUS_CANCELED,
    GoalStatus.STATUS_ABORTED,
)
SUCCESSFUL, INVALID_GOAL, PATH_TOLERANCE_VIOLATED, GOAL_TOLERANCE_VIOLATED = 0, -1, -4, -5
HOME, WRIST, DOWN = np.zeros(7), np.eye(7)[6], 0.2 * np.eye(7)[1]
LONG = 250.0  # s, which no test waits for.
SCENE = {
    "scene.autostart": False,
    "scene.endless": True,
    "scene.rate": 100,
    "scene.lockstep_timeout": 3.0,
    "scene.obstacle_offset": near_table("iiwa14"),
    "reference_generator.trajectory": "",
    # So `begin` leads to a mode that takes no goal, and that lasts until a stop.
    "qp_controller.transitions": ["hold begin retract", "retract done retract"],
}


class User:
    """Sends goals, as offsets from the starting posture, and reads what becomes of them."""

    def __init__(self, configuration, graph, client):
        from control_msgs.action import FollowJointTrajectory

        self.graph, self.client, self.kind = graph, client, FollowJointTrajectory
        self.names, self.home = configuration.arm.joint_names, start_of(configuration)
        self.told, self.feedback, node = [], [], client.node
        self.action = ActionClient(node, self.kind, "reference_generator/follow_joint_trajectory")
        self._goals = node.create_publisher(JointTrajectory, topics.JOINT_GOAL.name, 10)
        every = QoSProfile(depth=20, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        node.create_subscription(
            String, topics.GOAL.name, lambda m: self.told.append(m.data), every
        )
        client.watch(topics.TRUE_STATE)
        client.until(lambda: len(client.reports) == 6 and topics.TRUE_STATE in client.latest)
        client.until(lambda: self.action.server_is_ready() and self._goals.get_subscription_count())

    @property
    def offset(self):
        return np.array(self.client.latest[topics.TRUE_STATE].position) - self.home

    def trajectory(self, offset, duration):
        point = JointTrajectoryPoint(
            positions=(self.home + offset).tolist(),
            time_from_start=RosFactory().time(duration, "Duration"),
        )
        return JointTrajectory(joint_names=self.names, points=[point])

    def publish(self, offset, duration):
        self._goals.publish(self.trajectory(offset, duration))

    def send(self, offset, duration, **fields):
        goal = self.kind.Goal(trajectory=self.trajectory(offset, duration), **fields)
        sent = self.action.send_goal_async(goal, lambda m: self.feedback.append(m.feedback))
        return self.client.result(sent)

    def under_way(self):
        """Return the handle of a goal that is being followed, and the future of its result."""
        handle = self.send(WRIST, LONG)
        result = handle.get_result_async()
        self.hears("accepted")
        self.await_mode("track")
        return handle, result

    def ends(self, future, status, code, text=""):
        answer = self.client.result(future)
        assert (answer.status, answer.result.error_code) == (status, code), answer
        assert text in answer.result.error_string

    def hears(self, *expected):
        """Check the next words on the topic. Each is a state, and maybe a part of its cause."""
        self.client.until(lambda: len(self.told) >= len(expected))
        for wanted in expected:
            state, _, cause = wanted.partition(": ")
            told = self.told.pop(0)
            assert told.startswith(state) and cause in told, (told, self.told)

    def is_refused(self, offset, duration, cause):
        self.publish(offset, duration)
        self.hears(f"refused: {cause}")
        self.ends(self.send(offset, duration).get_result_async(), ABORTED, INVALID_GOAL, cause)

    def await_mode(self, mode):
        self.client.until(lambda: self.client.text(topics.MODE) == mode)

    def await_generator(self, word):
        self.client.until(lambda: self.client.reports["/reference_generator"].message == word)

    def let_pass(self, duration):
        later = self.client.stamp(topics.TRUE_STATE) + duration
        self.client.until(lambda: self.client.stamp(topics.TRUE_STATE) > later)

    def stop(self):
        assert self.client.call("qp_controller/stop").success
        self.client.until(lambda: self.client.text(topics.STATUS) == "stopped")
        self.await_generator("waiting")

    def start(self):
        self.client.start()
        self.await_generator("ready")

    def change(self, transition):
        request = {"transition": Transition(id=transition)}
        assert self.client.call("reference_generator/change_state", ChangeState, **request).success


@contextmanager
def session(folder, variables, values=None):
    configuration = configure("iiwa14", SCENE | (values or {}), "mug-placement")
    with pytest.MonkeyPatch.context() as patch:
        for name, value in variables.items():
            patch.setenv(name, value)
        with running(configuration, folder) as graph, client_of(graph.domain) as client:
            user = User(configuration, graph, client)
            try:
                user.is_refused(0.1 * WRIST, 1.0, "not started")
                user.start()
                user.await_mode("retract")
                user.let_pass(0.2)
                user.is_refused(0.1 * WRIST, 1.0, "the mode retract takes no goal")
                user.stop()
                user.start()
                yield user
            finally:
                user.action.destroy()


@pytest.fixture(scope="module")
def shared(tmp_path_factory, control_messages):
    with session(tmp_path_factory.mktemp("goals"), control_messages) as user:
        yield user


@pytest.fixture
def user(shared):
    """The user of a graph that holds. No test may leave a word on the topic unexplained."""
    shared.told.clear()
    shared.await_mode("hold")
    yield shared
    assert not shared.told


def test_a_goal_is_done(user):
    user.publish(0.1 * WRIST, 0.4)
    user.hears("accepted", "done")
    user.ends(user.send(-0.1 * WRIST, 0.8).get_result_async(), SUCCEEDED, SUCCESSFUL)
    user.hears("accepted", "done")
    user.client.until(lambda: np.abs(user.offset + 0.1 * WRIST).max() < 0.02)
    last = user.feedback[-1]
    assert last.joint_names == user.names
    assert np.subtract(last.desired.positions, last.actual.positions) == pytest.approx(
        np.array(last.error.positions)
    )


def test_a_refusal_leaves_the_goal_in_force_until_it_is_cancelled(user):
    handle, result = user.under_way()
    user.is_refused(-WRIST, 0.05, "too fast")
    assert not result.done() and user.client.text(topics.MODE) == "track"
    assert user.client.result(handle.cancel_goal_async()).goals_canceling
    user.ends(result, CANCELED, SUCCESSFUL, "cancelled")
    user.hears("replaced", "accepted", "done")  # By the plan that brakes.
    user.await_mode("hold")


def test_a_newer_goal_replaces_one_from_either_input(user):
    _, first = user.under_way()
    second = user.send(-WRIST, LONG).get_result_async()
    user.ends(first, ABORTED, INVALID_GOAL, "replaced by a newer goal")
    user.hears("replaced", "accepted")
    user.publish(WRIST, LONG)
    user.ends(second, ABORTED, INVALID_GOAL, "replaced by a newer goal")
    user.hears("replaced", "accepted")
    user.ends(user.send(HOME, 0.5).get_result_async(), SUCCEEDED, SUCCESSFUL)
    user.hears("replaced", "accepted", "done")


def test_a_table_blocks_a_goal_and_the_tolerance_decides_the_result(user):
    from control_msgs.msg import JointTolerance

    blocked = user.send(DOWN, 1.0).get_result_async()
    user.ends(blocked, ABORTED, GOAL_TOLERANCE_VIOLATED, "in the way")
    user.hears("accepted", "blocked: in the way")
    anywhere = [JointTolerance(name=name, position=-1.0) for name in user.names]
    tolerant = user.send(DOWN, 0.5, goal_tolerance=anywhere).get_result_async()
    user.ends(tolerant, SUCCEEDED, SUCCESSFUL)
    user.hears("accepted", "blocked: in the way")
    user.publish(HOME, 0.5)
    user.hears("accepted", "done")


def test_a_goal_that_is_done_but_out_of_tolerance_does_not_succeed(user):
    from control_msgs.msg import JointTolerance

    exact = [JointTolerance(name=name, position=1e-12) for name in user.names]
    result = user.send(HOME, 0.2, goal_tolerance=exact).get_result_async()
    user.ends(result, ABORTED, GOAL_TOLERANCE_VIOLATED, "stopped short")
    user.hears("accepted", "done")


def test_a_stop_fails_the_goal_and_a_start_does_not_resume_it(user):
    _, result = user.under_way()
    user.stop()
    user.ends(result, ABORTED, PATH_TOLERANCE_VIOLATED, "stopped")
    user.hears("failed: stopped")
    user.start()
    user.let_pass(0.3)
    assert user.client.text(topics.MODE) == "hold"


def test_an_inactive_generator_fails_its_goal_and_keeps_none_for_later(user):
    _, result = user.under_way()
    user.change(Transition.TRANSITION_DEACTIVATE)
    user.ends(result, ABORTED, PATH_TOLERANCE_VIOLATED, "deactivated")
    user.hears("failed: deactivated")
    user.await_generator("waiting")
    user.publish(WRIST, LONG)
    assert not user.send(WRIST, LONG).accepted
    user.change(Transition.TRANSITION_ACTIVATE)
    user.hears("refused: deactivated")
    user.await_generator("ready")
    user.stop()
    user.start()


def lose_the_controller_and_then_the_driver(user):
    _, result = user.under_way()
    controller = user.graph.children["qp_controller"]
    controller.kill()
    controller.wait()
    user.ends(result, ABORTED, PATH_TOLERANCE_VIOLATED, "qp_controller is silent")
    user.hears("failed: qp_controller is silent")
    user.is_refused(HOME, 1.0, "qp_controller is silent")

    user.graph.start("qp_controller", controller.args)
    user.await_mode("idle")
    user.client.until(lambda: "no command" in user.client.reports["/watchdog"].message)
    user.client.until(lambda: user.client.call("watchdog/reset").success)
    user.start()
    _, result = user.under_way()
    user.graph.children["simulator"].kill()
    user.ends(result, ABORTED, PATH_TOLERANCE_VIOLATED, "no joint state arrives")
    user.hears("failed: no joint state arrives")


def test_a_goal_fails_when_the_controller_or_the_driver_dies(user):
    """This ends the shared graph, and so comes last."""
    lose_the_controller_and_then_the_driver(user)


@pytest.mark.study
def test_the_same_in_real_time(tmp_path, control_messages):
    with session(tmp_path, control_messages, IN_REAL_TIME | {"scene.lockstep": False}) as user:
        lose_the_controller_and_then_the_driver(user)


@pytest.mark.study
def test_a_restarted_generator_tells_how_the_goal_ends(tmp_path, control_messages):
    with session(tmp_path, control_messages) as user:
        user.publish(WRIST, LONG)
        user.hears("accepted")
        user.await_mode("track")
        generator = user.graph.children["reference_generator"]
        generator.kill()
        generator.wait()
        user.graph.start("reference_generator", generator.args)
        assert user.client.call("qp_controller/stop").success
        user.hears("failed: qp_controller was stopped")


@pytest.mark.study
def test_a_generator_that_is_shut_down_fails_its_goal(tmp_path, control_messages):
    with session(tmp_path, control_messages) as user:
        _, result = user.under_way()
        user.graph.children["reference_generator"].terminate()
        user.hears("failed: deactivated")
        user.ends(result, ABORTED, PATH_TOLERANCE_VIOLATED, "deactivated")
