"""The cell in MuJoCo, with rigid or flexible joints."""

import math
from collections.abc import Sequence
from typing import Any

import mujoco
import numpy as np
import pinocchio as pin

from impact_control.common.errors import InputError, RunError
from impact_control.common.parameters import Array, Settings, per_joint
from impact_control.model.arm import Arm
from impact_control.model.boxes import Box
from impact_control.model.cell import GRAVITY, BoxParameters, CellParameters
from impact_control.sim.grab.parameters import BoxSceneParameters, true_box, true_table
from impact_control.sim.grab.physics import Touch
from impact_control.sim.imperfections import Imperfections
from impact_control.sim.parameters import PlantParameters, SceneParameters
from impact_control.sim.world import add_arm, contact_properties, new_world

_FLEXIBLE_TIMESTEP = 2.5e-4  # s
_SPRING_DAMPING_RATIO = 0.05  # Of a motor that swings against its held link.
_STUD_RADIUS = 0.008  # m. A pad touches with a stud in each corner.
_BOX_BIT, _ARM_BITS = 4, 3  # Collision masks. Arm i has the bit 1 << i.


def _quaternion(pose: pin.SE3) -> Array:
    return np.roll(pin.Quaternion(pose.rotation).coeffs(), 1)


class SpatialPhysics:
    """A flexible joint is two hinges on one axis: the motor's, and then a spring's."""

    def __init__(
        self,
        arm: Arm,
        settings: Settings,
        errors: Sequence[Imperfections],
        postures: Array,
        tick: float,
    ) -> None:
        springs = per_joint(settings[BoxSceneParameters].joint_flexibility, arm.dof)
        if springs.any() and not springs.all():
            raise InputError("scene.joint_flexibility: give every joint a stiffness, or none")
        self._dof, self._count, self._hinges = arm.dof, len(errors), 2 if springs.any() else 1
        self._substeps = math.ceil(tick / _FLEXIBLE_TIMESTEP - 1e-9) if springs.any() else 1
        spec, cell = new_world(GRAVITY, tick / self._substeps), settings[CellParameters]
        for index, base in enumerate(cell.bases):
            own = new_world(GRAVITY, tick / self._substeps)
            add_arm(own, arm, errors[index])
            _add_pad(own.bodies[arm.dof], arm, cell.pad_radius)
            for geom in own.geoms:
                geom.contype, geom.conaffinity = 1 << index, index
            if springs.any():
                _add_springs(own, arm, springs)
            frame = spec.worldbody.add_frame(pos=base.translation, quat=_quaternion(base))
            spec.attach(own, prefix=f"{index}/", frame=frame)
        _add_box_and_table(spec, true_box(settings), settings)
        try:
            self._model = spec.compile()
        except ValueError as error:
            raise InputError(f"{arm.path}: cannot be simulated: {error}") from None
        self._data = data = mujoco.MjData(self._model)
        shape = (self._count, arm.dof, self._hinges)
        self._position, self._velocity, self._torque = (
            values[: math.prod(shape)].reshape(shape)
            for values in (data.qpos, data.qvel, data.qfrc_applied)
        )
        self._position[..., 0] = postures
        if springs.any():
            self._position[..., 1] = [-arm.gravity(posture) / springs for posture in postures]
        mujoco.mj_forward(self._model, data)
        if self._touches():
            raise InputError("an arm starts inside the box or the table; check scene.box_offset")

    def advance(self, torques: Array) -> list[Touch]:
        """Apply the motors' torques for one tick, and return the mean contact forces in it."""
        self._torque[..., 0] = torques
        touches = []
        for _ in range(self._substeps):
            mujoco.mj_step(self._model, self._data)
            touches += self._touches()
        if self._data.warning[mujoco.mjtWarning.mjWARN_BADQACC].number:
            raise RunError("the simulation became unstable")
        return touches

    def _touches(self) -> list[Touch]:
        contacts, wrench, touches = self._data.contact, np.zeros(6), []
        links = self._model.geom_bodyid[contacts.geom] - 1
        for index, side in np.argwhere((links >= 0) & (links < self._count * self._dof)).tolist():
            mujoco.mj_contactForce(self._model, self._data, index, wrench)
            force = wrench[:3] @ contacts.frame[index].reshape(3, 3)  # Acts on the second body.
            arm, link = divmod(int(links[index, side]), self._dof)
            share = (2 * side - 1) / self._substeps
            touches.append(Touch(arm, link + 1, share * force, contacts.pos[index].copy()))
        return touches

    def motors(self) -> tuple[Array, Array]:
        """Return the positions and velocities that the encoders see."""
        return self._position[..., 0].copy(), self._velocity[..., 0].copy()

    def links(self) -> tuple[Array, Array]:
        """Return those of the links."""
        return self._position.sum(axis=2), self._velocity.sum(axis=2)

    def box(self) -> tuple[pin.SE3, Array]:
        """Return the box's pose, and its twist in the cell's axes."""
        place, twist = self._data.qpos[-7:], self._data.qvel[-6:]
        pose = pin.XYZQUATToSE3(place[[0, 1, 2, 4, 5, 6, 3]])
        return pose, np.concatenate([twist[:3], pose.rotation @ twist[3:]])


def _add_pad(body: Any, arm: Arm, radius: float) -> None:
    for x, y in ((radius, 0.0), (-radius, 0.0), (0.0, radius), (0.0, -radius)):
        corner = arm.tool.act(np.array([x + y, x - y, -_STUD_RADIUS]))
        body.add_geom(type=mujoco.mjtGeom.mjGEOM_SPHERE, size=[_STUD_RADIUS, 0, 0], pos=corner)


def _add_springs(spec: Any, arm: Arm, springs: Array) -> None:
    dampers = 2.0 * _SPRING_DAMPING_RATIO * np.sqrt(springs * arm.rotor_inertia)
    for body, stiffness, damping in zip(spec.bodies[1:], springs, dampers, strict=True):
        body.add_joint(axis=body.joints[0].axis, stiffness=stiffness, damping=damping)


def _add_box_and_table(spec: Any, box: Box, settings: Settings) -> None:
    scene, cuboid = settings[BoxSceneParameters], mujoco.mjtGeom.mjGEOM_BOX
    contact = contact_properties(settings[SceneParameters], settings[PlantParameters].seed)
    body = spec.worldbody.add_body(pos=box.pose.translation, quat=_quaternion(box.pose))
    body.add_freejoint()
    gripped = {
        "contype": _BOX_BIT,
        "conaffinity": _ARM_BITS,
        "friction": [scene.pad_friction, 0, 0],
    }
    mass = settings[BoxParameters].box_mass
    body.add_geom(type=cuboid, size=box.size / 2, mass=mass, **(contact | gripped))
    fixed = contact | {"conaffinity": _BOX_BIT | _ARM_BITS, "priority": 2}
    pose, size = true_table(settings)
    spec.worldbody.add_geom(
        type=cuboid, size=size / 2, pos=pose.translation, quat=_quaternion(pose), **fixed
    )
    spec.worldbody.add_geom(type=mujoco.mjtGeom.mjGEOM_PLANE, size=[0, 0, 1], **fixed)
