"""Dependencies that may be missing, and the command that installs each."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec

from impact_control.common.errors import InputError

_EXTRAS = {
    "rclpy": "ros",
    "mujoco": "sim",
    "matplotlib": "analysis",
    "rosbags": "analysis",
    "casadi": "planning",
    "pylibfranka": "franka",
}
_FROM_PIP = ("numba", "qpsolvers", "quadprog", "trimesh")  # colcon does not install them.


def require_basics() -> None:
    """Refuse to go on without what every command needs, and say how to get it."""
    if missing := [module for module in _FROM_PIP if find_spec(module) is None]:
        raise InputError(f"this needs {', '.join(missing)}; run: pip install {' '.join(missing)}")


def require(*modules: str) -> None:
    """Refuse to go on without these modules, and say how to get them."""
    missing = [module for module in modules if find_spec(module) is None]
    if missing:
        extras = ",".join(dict.fromkeys(_EXTRAS[module] for module in missing))
        ros = " (or source your ROS 2 installation)" if "rclpy" in missing else ""
        raise InputError(
            f"this needs {', '.join(missing)}; in a checkout of impact_control, run: "
            f"pip install '.[{extras}]'{ros}"
        )


@contextmanager
def hidden(module: str) -> Iterator[None]:
    """Let a module seem not to be installed, for a while."""
    modules: dict[str, object] = sys.modules  # type: ignore[assignment]
    loaded, modules[module] = modules.get(module), None
    try:
        yield
    finally:
        del modules[module]
        if loaded is not None:
            modules[module] = loaded
