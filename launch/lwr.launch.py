"""The suite on a KUKA LWR 4+, beside its driver. Read docs/safety.md and docs/robots.md first."""

from functools import partial

from launch import LaunchDescription

from impact_control.ros.launching import setups
from impact_control.ros.launching.arguments import declare


def generate_launch_description() -> LaunchDescription:
    """Declare the arguments, and start the graph."""
    setup = partial(setups.real_arm, driver="lwr_impedance", robots=("lwr4",))
    return declare(setup, spawn="true", mock="false", namespace="lwr")
