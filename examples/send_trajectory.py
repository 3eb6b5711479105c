"""A ROS client: start the controller, and turn the first joint by 0.2 rad and back.

This moves whichever arm is in the present ROS domain. Try it on sim.launch.py start:=false.
"""

import sys
from typing import Any

import rclpy
from builtin_interfaces.msg import Duration
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.qos import DurabilityPolicy, QoSProfile, qos_profile_sensor_data
from sensor_msgs.msg import JointState
from std_msgs.msg import String
from std_srvs.srv import Trigger
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

rclpy.init(args=sys.argv)
node = rclpy.create_node("send_trajectory")
latest: dict[str, Any] = {}
latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
node.create_subscription(
    String, "qp_controller/mode", lambda m: latest.update(mode=m.data), latched
)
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


def wait_for(key: str, text: str) -> None:
    """Spin until the mode, or a node's diagnostic, is this text."""
    while latest.get(key) != text:
        rclpy.spin_once(node, timeout_sec=0.1)


while not ("state" in latest and start.service_is_ready() and goals.get_subscription_count()):
    rclpy.spin_once(node, timeout_sec=0.1)
answer = start.call_async(Trigger.Request())
rclpy.spin_until_future_complete(node, answer)
if not answer.result().success:
    sys.exit(f"not started: {answer.result().message}")
wait_for("mode", "hold")
wait_for(node.resolve_topic_name("reference_generator"), "ready")

here = list(latest["state"].position)
there = [here[0] + 0.2, *here[1:]]
points = [
    JointTrajectoryPoint(positions=there, time_from_start=Duration(sec=1)),
    JointTrajectoryPoint(positions=here, time_from_start=Duration(sec=2)),
]
goals.publish(JointTrajectory(joint_names=latest["state"].name, points=points))
wait_for("mode", "track")
wait_for("mode", "hold")
print("the arm is back")
