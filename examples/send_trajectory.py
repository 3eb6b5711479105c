"""A ROS client: start the controller, and turn the first joint by 0.2 rad and back.

This moves whichever arm is in the present ROS domain. Try it on sim.launch.py start:=false.
After a refusal, a fault, or `timeout` seconds without an answer, it ends with the cause.
"""

import sys
import time
from collections.abc import Callable
from typing import Any

import rclpy
from builtin_interfaces.msg import Duration
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import JointState
from std_msgs.msg import String
from std_srvs.srv import Trigger
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

rclpy.init(args=sys.argv)
node = rclpy.create_node("send_trajectory")
timeout = node.declare_parameter("timeout", 30.0).value
latest: dict[str, Any] = {}
news: list[str] = []  # Not latched here, so nothing is heard of goals that have ended.
node.create_subscription(String, "reference_generator/goal", lambda m: news.append(m.data), 10)
# The residual names the arm's joints from the base, without a gripper's.
node.create_subscription(
    JointState,
    "contact_estimator/residual",
    lambda m: latest.update(state=m),
    qos_profile_sensor_data,
)
node.create_subscription(
    DiagnosticArray,
    "/diagnostics",
    lambda m: latest.update({s.name: s.message for s in m.status}),
    100,
)
goals = node.create_publisher(JointTrajectory, "reference_generator/joint_trajectory", 1)
start = node.create_client(Trigger, "qp_controller/start")


def report_of(name: str) -> str:
    """Return what a node has last said of itself."""
    return latest.get(node.resolve_topic_name(name), "nothing")


def wait_for(what: str, condition: Callable[[], Any]) -> Any:
    """Spin until the condition gives a result, and return that."""
    deadline = time.monotonic() + timeout
    while not (result := condition()):
        if time.monotonic() > deadline:
            state = report_of("qp_controller")
            sys.exit(f"no {what} within {timeout:g} s; the controller reports: {state}")
        rclpy.spin_once(node, timeout_sec=0.1)
    return result


wait_for("arm", lambda: "state" in latest and start.service_is_ready())
answer = wait_for("answer to the start", start.call_async(Trigger.Request()).result)
if not answer.success:
    sys.exit(f"not started: {answer.message}")
wait_for(
    "ready generator",
    lambda: report_of("reference_generator") == "ready" and goals.get_subscription_count(),
)

here = list(latest["state"].position)
there = [here[0] + 0.2, *here[1:]]
points = [
    JointTrajectoryPoint(positions=there, time_from_start=Duration(sec=1)),
    JointTrajectoryPoint(positions=here, time_from_start=Duration(sec=2)),
]
news.clear()
goals.publish(JointTrajectory(joint_names=latest["state"].name, points=points))
word = ""
while not word.startswith(("accepted", "refused", "failed")):  # An earlier goal may end first.
    word = wait_for("answer to the goal", lambda: news and news.pop(0))
if word == "accepted":
    word = wait_for("end of the goal", lambda: news and news.pop(0))
if word != "done":
    sys.exit(word)
print("the arm is back")
