"""The suite on the simulator: ros2 launch impact_control sim.launch.py robot:=fr3."""

from launch import LaunchDescription

from impact_control.ros.launching.files import declare


def generate_launch_description() -> LaunchDescription:
    """Declare the arguments, and start the graph on loopback."""
    return declare("sim", scenario="mug-placement", variant="default", start="true", domain="")
