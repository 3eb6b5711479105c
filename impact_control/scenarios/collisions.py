"""Draw a collision at random: a posture, a motion, and an obstacle in the way of one link."""

import math
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import pinocchio as pin
from scipy.integrate import cumulative_trapezoid

from impact_control.common.errors import InputError
from impact_control.common.parameters import Array, Settings
from impact_control.model.arm import Arm
from impact_control.model.boxes import Box
from impact_control.model.surface import Surface, in_base, reachable_surface
from impact_control.reference.generator import ReferenceGenerator
from impact_control.reference.waypoints import JointWaypoints

# Edge lengths in m, the last along the contact's normal. An edge is a block that is turned by 45°.
SHAPES = {"post": (0.08, 0.6, 0.08), "wall": (0.5, 0.5, 0.2), "edge": (0.2, 0.3, 0.2)}

_FIRST_LINK = 3
_SPACING = 0.015  # m
_SHALLOWEST = 0.25  # The least share of the point's speed that is along its normal: about 15°.
_RAMP_TIME, _CRUISE_TIME = 0.25, 0.15  # s, before the obstacle is met.
_KNOT_SPACING = 0.05  # s
_BEYOND = 0.04, 0.1  # m at full speed beyond it.
_CLEARANCE = 0.008  # m at the start. Elastic joints sag.
_FRICTION = 0.2, 0.8
_ATTEMPTS = 5000


class Collision(NamedTuple):
    """A scene and a motion. `speed` is the planned one, in m/s, of the point that is hit."""

    link: int
    shape: str
    speed: float
    stiffness: float
    friction: float
    box: Box
    start: Array
    waypoints: JointWaypoints

    def scene(self) -> dict[str, Any]:
        """Return the parameters that set it up, whatever scene a configuration had."""
        pose, size = self.box
        numbers = np.r_[pose.translation, size, pin.rpy.matrixToRpy(pose.rotation)]
        return {
            "scene.start": self.start.tolist(),
            "scene.boxes": numbers.round(5).tolist(),
            "scene.friction": self.friction,
            "scene.obstacle_stiffness": self.stiffness,
        }


def draw_collision(
    arm: Arm, settings: Settings, seed: int, speeds: Sequence[float], stiffnesses: Sequence[float]
) -> Collision:
    """Draw the link, shape, speed and stiffness, and then postures until one can have them.

    The arm starts free and at rest, and meets the obstacle first with that link, at full speed.
    """
    random, surface = np.random.default_rng([seed, 11]), _skin(arm)
    link = int(random.integers(min(_FIRST_LINK, arm.dof), arm.dof + 1))
    shape, stiffness = str(random.choice(list(SHAPES))), float(random.choice(stiffnesses))
    speed, friction = random.uniform(speeds[0], speeds[1]), round(random.uniform(*_FRICTION), 2)
    generator, limits = ReferenceGenerator(arm, settings), arm.limits
    for attempt in range(1, _ATTEMPTS):
        if attempt % 500 == 0:  # Near the base, the joints' limits allow no such speed.
            speed *= 0.8
        posture = random.uniform(limits.soft_lower, limits.soft_upper)
        index = random.choice(np.flatnonzero(surface.links == link))
        pose, point = arm.link_pose(posture, link), surface.points[index]
        normal, velocity = pose.rotation @ surface.normals[index], random.uniform(-1, 1, arm.dof)
        motion = arm.point_jacobian(posture, link, point) @ velocity
        if normal @ motion < _SHALLOWEST * np.linalg.norm(motion):
            continue
        velocity *= speed / np.linalg.norm(motion)
        start, waypoints = _motion(posture, velocity, random.uniform(*_BEYOND) / speed)
        box = _obstacle(shape, pose.act(point), normal, random.uniform(0, math.tau))
        if np.abs(velocity / limits.velocity).max() > 1 or (start != _within(arm, start)).any():
            continue
        if _meets_first(arm, surface, box, start, waypoints) == link:
            with suppress(InputError):
                generator.plan(waypoints, 0.0, start)
                return Collision(link, shape, speed, stiffness, friction, box, start, waypoints)
    raise InputError(f"no obstacle can meet link {link} first; check the arm's shapes and limits")


@lru_cache(maxsize=4)
def _skin(arm: Arm) -> Surface:
    return reachable_surface(arm, _SPACING)


def _within(arm: Arm, posture: Array) -> Array:
    return np.clip(posture, arm.limits.soft_lower, arm.limits.soft_upper)


def _motion(posture: Array, velocity: Array, beyond: float) -> tuple[Array, JointWaypoints]:
    """Speed up, pass the posture, go on for `beyond` s, and stop."""
    duration = 2 * _RAMP_TIME + _CRUISE_TIME + beyond
    times = np.linspace(0.0, duration, round(duration / _KNOT_SPACING) + 1)
    shares = np.minimum(np.minimum(times, duration - times) / _RAMP_TIME, 1.0)
    ways = cumulative_trapezoid(shares, times, initial=0.0) - _CRUISE_TIME - _RAMP_TIME / 2
    start, offsets = posture + ways[0] * velocity, np.outer(ways[1:] - ways[0], velocity).round(6)
    return start.round(5), JointWaypoints(times[1:].round(5), offsets, relative=True)


def _obstacle(shape: str, place: Array, normal: Array, turn: float) -> Box:
    """Return a box that touches a place from outside, with a face or with an edge."""
    size = np.array(SHAPES[shape])
    facing = pin.Quaternion.FromTwoVectors(np.array([0.0, 0.0, 1.0]), normal).matrix()
    tilt = math.pi / 4 * (shape == "edge")
    rotation = facing @ pin.rpy.rpyToMatrix(0.0, tilt, turn)
    depth = np.abs(normal @ rotation) @ size / 2
    return Box(pin.SE3(rotation, place + depth * normal), size)


def _meets_first(
    arm: Arm, surface: Surface, box: Box, start: Array, waypoints: JointWaypoints
) -> int:
    """Return the link that touches first, or 0 if none does, or one does before full speed."""

    def gaps(posture: Array) -> Array:
        return box.clearance(in_base(arm.link_poses(posture), surface.links, surface.points))[0]

    ramp = round(_RAMP_TIME / _KNOT_SPACING)
    cruising, braking = start + waypoints.positions[[ramp, -ramp - 1]]
    if gaps(start).min() < _CLEARANCE or gaps(cruising).min() < 0:
        return 0
    for posture in np.linspace(cruising, braking, 40):
        if (found := gaps(posture)).min() < 0:
            return int(surface.links[found.argmin()])
    return 0
