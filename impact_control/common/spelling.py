"""Our commands, as the user has to type them."""

import shutil
from functools import cache
from importlib.util import find_spec


@cache
def _program() -> str:
    """A colcon build does not put our command on the path."""
    if shutil.which("impact-control") or not find_spec("ros2run"):
        return "impact-control"
    return "ros2 run impact_control impact-control"


def command_line(command: str, namespace: str) -> str:
    """Return the line that runs a command on the nodes in a namespace."""
    return f"{_program()} {command} --namespace {namespace.strip('/') or '/'}"
