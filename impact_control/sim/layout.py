"""Where the arms, the obstacles and a cell's box truly are at first.

The scene's frame is the cell's, or the base of a lone arm.
"""

import numpy as np
import pinocchio as pin

from impact_control.common.errors import InputError
from impact_control.common.parameters import Array, Settings, per_joint, unit_vector
from impact_control.model.arm import Arm
from impact_control.model.boxes import Box, read_boxes
from impact_control.model.cell import BoxParameters, CellParameters
from impact_control.model.inverse_kinematics import reach
from impact_control.sim.parameters import BoxSceneParameters, PlantParameters, SceneParameters

_TABLE_THICKNESS = 0.3  # m


def draw_from(span: float | tuple[float, ...], random: np.random.Generator) -> float:
    """Draw the value of a parameter that is one number or a range."""
    low, high = np.broadcast_to(span, 2)
    return float(low + (high - low) * random.random())


def true_bases(settings: Settings) -> list[pin.SE3]:
    """Return the pose of each arm's base."""
    return settings[CellParameters].bases or [pin.SE3.Identity()]


def fixed_boxes(arm: Arm, settings: Settings) -> list[Box]:
    """Return the obstacles, and a cell's table. An anchor but `base` lies on the first arm."""
    scene, anchor = settings[SceneParameters], np.zeros(3)
    if scene.anchor != "base":
        start = start_postures(arm, settings)[0]
        pose = arm.tool_pose(start) if scene.anchor == "tool" else arm.link_pose(start, arm.dof - 1)
        anchor = true_bases(settings)[0].act(pose.translation)
    random = np.random.default_rng([settings[PlantParameters].seed, 1])
    scatter = random.uniform(-1, 1, 3) * scene.obstacle_scatter
    obstacles = read_boxes(scene.boxes, anchor + scene.obstacle_offset + scatter)
    return [*obstacles, _table(settings)] if settings[CellParameters].arm_names else obstacles


def true_box(settings: Settings) -> Box:
    """Return the box as it rests at first."""
    scene, expected = settings[BoxSceneParameters], settings[BoxParameters]
    random = np.random.default_rng([settings[PlantParameters].seed, 7])
    offset = scene.box_scatter * random.uniform(-1, 1, 3)
    size_error = scene.box_size_scatter * random.choice([-1.0, 1.0], 3)
    angle = draw_from(scene.box_yaw, random)
    position = np.add(expected.box_position, scene.box_offset or offset)
    size = np.add(expected.box_size, scene.box_size_error or size_error)
    if (size <= 0).any():
        raise InputError("scene.box_size_error: it leaves no box")
    if scene.physics == "planar":
        return Box(pin.SE3(pin.rpy.rpyToMatrix(0.0, -angle, 0.0), position * [1, 0, 1]), size)
    return Box(pin.SE3(pin.rpy.rpyToMatrix(0.0, 0.0, angle), position), size)


def true_box_mass(settings: Settings) -> float:
    """Return its mass in kg."""
    return settings[BoxSceneParameters].box_mass or settings[BoxParameters].box_mass


def _table(settings: Settings) -> Box:
    """Return the table on which that box rests."""
    pose, size = true_box(settings)
    below = pin.SE3(np.eye(3), np.array([0.0, 0.0, -(size[2] + _TABLE_THICKNESS) / 2]))
    return Box(pose * below, np.r_[settings[BoxSceneParameters].table_size, _TABLE_THICKNESS])


def start_postures(arm: Arm, settings: Settings) -> Array:
    """Return a row of joint positions for each arm."""
    scene, bases = settings[BoxSceneParameters], settings[CellParameters].bases
    if not bases:
        return np.array([settings[SceneParameters].start_posture(arm)])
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
