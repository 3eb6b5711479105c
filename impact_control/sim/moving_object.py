"""A heavy object that rolls across a table towards the arm, and the camera that tracks it."""

import math
from typing import Any

import mujoco
import numpy as np

from impact_control.common.parameters import Array
from impact_control.model.cell import GRAVITY
from impact_control.sim.camera import Camera, Sighting
from impact_control.sim.parameters import MovingObjectParameters

_STILL = 1e-3  # m/s, under which friction fades.
_POSE_RATE = 100.0  # Hz


class MovingObject:
    """A body with three planar joints, which come after the arm's."""

    def __init__(self, parameters: MovingObjectParameters, seed: int, meeting: Array) -> None:
        """`meeting` is where the object's front would be at the arrival time."""
        self._parameters = parameters
        random = np.random.default_rng([seed, 4])
        self._slowing = -GRAVITY[2] * parameters.rolling_friction * random.uniform(0.7, 1.3)
        arrival, speed = parameters.object_arrival, parameters.object_speed
        aside = parameters.object_offset + parameters.object_scatter * random.uniform(-1, 1)
        run_up = speed * arrival + 0.5 * self._slowing * arrival**2 + parameters.object_size[1] / 2
        self._pose = np.array([meeting[0] + aside, meeting[1] - run_up, 0.0])
        self._velocity = np.array([0.0, speed + self._slowing * arrival, 0.0])
        self._height = float(meeting[2])
        noise = parameters.pose_noise * np.array([1.0, 1.0, 1.0, 5.0])
        self._camera = Camera(_POSE_RATE, noise, parameters.pose_delay, seed)

    def add_to(self, spec: Any, contact: dict[str, Any]) -> None:
        """Add the body to a MuJoCo world."""
        body = spec.worldbody.add_body(pos=[0.0, 0.0, self._height])
        for axis in np.eye(3)[:2]:
            body.add_joint(type=mujoco.mjtJoint.mjJNT_SLIDE, axis=axis)
        body.add_joint(axis=[0.0, 0.0, 1.0])
        size, mass = self._parameters.extents / 2, self._parameters.object_mass
        body.add_geom(type=mujoco.mjtGeom.mjGEOM_BOX, size=size, mass=mass, **contact)

    def launch(self, data: Any) -> None:
        """Set it going in that world's data, whose last three joints are its own."""
        data.qpos[-3:], data.qvel[-3:] = self._pose, self._velocity
        self._pose, self._velocity = data.qpos[-3:], data.qvel[-3:]
        self._force = data.qfrc_applied[-3:]

    def apply_friction(self) -> None:
        """Put the rolling friction on its joints."""
        speed = max(math.hypot(*self._velocity[:2]), _STILL)
        self._force[:2] = -self._parameters.object_mass * self._slowing / speed * self._velocity[:2]

    def truth(self) -> Array:
        """Return x, y, z and yaw, then their rates."""
        pose, velocity = self._pose, self._velocity
        return np.array([*pose[:2], self._height, pose[2], *velocity[:2], 0.0, velocity[2]])

    def sighting(self, time: float) -> Sighting | None:
        """Show it to the camera while that still tracks it, and return what arrives now."""
        is_tracked = time < self._parameters.tracking_ends
        seen = self.truth()[:4] + np.array([0.0, self._parameters.pose_bias, 0.0, 0.0])
        return self._camera.step(time, seen if is_tracked else None)
