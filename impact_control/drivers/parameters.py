"""How a driver speaks. The profiles in `config/drivers/` set these."""

from dataclasses import dataclass

from impact_control.common.errors import InputError
from impact_control.common.parameters import Parameters, PerJoint, parameter, per_joint_parameter

_STOCK = ("position", "effort", "trajectory")
_VENDORS = ("lbr_position", "lbr_torque", "lwr_impedance", "impedance")


@dataclass(frozen=True)
class DriverParameters(Parameters, section="driver"):
    """Topics are relative to the arm's namespace. A sign turns the driver's value into ours."""

    name: str = parameter("ros2_control_position", "The profile. `scene.driver` is the same.")
    adapter: str = parameter("position", "The form of the commands.", choices=_STOCK + _VENDORS)
    robots: tuple[str, ...] = parameter((), "The robots that it serves. Empty: all.", kind=str)
    namespace: str = parameter(
        "", "Where `launch` and `check` look, unless they are told. `/` is the root."
    )
    joint_names: tuple[str, ...] = parameter(
        (), "The driver's names, from the base. Empty: those of the URDF.", kind=str
    )
    description_topic: str = parameter(
        "robot_description", "Where a live URDF may be. Empty: do not look for one."
    )
    state_topic: str = parameter("joint_states", "Carries `sensor_msgs/JointState`.")
    command_topics: tuple[str, ...] = parameter(
        ("forward_position_controller/commands",), "As many as the adapter needs.", shape="list"
    )
    renamed_topics: tuple[str, ...] = parameter(
        (),
        "Rows 'TOPIC OTHER_NAME' for command and torque topics that differ between the driver's "
        "releases. Both names are served.",
        kind=str,
    )
    activate_at_start: bool = parameter(
        False, "Whether the ros2_control controller stays inactive until `qp_controller/start`."
    )
    external_torque_topic: str = parameter("", "Carries the robot's own external torque.")
    external_torque_type: str = parameter("sensor_msgs/msg/JointState", "Its message type.")
    external_torque_field: str = parameter("effort", "The field that holds the torques.")
    torque_sign: float = parameter(1.0, "Of the measured torque: 1 or -1.", "", (-1, 1))
    external_torque_sign: float = parameter(1.0, "Of the external torque: 1 or -1.", "", (-1, 1))
    command_sign: float = parameter(1.0, "Of the commanded torque: 1 or -1.", "", (-1, 1))
    adds_gravity: bool = parameter(True, "Whether the robot adds gravity to a commanded torque.")
    cabinet_stiffness: PerJoint = per_joint_parameter(
        0.0, "Of the joint impedance under a torque overlay.", "Nm/rad", (0, 5000)
    )
    damping: PerJoint = per_joint_parameter(
        0.0,
        "Of the robot's own joint impedance. 0: as its damping ratio says.",
        "Nms/rad",
        (0, 1000),
    )
    set_point_filter_time: float = parameter(
        0.0, "Time constant of the driver's filter on that impedance's set-point.", "s", (0, 1)
    )
    velocity_filter_time: float = parameter(
        0.002, "Time constant of the velocity estimate, where the driver gives none.", "s", (0, 1)
    )
    state_timeout: float = parameter(
        0.035, "No sound state for this long is a fault.", "s", (0.002, 5)
    )
    mock: bool = parameter(
        False, "Whether the hardware is a mock, whose states may stand still. A file cannot set it."
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("torque_sign", "external_torque_sign", "command_sign"):
            if abs(getattr(self, name)) != 1:
                raise InputError(f"driver.{name}: must be 1 or -1")
        if any(len(row.split()) != 2 for row in self.renamed_topics):
            raise InputError("driver.renamed_topics: each row must be 'TOPIC OTHER_NAME'")

    def joint_names_or(self, described: list[str]) -> list[str]:
        """Return its names for the joints, which are the description's unless it has its own."""
        return list(self.joint_names) or described

    def names_of(self, topic: str) -> list[str]:
        """Return each name that one of its topics may have."""
        rows = map(str.split, self.renamed_topics)
        return [topic, *(other for name, other in rows if name == topic)]

    @property
    def controllers(self) -> list[str]:
        """The ros2_control controllers that its command topics are named after."""
        return [topic.rpartition("/")[0].rpartition("/")[2] for topic in self.command_topics]
