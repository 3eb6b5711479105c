"""The parameters of the simulated world."""

from dataclasses import dataclass

import numpy as np

from impact_control.common.errors import InputError, blame
from impact_control.common.parameters import (
    Array,
    Parameters,
    PerJoint,
    parameter,
    per_joint,
    per_joint_parameter,
    unit_vector,
)
from impact_control.model.arm import Arm
from impact_control.model.boxes import BOX_FORMAT, read_boxes
from impact_control.model.inverse_kinematics import reach
from impact_control.model.parameters import Vector

_SOFTEST_OBSTACLE = 1000.0  # N/m
_BUMPER_HEIGHT = 0.05  # m of a moving object that the tool meets, at the tool's starting height.


@dataclass(frozen=True)
class SceneParameters(Parameters, section="scene"):
    """What stands around the arm."""

    start: PerJoint = per_joint_parameter(0.0, "The arm's posture at first.", "rad", (-7, 7))
    start_position: tuple[float, ...] = parameter(
        (), "If given, the arm starts with its tool moved from `start` to here.", "m", (-5, 5)
    )
    start_axis: tuple[float, ...] = parameter(
        (), "If given too, the flange's z axis is turned this way.", "", (-1, 1)
    )
    boxes: tuple[float, ...] = parameter(
        (), f"Fixed obstacles, {BOX_FORMAT}.", "m, rad", (-100, 100)
    )
    anchor: str = parameter(
        "base",
        "The origin of the obstacles' positions, with the arm at its start, in the base's axes. "
        "In a cell the base is the cell's frame, and the arm is the first.",
        choices=("base", "wrist", "tool"),
    )
    obstacle_offset: Vector = parameter((0.0, 0.0, 0.0), "Moves all obstacles.", "m", (-5, 5))
    friction: float = parameter(0.4, "Friction coefficient of the obstacles.", "", (0, 2))
    obstacle_stiffness: float = parameter(
        0.0,
        "If not 0, each of `boxes` is a spring this stiff. Otherwise MuJoCo's contact law holds.",
        "N/m",
        (0, 1e6),
    )
    obstacle_scatter: Vector = parameter(
        (0.0, 0.0, 0.0), "The seed moves them further, by up to this either way.", "m", (0, 5)
    )
    pickup: tuple[float, ...] = parameter(
        (),
        "A robot time and a mass: that load then comes onto the tool, over 0.3 s.",
        "s, kg",
        (0, 1e6),
    )
    pickup_announced: bool = parameter(False, "Whether the controller is told of it, as it begins.")
    elastic: bool = parameter(False, "Whether contacts bounce, as `restitution` says.")
    restitution: float | tuple[float, ...] = parameter(
        (0.0, 0.8),
        "Of elastic contacts. The seed draws from a range.",
        "",
        (0, 0.95),
        shape="range",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        with blame("scene.boxes"):
            read_boxes(self.boxes)
        if 0 < self.obstacle_stiffness < _SOFTEST_OBSTACLE:
            raise InputError(
                f"scene.obstacle_stiffness: expected 0, or at least {_SOFTEST_OBSTACLE:g}; "
                "the unit is N/m, not N/mm"
            )
        if self.pickup and (len(self.pickup) != 2 or self.pickup[1] > 200):
            raise InputError("scene.pickup: expected a time in s, and a mass of up to 200 kg")
        for name in ("start_position", "start_axis"):
            if len(getattr(self, name)) not in (0, 3):
                raise InputError(f"scene.{name}: expected 3 values")

    @property
    def spring_count(self) -> int:
        """The number of obstacles that are springs."""
        return len(read_boxes(self.boxes)) if self.obstacle_stiffness else 0

    def start_posture(self, arm: Arm) -> Array:
        """Return the joint positions at which the arm starts."""
        posture = per_joint(self.start, arm.dof)
        if not self.start_position:
            return posture
        axis = unit_vector(self.start_axis) if self.start_axis else None
        reached = reach(arm, posture, np.array(self.start_position), axis)
        if reached is None:
            raise InputError("scene.start_position: out of reach from scene.start")
        return reached


@dataclass(frozen=True)
class BoxSceneParameters(Parameters, section="scene"):
    """How the box differs from the expected one, and what else the cell is made of."""

    physics: str = parameter(
        "spatial",
        "`planar`: the thesis's two 3-joint arms in the x-z plane, whatever the robot.",
        choices=("spatial", "planar"),
    )
    box_offset: tuple[float, ...] = parameter(
        (), "x, y and z of the box and its table, from the expected. Empty: drawn.", "m", (-2, 2)
    )
    box_scatter: float = parameter(0.0, "That draw's reach along each axis.", "m", (0, 1))
    box_yaw: float | tuple[float, ...] = parameter(
        0.0,
        "Their turn about z, or anticlockwise in the plane. The seed draws from a range.",
        "rad",
        (-0.8, 0.8),
        shape="range",
    )
    box_size_error: tuple[float, ...] = parameter(
        (), "Added to the three expected edge lengths. Empty: drawn.", "m", (-1, 1)
    )
    box_size_scatter: float = parameter(
        0.0, "That draw makes each edge longer or shorter by this.", "m", (0, 0.04)
    )
    box_mass: float = parameter(0.0, "Its true mass. 0: the believed one.", "kg", (0, 50))
    pad_friction: float = parameter(0.8, "Between the arms and the box.", "", (0.01, 2))
    table_size: tuple[float, float] = parameter(
        (0.18, 0.7), "Of its top, along x and y. `friction` is the table's.", "m", (0.01, 10)
    )
    hand_starts: tuple[float, ...] = parameter(
        (), "Each pad's position and normal at first, reached from `start`.", "m", (-10, 10)
    )
    hand_rolls: tuple[float, float] = parameter(
        (0.0, 0.0), "Added to the last joint of `start`, for each arm.", "rad", (-7, 7)
    )
    joint_flexibility: PerJoint = per_joint_parameter(
        0.0, "Stiffness between each motor and its link. 0: rigid.", "Nm/rad", (0, 50000)
    )
    state_lag_samples: int = parameter(
        0, "How much later the last arm's states arrive.", "", (0, 100)
    )
    tracker_rate: float = parameter(100.0, "Of a tracked box's poses.", "Hz", (1, 1000))
    tracker_delay: float = parameter(0.02, "Their age on arrival.", "s", (0, 1))
    tracker_noise: tuple[float, float] = parameter(
        (0.001, 0.005), "Their rms error in position and rotation.", "m, rad", (0, 0.1)
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("box_offset", "box_size_error"):
            if len(getattr(self, name)) not in (0, 3):
                raise InputError(f"scene.{name}: expected 3 values")


@dataclass(frozen=True)
class PlantParameters(Parameters, section="scene"):
    """How the simulated arm differs from the controller's model."""

    seed: int = parameter(0, "Draws the plant's errors and noise.", "", (0, 2**31 - 1))
    rate: float = parameter(200.0, "Rate of joint states and commands.", "Hz", (20, 2000))
    plant: str = parameter(
        "calibrated",
        "The arm's errors. `realistic` adds elastic joints, delays, losses and the robot's guards.",
        choices=("calibrated", "uncalibrated", "realistic"),
    )
    rigid_joints: bool = parameter(False, "Whether the realistic plant does without elasticity.")
    noise_scale: float = parameter(1.0, "Multiplies the torque noise.", "", (0, 100))
    delay_samples: int = parameter(
        1, "Samples until a command takes effect. The realistic plant adds up to 3.", "", (0, 50)
    )
    command_delays: str = parameter(
        "", "A file from `bench --out`, whose delays are replayed on top of those. Empty: none."
    )


@dataclass(frozen=True)
class RunParameters(Parameters, section="scene"):
    """How a simulated run starts, advances and ends."""

    duration: float = parameter(
        0.0, "Robot time from the start to the end. 0: until the plan is done.", "s", (0, 86400)
    )
    autostart: bool = parameter(True, "Whether the simulator starts the controller.")
    endless: bool = parameter(False, "Whether the simulator runs on after the end.")
    lockstep: bool = parameter(
        True, "Whether each sample waits for the nodes. Otherwise it keeps real time."
    )
    paced: bool = parameter(False, "Whether lockstep is kept from running faster than real time.")
    lockstep_timeout: float = parameter(
        5.0, "Wall time after which a silent node is no longer waited for.", "s", (0.1, 600)
    )


@dataclass(frozen=True)
class DialectParameters(Parameters, section="scene"):
    """What the simulated driver does. It is stated apart from `driver`, so as to test that."""

    stiffness: PerJoint = per_joint_parameter(
        0.0, "The robot's own joint stiffness. 0: `qp_controller.stiffness`.", "Nm/rad", (0, 50000)
    )
    damping: PerJoint = per_joint_parameter(
        0.0, "The robot's own joint damping. 0: a ratio of 0.7.", "Nms/rad", (0, 1000)
    )
    set_point_filter_time: float = parameter(0.0, "Low-pass on the set-point.", "s", (0, 1))
    torque_filter_time: float = parameter(0.0, "Low-pass on the measured torque.", "s", (0, 1))
    external_filter_time: float = parameter(0.0, "Low-pass on the external torque.", "s", (0, 1))
    velocity_filter_time: float = parameter(0.0, "Low-pass on the velocity.", "s", (0, 1))
    velocity_source: str = parameter(
        "sensor",
        "The reported velocity: true, a difference of positions, or NaN.",
        choices=("sensor", "difference", "none"),
    )
    torque_sign: float = parameter(1.0, "Multiplies the measured torque.", "", (-1, 1))
    external_torque_sign: float = parameter(1.0, "Multiplies the external torque.", "", (-1, 1))
    joint_order: str = parameter(
        "chain", "The order of joints in a state.", choices=("chain", "alphabetical", "hashed")
    )


@dataclass(frozen=True)
class MovingObjectParameters(Parameters, section="scene"):
    """A box that comes along +y towards where the tool starts."""

    object_speed: float = parameter(
        0.0, "Its speed on reaching that place. 0: there is no object.", "m/s", (0, 5)
    )
    object_mass: float = parameter(20.0, "Its true mass.", "kg", (0.1, 1000))
    object_size: tuple[float, ...] = parameter((0.3, 0.3), "Its length and width.", "m", (0.02, 5))
    object_arrival: float = parameter(
        2.5, "The robot time at which it reaches the tool's start.", "s", (0.5, 60)
    )
    object_offset: float = parameter(0.0, "Moves its path along x.", "m", (-5, 5))
    object_scatter: float = parameter(
        0.02, "The seed moves it further, by up to this.", "m", (0, 1)
    )
    rolling_friction: float = parameter(
        0.005, "Its free deceleration over g. The seed varies it by 30 %.", "", (0, 0.3)
    )
    pose_noise: float = parameter(0.001, "Rms error of its tracked position.", "m", (0, 0.1))
    pose_bias: float = parameter(
        0.0, "A constant error of that position, along its path.", "m", (-0.1, 0.1)
    )
    pose_delay: float = parameter(0.01, "Until a tracked pose arrives.", "s", (0, 1))
    tracking_ends: float = parameter(1e6, "The robot time at which poses stop.", "s", (0, 1e6))

    @property
    def extents(self) -> Array:
        """Its edge lengths, in m."""
        return np.array([*self.object_size, _BUMPER_HEIGHT])
