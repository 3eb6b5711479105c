"""The true box and table, and where the hands start."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pinocchio as pin

from impact_control.common.errors import InputError
from impact_control.common.parameters import (
    Array,
    Parameters,
    PerJoint,
    Settings,
    parameter,
    per_joint,
    per_joint_parameter,
    unit_vector,
)
from impact_control.model.arm import Arm
from impact_control.model.boxes import Box
from impact_control.model.cell import BoxParameters, CellParameters
from impact_control.model.inverse_kinematics import reach
from impact_control.sim.parameters import PlantParameters, SceneParameters

_TABLE_THICKNESS = 0.3  # m


@dataclass(frozen=True)
class BoxSceneParameters(Parameters):
    """How the box differs from the expected one, and what else the cell is made of."""

    section: ClassVar[str] = "scene"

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


def true_box(settings: Settings) -> Box:
    """Return the box as it rests at first."""
    scene, expected = settings[BoxSceneParameters], settings[BoxParameters]
    random = np.random.default_rng([settings[PlantParameters].seed, 7])
    offset = scene.box_scatter * random.uniform(-1, 1, 3)
    size_error = scene.box_size_scatter * random.choice([-1.0, 1.0], 3)
    low, high = np.broadcast_to(scene.box_yaw, 2)
    angle = low + (high - low) * random.random()
    position = np.add(expected.box_position, scene.box_offset or offset)
    size = np.add(expected.box_size, scene.box_size_error or size_error)
    if (size <= 0).any():
        raise InputError("scene.box_size_error: it leaves no box")
    if scene.physics == "planar":
        return Box(pin.SE3(pin.rpy.rpyToMatrix(0.0, -angle, 0.0), position * [1, 0, 1]), size)
    return Box(pin.SE3(pin.rpy.rpyToMatrix(0.0, 0.0, angle), position), size)


def true_table(settings: Settings) -> Box:
    """Return the table on which that box rests."""
    pose, size = true_box(settings)
    below = pin.SE3(np.eye(3), np.array([0.0, 0.0, -(size[2] + _TABLE_THICKNESS) / 2]))
    return Box(pose * below, np.r_[settings[BoxSceneParameters].table_size, _TABLE_THICKNESS])


def start_postures(arm: Arm, settings: Settings) -> Array:
    """Return a row of joint positions for each arm."""
    scene, bases = settings[BoxSceneParameters], settings[CellParameters].bases
    if len(scene.hand_starts) != 6 * len(bases):
        raise InputError("scene.hand_starts: expected 6 values for each arm")
    postures, starts = [], np.reshape(scene.hand_starts, (-1, 6))
    for base, row, roll in zip(bases, starts, scene.hand_rolls, strict=False):
        seed = per_joint(settings[SceneParameters].start, arm.dof)
        seed[-1] += roll
        posture = reach(arm, seed, base.actInv(row[:3]), unit_vector(row[3:]) @ base.rotation)
        if posture is None:
            raise InputError(f"scene.hand_starts: {row[:3].tolist()} is out of the arm's reach")
        postures.append(posture)
    return np.array(postures)
