"""The benchmark's yardstick: an empty node that answers each state under the default executor."""

import sys

import rclpy
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray

from impact_control.ros.transport import STREAM, TO_DRIVER


def main() -> None:
    """Answer until a signal ends the process."""
    rclpy.init(args=sys.argv)
    node = rclpy.create_node("echo")
    commands = node.create_publisher(
        Float64MultiArray, "forward_effort_controller/commands", TO_DRIVER
    )

    def answer(state: JointState) -> None:
        commands.publish(Float64MultiArray(data=state.effort))

    node.create_subscription(JointState, "joint_states", answer, STREAM)
    try:
        rclpy.spin(node)
    except Exception:
        if rclpy.ok():  # Each distribution ends a spin with an exception of its own.
            raise


if __name__ == "__main__":
    main()
