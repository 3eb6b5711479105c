"""The suite on a KUKA iiwa, beside its driver. Read docs/safety.md and docs/robots.md first."""

from launch import LaunchDescription

from impact_control.ros.launching.files import declare


def generate_launch_description() -> LaunchDescription:
    """Declare the arguments, and start the graph."""
    return declare("iiwa", spawn="true", mock="false", namespace="lbr")
