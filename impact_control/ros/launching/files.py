"""What the launch files share: their arguments, and a plan as launch actions."""

import atexit
import json
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from launch import LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    LogInfo,
    OpaqueFunction,
    SetEnvironmentVariable,
    Shutdown,
    UnsetEnvironmentVariable,
)
from launch_ros.actions import Node

from impact_control.common.errors import InputError, RunError
from impact_control.ros.launching.plan import UNFIT, Plan, Program

_DESCRIPTIONS = {
    "robot": "iiwa7, iiwa14, lwr4, panda or fr3",
    "driver": "A profile in config/drivers",
    "namespace": "The namespace of the arm's driver and of our nodes",
    "config": "Your parameter files, separated by commas; later ones win",
    "urdf": "A description to use in place of the live or shipped one",
    "trajectory": "A waypoint file to follow after the first start",
    "record": "A new folder for a recording",
    "rviz": "Whether to open RViz",
    "composed": "Whether residual, detection and control share one process, for 1 kHz",
    "scenario": "A task in config/tasks",
    "variant": "A variant of that task",
    "start": "Whether the simulator starts the controller by itself",
    "domain": "The ROS domain, on loopback only. Empty: a free one",
    "spawn": "Whether to load our controllers into the driver's controller manager",
    "mock": "Whether the driver runs on its own fake hardware. Contact sensing is then off",
    "robot_ip": "The robot's address, for the driver franka_direct",
}
_COMMON = ("robot", "driver", "namespace", "config", "urdf", "trajectory", "record", "composed")


def declare(kind: str, **defaults: str) -> LaunchDescription:
    """Declare the common arguments and these, and plan a kind of launch once they are known."""
    defaults, given = {**dict.fromkeys(_COMMON, ""), "rviz": "false", **defaults}, set()

    def build(context: Any) -> list[Any]:
        arguments = {name: context.launch_configurations[name] for name in defaults}
        if "namespace" not in given:  # Then a file's own comes before our default.
            arguments["usual_namespace"] = arguments.pop("namespace")
        return _actions(_plan(kind, arguments))

    declarations = [
        DeclareLaunchArgument(name, default_value=default, description=_DESCRIPTIONS[name])
        for name, default in defaults.items()
    ]
    before = OpaqueFunction(function=lambda context: given.update(context.launch_configurations))
    return LaunchDescription([before, *declarations, OpaqueFunction(function=build)])


def interpreters() -> Iterator[str]:
    """Yield each Python that may run our nodes: the one that built them, and the active ones."""
    prefixes = map(Path, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep))
    for prefix in (*Path(__file__).parents, *prefixes):
        if (script := prefix / "lib" / "impact_control" / "qp_controller").is_file():
            yield script.read_text(errors="replace").partition("\n")[0].lstrip("#! ")
    yield f"{os.environ.get('VIRTUAL_ENV')}/bin/python"
    yield sys.executable


def _plan(kind: str, arguments: Mapping[str, str]) -> Plan:
    folder, problem = tempfile.mkdtemp(prefix="impact_control_"), ""
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    for python in dict.fromkeys(filter(shutil.which, interpreters())):
        command = [python, "-m", __package__, kind, folder, json.dumps(arguments)]
        done = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=False)
        if done.returncode == 0:
            return Plan.from_json(done.stdout.splitlines()[-1])
        if done.returncode == 2:
            raise InputError(done.stdout.strip())
        if done.returncode != UNFIT:
            raise RunError(f"{python} could not plan the launch; see its error above")
        problem = problem or f"{python}: {done.stdout.strip()}"
    raise InputError(f"{problem}. docs/install.md has the lines with which to build")


def _actions(plan: Plan) -> list[Any]:
    actions: list[Any] = []
    for name, value in plan.variables.items():
        actions.append(SetEnvironmentVariable(name, value or ""))  # Unsetting an unset one fails.
        actions += [UnsetEnvironmentVariable(name)] if value is None else []
    return [*actions, *map(_node, plan.programs), *(LogInfo(msg=note) for note in plan.notes)]


def _node(program: Program) -> Any:
    return Node(
        package=program.package or None,
        executable=program.command[0],
        arguments=program.command[1:],
        ros_arguments=program.ros_arguments or None,
        exec_name=program.name,
        namespace=program.namespace or None,
        output="screen",
        on_exit=[Shutdown(reason=f"{program.name} ended")] if program.ends_all else None,
    )
