"""Dependencies that may be missing, and the command that installs each."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path

from impact_control.common.errors import InputError

_EXTRAS = {
    "rclpy": "ros",
    "mujoco": "sim",
    "matplotlib": "analysis",
    "rosbags": "analysis",
    "casadi": "planning",
    "viser": "view",
    "pylibfranka": "franka",
}
_FROM_PIP = ("numba", "qpsolvers", "quadprog", "trimesh")  # colcon does not install them.
_PACKAGES = {"collada": "pycollada", "numba": "'numba<0.69'"}


def _remedy_in_workspace(missing: list[str]) -> str:
    """Return the advice for a colcon build, where our extras would bring NumPy 2, or nothing."""
    prefixes = os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep)
    marks = (Path(prefix, "share/colcon-core/packages/impact_control") for prefix in prefixes)
    if "rclpy" in missing or not any(mark.is_file() for mark in marks):
        return ""
    return (
        "in the workspace, with its virtual environment active, run: "
        f"pip install {' '.join(missing)} 'numpy<2' && python -m colcon build"
    )


def require_basics(*modules: str) -> None:
    """Refuse to go on without these parts of a plain install, by default those that all need."""
    absent = (module for module in modules or _FROM_PIP if find_spec(module) is None)
    if missing := [_PACKAGES.get(module, module) for module in absent]:
        remedy = _remedy_in_workspace(missing) or f"run: pip install {' '.join(missing)}"
        raise InputError(f"this needs {', '.join(missing)}; {remedy}")


def require(*modules: str) -> None:
    """Refuse to go on without these modules, and say how to get them."""
    missing = [module for module in modules if find_spec(module) is None]
    if missing:
        extras = ",".join(dict.fromkeys(_EXTRAS[module] for module in missing))
        ros = " (or source your ROS 2 installation)" if "rclpy" in missing else ""
        usual = f"in a checkout of impact_control, run: pip install '.[{extras}]'{ros}"
        remedy = _remedy_in_workspace(missing) or usual
        raise InputError(f"this needs {', '.join(missing)}; {remedy}")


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
