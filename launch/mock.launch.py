"""The suite on ros2_control's mock hardware: ros2 launch impact_control mock.launch.py."""

from launch import LaunchDescription

from impact_control.ros.launching.files import declare


def generate_launch_description() -> LaunchDescription:
    """Declare the arguments, and start the controller manager and the graph on loopback."""
    return declare("mock", domain="")
