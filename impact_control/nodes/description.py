"""Publish a URDF on `robot_description`, where robot_state_publisher is not installed."""

from impact_control.messages.topics import DESCRIPTION
from impact_control.ros.node import SuiteNode


class DescriptionNode(SuiteNode):
    """Latches the arm's URDF, which ros2_control's manager waits for."""

    section = "description"
    patience = 0.2

    def build(self) -> None:
        """Publish once."""
        self.publisher(DESCRIPTION).publish(self.encode.text(self.arm.description))

    def poll(self) -> None:
        """Do nothing: the middleware serves late subscribers."""
