"""Two arms that grab a box, beside their drivers. Read docs/safety.md and docs/grab.md first."""

from launch import LaunchDescription

from impact_control.ros.launching.files import declare


def generate_launch_description() -> LaunchDescription:
    """Declare the arguments, and start the graph."""
    return declare("dual_arm", scenario="dual-grab", variant="default", spawn="true", mock="false")
