"""Validate configuration files, and with --live a running robot, without commanding it."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from impact_control.cli.options import add_arm_options, user_layers
from impact_control.common.errors import InputError
from impact_control.common.extras import require

if TYPE_CHECKING:
    from impact_control.configuration.layers import Layer
    from impact_control.configuration.loading import Configuration

EXAMPLES = """\
  impact-control check my_robot.yaml --robot iiwa14
  impact-control check --live --robot iiwa14 --driver lbr_fri_position --namespace lbr
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Define the arguments."""
    add = parser.add_argument
    add("files", metavar="FILE", type=Path, nargs="*", help="parameter files")
    add_arm_options(parser)
    add("--driver", metavar="NAME", help="the driver profile")
    add("--trajectory", metavar="FILE", help="waypoints to check as well")
    add("--live", action="store_true", help="listen to the robot, at rest and free")
    add("--namespace", metavar="NAME", help="the robot's ROS namespace; wins over the files")
    add("--duration", metavar="SECONDS", type=float, default=3.0, help="how long to listen (3)")


def execute(options: argparse.Namespace) -> int:
    """Check the files, then the robot. The status is 1 if either has a problem."""
    from impact_control.configuration.layers import namespace_in
    from impact_control.configuration.loading import load_configuration, with_a_driver
    from impact_control.drivers.hazards import hazards, tilted_franka
    from impact_control.model.inertias import doubts
    from impact_control.scenarios.preflight import advice, plan_duration, plan_from_start

    options.config = [*options.files, *options.config]
    if options.namespace is None:
        options.namespace = namespace_in(options.config)
    layers = with_a_driver(user_layers(options))
    configuration = load_configuration(layers)
    shapes = len(configuration.arm.shapes)
    plan = plan_from_start(configuration)
    print(f"ok: the configuration is valid for {configuration.arm.path.name} ({shapes} shapes)")
    if plan is not None:
        duration = plan_duration(configuration, plan)
        print(f"ok: from scene.start, the trajectory is within limits and takes {duration:.1f} s")
        if duration > plan.end_time:
            longer = f"{duration - plan.end_time:.1f} s ({duration / plan.end_time - 1:.0%}) longer"
            print(f"note: peak_force_limit makes that {longer} than planned")
    for line in (*advice(configuration), *(f"note: {own}" for own in doubts(configuration.arm))):
        print(line)
    if options.live:
        return _check_live(options, layers, configuration)
    is_named = any("driver.name" in layer.values for layer in layers)
    found = hazards(configuration.arm, configuration.settings, is_named)
    tilt = tilted_franka(configuration.arm)
    for hazard in found:  # A simulation bears these settings, but nothing mends the mounting.
        print(f"problem: {hazard}" if hazard == tilt else f"note: on a real arm, {hazard}")
    return int(tilt in found)


def _check_live(options: argparse.Namespace, layers: "list[Layer]", own: "Configuration") -> int:
    if not 0.5 <= options.duration <= 60:
        raise InputError("--duration: must be between 0.5 and 60 s")
    require("rclpy")
    from impact_control.common.parameters import per_joint
    from impact_control.configuration.loading import load_configuration, mock_layer, stock_profile
    from impact_control.control.parameters import ControllerParameters
    from impact_control.drivers.checkup import examine
    from impact_control.drivers.parameters import DriverParameters
    from impact_control.drivers.ros2_control_files import is_mock, is_our_mock
    from impact_control.messages.topics import DESCRIPTION
    from impact_control.model.inertias import doubts
    from impact_control.ros.driver_types import check_driver_types
    from impact_control.ros.listener import listening

    with listening(options.namespace or "") as listener:
        topic = own.settings[DriverParameters].description_topic
        description = listener.description(topic, DESCRIPTION.name)
        if is_mock(description):
            stand_in = stock_profile(own) if is_our_mock(description) else ""
            own = load_configuration([*layers, mock_layer(stand_in)])
            print("note: the hardware is a mock, so contact sensing is off and is not checked")
        elif description and topic and not own.arm.parameters.urdf:
            own = load_configuration(layers, description=description)
            print("ok: using the live robot_description")
            for doubt in doubts(own.arm):
                print(f"note: {doubt}")
        check_driver_types(own.settings)
        heard = listener.driver(own.settings[DriverParameters], options.duration)
    heard.description = description
    stiffness = per_joint(own.settings[ControllerParameters].stiffness, own.arm.dof)
    findings = examine(heard, own.arm, own.settings, stiffness)
    for text, remedy in findings:
        print(f"problem: {text}\n  to mend: {remedy}" if remedy else f"ok: {text}")
    return int(any(finding.remedy for finding in findings))
