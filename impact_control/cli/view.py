"""Show an arm in a browser: a simulated one that you can push, or running nodes, read-only."""

import argparse

from impact_control.cli.options import add_arm_options, user_layers
from impact_control.common.errors import InputError
from impact_control.common.extras import require

EXAMPLES = """\
  impact-control view --simulate fr3
  impact-control view --simulate --config my_robot.yaml
  impact-control view --namespace lbr
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Define the arguments."""
    add = parser.add_mutually_exclusive_group(required=True).add_argument
    meaning = "an arm in real time, with no ROS; name it here or in --config"
    add("--simulate", metavar="ROBOT", nargs="?", const="", help=meaning)
    add("--namespace", metavar="NAME", help="of running nodes; / is the root")
    add = parser.add_argument
    add("--host", metavar="ADDRESS", default="127.0.0.1", help="to listen on (%(default)s)")
    add("--port", metavar="N", type=int, default=8080, help="0 is any free one (%(default)s)")
    meaning = "the longest wait for the nodes (%(default)g)"
    add("--timeout", metavar="SECONDS", type=float, default=30.0, help=meaning)
    add_arm_options(parser)


def execute(options: argparse.Namespace) -> int:
    """Serve the page until Ctrl-C."""
    if not options.host:
        raise InputError("--host: expected an address; 0.0.0.0 stands for all")
    if options.namespace is not None:
        if options.robot or options.urdf or options.config or options.set:
            raise InputError(
                "--namespace only watches, and takes the arm's settings from its nodes"
            )
        require("viser", "rclpy")
        from impact_control.view.watch import watch

        watch(options.namespace, options.timeout, options.host, options.port)
        return 0
    require("viser", "mujoco")
    from impact_control.configuration.layers import make_layer
    from impact_control.view.play import play

    robot = make_layer("--simulate", {"arm.robot": options.simulate} if options.simulate else {})
    play([*user_layers(options), robot], options.host, options.port)
    return 0
