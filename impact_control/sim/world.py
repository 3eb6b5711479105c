"""Build the MuJoCo model of the arms and their scene."""

from collections.abc import Sequence
from typing import Any

import mujoco
import numpy as np
import pinocchio as pin

from impact_control.common.errors import InputError
from impact_control.common.parameters import Array, Settings
from impact_control.model.arm import Arm
from impact_control.model.cell import GRAVITY, CellParameters
from impact_control.model.shapes import Shape
from impact_control.sim.arm import SimulatedArm
from impact_control.sim.layout import draw_from, fixed_boxes, true_box, true_box_mass
from impact_control.sim.moving_object import MovingObject
from impact_control.sim.parameters import BoxSceneParameters, PlantParameters, SceneParameters
from impact_control.sim.springs import NO_FORCE

_CONTACT_TIME = 0.004  # s: the time constant of MuJoCo's contacts, which are critically damped.
# m over which a contact hardens. Without this MuJoCo's sliding contacts hop at about 100 Hz.
_CONTACT_DEPTH = 5e-4
_ELASTIC_FREQUENCY = 600.0  # rad/s. An elastic impact then lasts about 5 ms.
_HIGHEST_DAMPING_RATIO = 3.0  # Gives a restitution of 0.02.
_STUD_RADIUS = 0.008  # m. A pad touches with a stud in each corner.
_BOX_BIT, _ARM_BITS = 4, 3  # Collision masks. Arm i has the bit 1 << i.
_CUBOID = mujoco.mjtGeom.mjGEOM_BOX


def build_world(
    arm: Arm,
    settings: Settings,
    arms: Sequence[SimulatedArm],
    springs: Array,
    moving: MovingObject | None,
    timestep: float,
) -> Any:
    """Return the compiled model. Its bodies are each arm's links, and then any loose object.

    `springs` has a row of joint stiffnesses for each arm. The obstacles are the first geoms.
    An arm collides with the scene and with another arm, but not with itself.
    """
    cell = settings[CellParameters]
    gravity = GRAVITY if cell.arm_names else arm.model.gravity.linear
    spec = _new_world(gravity, timestep)
    for index, robot in enumerate(arms):
        own = _new_world(gravity, timestep)
        _add_links(own, arm, robot)
        if cell.arm_names:
            _add_pad(own.bodies[arm.dof], arm, cell.pad_radius)
        for geom in own.geoms:
            geom.contype, geom.conaffinity = 1 << index, index
        if springs.any():
            _add_springs(own, robot, springs[index])
        spec.attach(own, prefix=f"{index}/", frame=spec.worldbody.add_frame(**_placed(robot.base)))
    contact = _contact_properties(settings[SceneParameters], settings[PlantParameters].seed)
    fixed = contact | {"conaffinity": _BOX_BIT | _ARM_BITS, "priority": 2}
    for index, (pose, size) in enumerate(fixed_boxes(arm, settings)):
        law = fixed | NO_FORCE if index < settings[SceneParameters].spring_count else fixed
        spec.worldbody.add_geom(type=_CUBOID, size=size / 2, **law, **_placed(pose))
    if cell.arm_names:
        spec.worldbody.add_geom(type=mujoco.mjtGeom.mjGEOM_PLANE, size=[0, 0, 1], **fixed)
        _add_loose_box(spec, settings, contact)
    if moving is not None:
        moving.add_to(spec, contact)
    try:
        return spec.compile()
    except ValueError as error:
        raise InputError(f"{arm.path}: cannot be simulated: {error}") from None


def _placed(pose: pin.SE3) -> dict[str, Array]:
    return {"pos": pose.translation, "quat": np.roll(pin.Quaternion(pose.rotation).coeffs(), 1)}


def _new_world(gravity: Array, timestep: float) -> Any:
    """Return an empty world with stiff contacts and round friction cones."""
    spec = mujoco.MjSpec()
    spec.compiler.degree = False
    spec.compiler.balanceinertia = True  # Some vendors' inertias break the triangle inequality.
    spec.compiler.boundmass = spec.compiler.boundinertia = 1e-6
    spec.option.timestep = timestep
    spec.option.gravity = gravity
    spec.option.cone = mujoco.mjtCone.mjCONE_ELLIPTIC
    spec.option.impratio = 10.0
    return spec


def _add_links(spec: Any, arm: Arm, robot: SimulatedArm) -> None:
    body, inertias = spec.worldbody, robot.errors.true_links(arm)
    rest = arm.link_poses(np.zeros(arm.dof))
    axes = arm.joint_twists(np.zeros(arm.dof))[3:].T
    for index, name in enumerate(arm.joint_names):
        link, inertia = index + 1, inertias[index]
        body = body.add_body(**_placed(arm.model.jointPlacements[link]))
        body.explicitinertial = True
        body.mass, body.ipos = inertia.mass, inertia.lever
        body.fullinertia = inertia.inertia[[0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]]
        body.add_joint(
            name=name,
            axis=axes[index] @ rest[link, :3, :3],
            range=[arm.limits.lower[index], arm.limits.upper[index]],
            armature=robot.rotor_inertia[index],
            frictionloss=robot.errors.friction[index],
        )
        for shape in arm.shapes:
            if shape.link == link:
                _add_shape(spec, body, shape)


def _add_shape(spec: Any, body: Any, shape: Shape) -> None:
    geom = body.add_geom(**_placed(shape.placement))
    geom.type = getattr(mujoco.mjtGeom, f"mjGEOM_{shape.kind.upper()}")
    if shape.mesh is None:
        geom.size[: len(shape.size)] = shape.size
    else:  # MuJoCo collides with the convex hull.
        geom.meshname = f"mesh_{len(spec.meshes)}"
        spec.add_mesh(name=geom.meshname, uservert=shape.mesh.convex_hull.vertices.ravel())


def _damping_ratio(restitution: float) -> float:
    """Invert a one-sided spring-damper's restitution, `exp(-2 z acos(z) / sqrt(1 - z^2))`."""
    ratios = np.linspace(0.0, _HIGHEST_DAMPING_RATIO, 600) + 1e-4
    root = np.sqrt((1 - ratios**2).astype(complex))
    restitutions = np.exp(-2 * ratios * np.abs(np.arccos(ratios.astype(complex)) / root))
    return float(np.interp(-restitution, -restitutions, ratios))


def _contact_properties(scene: SceneParameters, seed: int) -> dict[str, Any]:
    """Return the attributes of a geom that an arm can touch. Its values are the contact's."""
    if scene.elastic:
        restitution = draw_from(scene.restitution, np.random.default_rng([seed, 2]))
        damping = 2 * _ELASTIC_FREQUENCY * _damping_ratio(restitution)
        law = {"solref": [-(_ELASTIC_FREQUENCY**2), -damping], "solimp": [0.99, 0.99, 1e-3, 0.5, 2]}
    else:
        law = {"solref": [_CONTACT_TIME, 1.0], "solimp": [0.0, 0.95, _CONTACT_DEPTH, 0.5, 2.0]}
    masks = {"contype": 0, "conaffinity": _ARM_BITS}
    return {**masks, **law, "priority": 1, "friction": [scene.friction, 0, 0]}


def _add_pad(body: Any, arm: Arm, radius: float) -> None:
    for x, y in ((radius, 0.0), (-radius, 0.0), (0.0, radius), (0.0, -radius)):
        corner = arm.tool.act(np.array([x + y, x - y, -_STUD_RADIUS]))
        body.add_geom(type=mujoco.mjtGeom.mjGEOM_SPHERE, size=[_STUD_RADIUS, 0, 0], pos=corner)


def _add_springs(spec: Any, robot: SimulatedArm, springs: Array) -> None:
    dampers = 2.0 * robot.errors.spring_damping * np.sqrt(springs * robot.rotor_inertia)
    for body, stiffness, damping in zip(spec.bodies[1:], springs, dampers, strict=True):
        body.add_joint(axis=body.joints[0].axis, stiffness=stiffness, damping=damping)


def _add_loose_box(spec: Any, settings: Settings, contact: dict[str, Any]) -> None:
    pose, size = true_box(settings)
    body = spec.worldbody.add_body(**_placed(pose))
    body.add_freejoint()
    friction = [settings[BoxSceneParameters].pad_friction, 0, 0]
    gripped = contact | {"contype": _BOX_BIT, "friction": friction}
    body.add_geom(type=_CUBOID, size=size / 2, mass=true_box_mass(settings), **gripped)
