"""The files that ros2_control needs for a driver profile, or for the mock."""

import xml.etree.ElementTree as ET
from typing import Any

from impact_control.common.errors import InputError
from impact_control.common.parameters import Array
from impact_control.common.resources import share_directory
from impact_control.common.yaml_files import read_yaml
from impact_control.drivers.parameters import DriverParameters
from impact_control.model.arm import Arm
from impact_control.model.urdf import Urdf


def controller_parameters(
    arm: Arm, driver: DriverParameters, stiffness: Array, damping: Array
) -> dict[str, Any]:
    """Return the parameter file of those of our controllers that the profile commands.

    A controller that the driver brings itself is not among them.
    """
    folder = share_directory() / "config" / "controllers"
    known = read_yaml(folder / "forward.yaml") | read_yaml(folder / "trajectory.yaml")
    joints = driver.joint_names_or(arm.joint_names)
    keys = [f"/**/{name}" for name in driver.controllers]
    chosen = {key: known[key] for key in keys if key in known}
    for block in chosen.values():
        parameters = block["ros__parameters"]
        parameters["joints"] = list(joints)
        if "command_interfaces" in parameters:
            gains = zip(joints, stiffness.tolist(), damping.tolist(), strict=True)
            parameters["gains"] = {joint: {"p": p, "d": d} for joint, p, d in gains}
    return chosen


def hardware_of(description: str) -> dict[str, dict[str, str]]:
    """Return the parameters of each ros2_control plugin. A broken description has none."""
    try:
        return Urdf(description).hardware()
    except InputError:
        return {}


def is_mock(description: str) -> bool:
    """Say whether a description has hardware, and all of it is ros2_control's mock."""
    plugins = hardware_of(description)
    return bool(plugins) and all("GenericSystem" in name for name in plugins)


def is_our_mock(description: str) -> bool:
    """Say whether a description is from `mock_description`, and not a vendor's."""
    return 'ros2_control name="mock_arm"' in description


def mock_description(arm: Arm, start: Array) -> str:
    """Return the arm's URDF with mock hardware in place of any other, so it can reach no robot."""
    import xacro

    mappings = {"joints": " ".join(arm.joint_names), "start": " ".join(map(str, start.tolist()))}
    template = share_directory() / "urdf" / "mock.ros2_control.xacro"
    mock = xacro.process_file(str(template), mappings=mappings)
    robot = Urdf(arm.description).root
    for hardware in robot.findall("ros2_control"):
        robot.remove(hardware)
    robot.extend(ET.fromstring(mock.toxml()))
    return ET.tostring(robot, encoding="unicode")
