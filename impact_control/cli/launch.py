"""Start the nodes for a configuration, without `ros2 launch`. Ctrl-C ends them."""

import argparse
import os
import sys
import tempfile
import time
from pathlib import Path
from typing import TYPE_CHECKING

from impact_control.common.errors import InputError
from impact_control.common.extras import require

if TYPE_CHECKING:
    from impact_control.ros.launching.plan import Plan

EXAMPLES = """\
  impact-control launch my_robot.yaml --namespace lbr
  impact-control launch my_fr3.yaml --namespace fr3 --driver franka_direct --robot-ip ADDRESS
  impact-control launch my_robot.yaml --simulate
"""
_AS_GIVEN = ("namespace", "robot", "urdf", "driver", "robot_ip", "trajectory", "record", "domain")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Define the arguments."""
    add = parser.add_argument
    add("files", metavar="FILE", nargs="*", help="parameter files; later ones win")
    add("--namespace", metavar="NAME", help="of a real arm; wins over the files; / is the root")
    add("--robot", metavar="NAME", help="a shipped robot; wins over the files")
    add("--urdf", metavar="FILE", help="a description in place of the live or shipped one")
    add("--driver", metavar="NAME", help="the driver profile; wins over the files")
    add("--robot-ip", metavar="ADDRESS", help="for franka_direct; there is no default")
    add("--trajectory", metavar="FILE", help="waypoints to follow after the first start")
    add("--record", metavar="DIR", help="a new folder for a recording")
    add("--no-spawn", action="store_true", help="load no controller into the driver's manager")
    add("--domain", metavar="N", help="of a simulation or the mock; by default a free one")
    where = parser.add_mutually_exclusive_group().add_argument
    meaning = "on a simulated arm, in free space or in a scenario"
    where("--simulate", metavar="SCENARIO", nargs="?", const="", help=meaning)
    where("--mock", action="store_true", help="on ros2_control's mock hardware")
    meaning = "for each of our nodes, such as remappings"
    add("--ros-args", nargs=argparse.REMAINDER, default=[], help=meaning)


def execute(options: argparse.Namespace) -> int:
    """Plan the launch, and run it until it is interrupted."""
    require("rclpy")
    from impact_control.configuration.layers import namespace_in
    from impact_control.ros.launching.arguments import Arguments
    from impact_control.ros.launching.setups import SETUPS

    given = {name: value for name in _AS_GIVEN if (value := getattr(options, name)) is not None}
    arguments = Arguments(given, config=",".join(options.files), spawn=str(not options.no_spawn))
    kind = "mock" if options.mock else "arm" if options.simulate is None else "sim"
    arguments["scenario"] = options.simulate or ""
    with tempfile.TemporaryDirectory(prefix="impact_control_") as folder:
        plan = SETUPS[kind](arguments, Path(folder))
        if kind == "arm" and options.domain:
            raise InputError("--domain: a real arm is in the domain that ROS_DOMAIN_ID gives")
        if kind == "arm" and "namespace" not in given and not namespace_in(arguments.files):
            raise InputError("say which arm to launch for: --namespace NAME, or / for the root")
        return _run(plan, options.ros_args)


def _run(plan: "Plan", for_our_nodes: list[str]) -> int:
    from impact_control.ros.launching.programs import command_of
    from impact_control.ros.processes import Processes

    environment = {name: own for name, own in (os.environ | plan.variables).items() if own}
    ends_all, status = set(), 0
    with Processes(environment) as processes:
        for program in plan.programs:
            name, more = (
                f"{program.namespace}/{program.name}",
                for_our_nodes * (not program.package),
            )
            processes.start(name, [*command_of(program), *more])
            ends_all |= {name} if program.ends_all else set()
        print(*plan.notes, sep="\n", flush=True)
        running = dict(processes.children)
        try:
            while running and ends_all <= set(running):
                time.sleep(0.1)
                for name in [name for name, child in running.items() if child.poll() is not None]:
                    if ended := running.pop(name).returncode:
                        print(f"error: {name} ended with status {ended}", file=sys.stderr)
                        status = 1
        except KeyboardInterrupt:
            print("ending", file=sys.stderr)
    return status
