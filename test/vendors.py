"""How each vendor's driver appears on ROS: its names, its description and its controllers."""

import xml.etree.ElementTree as ET
from dataclasses import dataclass, field

from support import shipped


@dataclass(frozen=True)
class Vendor:
    """The facts are those of each driver's own source, set up as docs/robots.md says.

    Attributes:
        loaded: The controller that the driver brings, active, itself. Otherwise we must load it.
        masses: Multiplies the masses in the description. With 0 it has no inertias.
        topics: The names that differ from the profile's first ones.
    """

    robot: str
    profile: str
    namespace: str
    joints: str
    plugin: str
    loaded: str = ""
    masses: float = 1.0
    hardware: dict = field(default_factory=dict)
    topics: dict = field(default_factory=dict)
    scene: dict = field(default_factory=dict)
    manager: dict = field(default_factory=dict)

    @property
    def joint_names(self):
        return [self.joints.format(number) for number in range(1, 8)]

    def description(self, masses=None, hand=False):
        """Return our own model of the robot, with the driver's names and habits."""
        arm, masses = shipped(self.robot).arm, self.masses if masses is None else masses
        root = ET.fromstring(arm.description)
        for name, own in zip(arm.joint_names, self.joint_names, strict=True):
            root.find(f"joint[@name='{name}']").set("name", own)
        for tag in [tag for tag in root if "_hand" in tag.get("name", "") and not hand]:
            root.remove(tag)
        for link in root.findall("link[inertial]"):
            mass = link.find("inertial/mass")
            mass.set("value", str(masses * float(mass.get("value"))))
            if not masses:
                link.remove(link.find("inertial"))
        hardware = ET.SubElement(ET.SubElement(root, "ros2_control", name="arm"), "hardware")
        ET.SubElement(hardware, "plugin").text = self.plugin
        for name, value in self.hardware.items():
            ET.SubElement(hardware, "param", name=name).text = value
        return ET.tostring(root, encoding="unicode")


_LBR = {
    "plugin": "lbr_ros2_control::SystemInterface",
    "loaded": "lbr_joint_position_command_controller",
    "hardware": {"open_loop": "false", "client_command_mode": "position"},
    "scene": {"stiffness": 200.0, "torque_filter_time": 0.005, "external_filter_time": 0.005},
}
VENDORS = {
    "lbr-humble": Vendor("iiwa7", "lbr_fri_position", "lbr", "A{}", **_LBR),
    "lbr-jazzy": Vendor(
        "iiwa14",
        "lbr_fri_position",
        "lbr",
        "lbr_A{}",
        topics={
            "command/joint_position": "command/lbr_joint_position_command",
            "state": "lbr_state",
        },
        **_LBR,
    ),
    "franka_ros2": Vendor(
        "fr3",
        "franka_ros2_impedance",
        "/",
        "fr3_joint{}",
        "franka_hardware/FrankaHardwareInterface",
    ),
    "multipanda": Vendor(
        "panda",
        "multipanda_effort",
        "/",
        "panda_joint{}",
        "franka_hardware/FrankaMultiHardwareInterface",
        masses=0.0,
    ),
    "kroshu": Vendor(
        "iiwa14",
        "kroshu_position",
        "cell",
        "cell_joint_{}",
        "kuka_sunrise_fri_driver::KukaFRIHardwareInterface",
        masses=0.0,
        scene={"stiffness": 500.0},
        manager={"control_mode": 2, "cycle_time": 5, "joint_stiffness": [500.0] * 7},
    ),
    "icube": Vendor(
        "iiwa14",
        "icube_effort",
        "/",
        "joint_a{}",
        "iiwa_hardware/IiwaFRIHardwareInterface",
        loaded="forward_effort_controller",
        masses=0.63,
    ),
}
