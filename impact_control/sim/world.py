"""Build the MuJoCo model of an arm and its scene."""

from typing import Any

import mujoco
import numpy as np
import pinocchio as pin

from impact_control.common.parameters import Array
from impact_control.model.arm import Arm
from impact_control.model.boxes import Box, read_boxes
from impact_control.model.shapes import Shape
from impact_control.sim.imperfections import Imperfections
from impact_control.sim.parameters import SceneParameters

_CONTACT_TIME = 0.004  # s: the time constant of MuJoCo's contacts, which are critically damped.
# m over which a contact hardens. Without this MuJoCo's sliding contacts hop at about 100 Hz.
_CONTACT_DEPTH = 5e-4
_ELASTIC_FREQUENCY = 600.0  # rad/s. An elastic impact then lasts about 5 ms.
_HIGHEST_DAMPING_RATIO = 3.0  # Gives a restitution of 0.02.


def _placed(pose: pin.SE3) -> dict[str, Array]:
    return {"pos": pose.translation, "quat": np.roll(pin.Quaternion(pose.rotation).coeffs(), 1)}


def new_world(gravity: Array, timestep: float) -> Any:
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


def add_arm(spec: Any, arm: Arm, errors: Imperfections) -> None:
    """Add the arm's links as bodies 1 to n. They collide with the scene, not with each other."""
    body = spec.worldbody
    rest = arm.link_poses(np.zeros(arm.dof))
    axes = arm.joint_twists(np.zeros(arm.dof))[3:].T
    for index, name in enumerate(arm.joint_names):
        link, scale = index + 1, errors.mass_scale[index]
        inertia = arm.model.inertias[link]
        body = body.add_body(**_placed(arm.model.jointPlacements[link]))
        body.explicitinertial = True
        body.mass, body.ipos = scale * inertia.mass, inertia.lever
        body.fullinertia = scale * inertia.inertia[[0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]]
        body.add_joint(
            name=name,
            axis=axes[index] @ rest[link, :3, :3],
            range=[arm.limits.lower[index], arm.limits.upper[index]],
            armature=arm.rotor_inertia[index],
            frictionloss=errors.friction[index],
        )
        for shape in arm.shapes:
            if shape.link == link:
                _add_shape(spec, body, shape)


def _add_shape(spec: Any, body: Any, shape: Shape) -> None:
    geom = body.add_geom(contype=1, conaffinity=0, **_placed(shape.placement))
    geom.type = getattr(mujoco.mjtGeom, f"mjGEOM_{shape.kind.upper()}")
    if shape.mesh is None:
        geom.size[: len(shape.size)] = shape.size
    else:  # MuJoCo collides with the convex hull.
        geom.meshname = f"mesh_{len(spec.meshes)}"
        spec.add_mesh(name=geom.meshname, uservert=shape.mesh.convex_hull.vertices.ravel())


def scene_boxes(arm: Arm, scene: SceneParameters, seed: int) -> list[Box]:
    """Return the obstacles in the base frame."""
    start = scene.start_posture(arm)
    anchor = {
        "base": np.zeros(3),
        "wrist": arm.link_pose(start, arm.dof - 1).translation,
        "tool": arm.tool_pose(start).translation,
    }[scene.anchor]
    scatter = np.random.default_rng([seed, 1]).uniform(-1, 1, 3) * scene.obstacle_scatter
    return read_boxes(scene.boxes, anchor + scene.obstacle_offset + scatter)


def scene_restitution(scene: SceneParameters, seed: int) -> float:
    """Return the restitution of elastic contacts."""
    low, high = np.broadcast_to(scene.restitution, 2)
    return float(low + (high - low) * np.random.default_rng([seed, 2]).random())


def _damping_ratio(restitution: float) -> float:
    """Invert a one-sided spring-damper's restitution, `exp(-2 z acos(z) / sqrt(1 - z^2))`."""
    ratios = np.linspace(0.0, _HIGHEST_DAMPING_RATIO, 600) + 1e-4
    root = np.sqrt((1 - ratios**2).astype(complex))
    restitutions = np.exp(-2 * ratios * np.abs(np.arccos(ratios.astype(complex)) / root))
    return float(np.interp(-restitution, -restitutions, ratios))


def contact_properties(scene: SceneParameters, seed: int) -> dict[str, Any]:
    """Return the attributes of a geom that the arm can touch. Its values are the contact's."""
    if scene.elastic:
        damping = 2 * _ELASTIC_FREQUENCY * _damping_ratio(scene_restitution(scene, seed))
        law = {"solref": [-(_ELASTIC_FREQUENCY**2), -damping], "solimp": [0.99, 0.99, 1e-3, 0.5, 2]}
    else:
        law = {"solref": [_CONTACT_TIME, 1.0], "solimp": [0.0, 0.95, _CONTACT_DEPTH, 0.5, 2.0]}
    return {
        "contype": 0,
        "conaffinity": 1,
        "priority": 1,
        "friction": [scene.friction, 0, 0],
        **law,
    }


def add_obstacles(spec: Any, arm: Arm, scene: SceneParameters, seed: int) -> None:
    """Add the fixed boxes."""
    for pose, size in scene_boxes(arm, scene, seed):
        spec.worldbody.add_geom(
            type=mujoco.mjtGeom.mjGEOM_BOX,
            size=size / 2,
            **contact_properties(scene, seed),
            **_placed(pose),
        )
