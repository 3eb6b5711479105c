"""The scene's motion in MuJoCo, with rigid or flexible joints."""

import math
from collections.abc import Sequence

import mujoco
import numpy as np
import pinocchio as pin

from impact_control.common.errors import InputError, RunError
from impact_control.common.kernels import (
    IndexMatrix,
    IndexVector,
    Matrix,
    MatrixOut,
    Vector,
    kernel,
)
from impact_control.common.parameters import Array, Settings, per_joint
from impact_control.common.small_matrices import inner, norm
from impact_control.model.arm import Arm
from impact_control.model.cell import CellParameters
from impact_control.sim.arm import SimulatedArm
from impact_control.sim.moving_object import MovingObject
from impact_control.sim.parameters import BoxSceneParameters, SceneParameters
from impact_control.sim.springs import SpringObstacles
from impact_control.sim.world import build_world

_SPRING_TIMESTEP = 5e-4  # s, wherever a joint or an obstacle is a spring.
_FLEXIBLE_TIMESTEP = 2.5e-4  # s. `joint_flexibility` is hardly damped, and may be stiffer.
_STIFF_OBSTACLE = 75e3  # N/m. A stiffer one needs a shorter step.
_RESTING_DEPTH = 1e-3  # m. A body that starts deeper in another would be thrown out.


@kernel
def _add_contacts(
    geoms: IndexMatrix,
    rows: IndexVector,
    frames: Matrix,
    places: Matrix,
    forces: Vector,
    bodies: IndexVector,
    spring_count: int,
    felt: MatrixOut,
) -> None:
    """Add the contacts that MuJoCo resists to `felt`. Their rows hold the force in their frame."""
    for index, row in enumerate(rows):
        if row < 0 or min(geoms[index, 0], geoms[index, 1]) < spring_count:
            continue
        size = norm(forces[row : row + 3])
        for side in range(2):  # The force acts on the second body.
            sums = felt[bodies[geoms[index, side]]]
            for axis in range(3):
                sums[axis] += (2 * side - 1) * inner(frames[index, axis::3], forces[row:])
                sums[3 + axis] += size * places[index, axis]
            sums[6] += size


class SpatialPhysics:
    """A flexible joint is two hinges on one axis: the motor's, and then a spring's."""

    def __init__(
        self,
        arm: Arm,
        settings: Settings,
        arms: Sequence[SimulatedArm],
        tick: float,
        moving: MovingObject | None,
    ) -> None:
        postures = np.array([own.state.position for own in arms])
        springs = per_joint(settings[BoxSceneParameters].joint_flexibility, arm.dof)
        if springs.any() and not springs.all():
            raise InputError("scene.joint_flexibility: give every joint a stiffness, or none")
        step = _FLEXIBLE_TIMESTEP if springs.any() else _SPRING_TIMESTEP
        springs = np.array([springs + own.errors.springs * (springs == 0) for own in arms])
        scene = settings[SceneParameters]
        self._dof, self._links, self._arms, self._moving = arm.dof, postures.size, arms, moving
        self._last_link, self._tool = arms[0].errors.true_links(arm)[-1], arm.tool.translation
        self._has_box = bool(settings[CellParameters].arm_names)
        step /= math.sqrt(max(scene.obstacle_stiffness / _STIFF_OBSTACLE, 1.0))
        self._substeps = math.ceil(tick / step - 1e-9) if springs.any() or scene.spring_count else 1
        self._model = build_world(arm, settings, arms, springs, moving, tick / self._substeps)
        self._data = data = mujoco.MjData(self._model)
        law = scene.spring_count, scene.obstacle_stiffness, scene.friction
        self._obstacles = SpringObstacles(self._model, data, *law) if scene.spring_count else None
        self._felt = self._obstacles.felt if self._obstacles else np.zeros((self._model.nbody, 8))
        self._bodies = self._model.geom_bodyid.astype(np.intp), scene.spring_count
        self._instability = data.warning[mujoco.mjtWarning.mjWARN_BADQACC]
        shape = (*postures.shape, 2 if springs.any() else 1)
        self._hinges = np.ones(shape[-1])
        self._position, self._velocity, self._torque = (
            values[: math.prod(shape)].reshape(shape)
            for values in (data.qpos, data.qvel, data.qfrc_applied)
        )
        gravity = np.array([arm.gravity(posture) for posture in postures])
        self._position[..., 0] = postures + [
            own.sag * g for own, g in zip(arms, gravity, strict=True)
        ]
        if springs.any():
            self._position[..., 1] = -gravity / springs
        if moving is not None:
            moving.launch(data)
        mujoco.mj_forward(self._model, data)
        bodies = self._model.geom_bodyid[data.contact.geom]
        is_touched = ((bodies >= 1) & (bodies <= self._links)).any()
        if is_touched or (data.contact.dist < -_RESTING_DEPTH).any():
            raise InputError(
                "an arm or the box starts inside something; check scene.box_offset and scene.boxes"
                if self._has_box
                else "the arm starts inside an obstacle; check scene.obstacle_offset"
            )

    def advance(self, torques: Sequence[Array], push: Array | None) -> None:
        """Apply the motors' torques for one tick, and let the arms feel their mean contact forces.

        `push` is a further torque from outside, on the links of the first arm.
        """
        self._torque.fill(0.0)
        self._torque[..., 0] = torques
        if push is not None:
            self._torque[0] += push[:, None]  # It acts on the link, and so on both hinges.
        if self._moving is not None:
            self._moving.apply_friction()
        model, data, obstacles = self._model, self._data, self._obstacles
        for _ in range(self._substeps):
            if obstacles is None:
                mujoco.mj_step(model, data)
            else:
                mujoco.mj_step1(model, data)
                obstacles.push()
                mujoco.mj_step2(model, data)
            if data.ncon and (obstacles is None or self._has_box or self._moving):
                found = data.contact
                indices = found.geom.astype(np.intp), found.efc_address.astype(np.intp)
                contacts = found.frame, found.pos, data.efc_force
                _add_contacts(*indices, *contacts, *self._bodies, self._felt)
        self._report()
        if self._instability.number:
            raise RunError("the simulation became unstable")

    def load(self, mass: float) -> None:
        """Let the first arm carry a mass in kg at its tool point."""
        link = self._last_link + pin.Inertia(mass, self._tool, np.zeros((3, 3)))
        moments, axes = np.linalg.eigh(link.inertia)
        body, turn = self._model.body(self._dof), pin.Quaternion(axes * np.linalg.det(axes))
        body.mass, body.ipos, body.inertia = link.mass, link.lever, np.maximum(moments, 1e-6)
        body.iquat, body.sameframe = np.roll(turn.coeffs(), 1), 0
        masses = self._model.body_mass[1 : self._dof + 1]
        self._model.body_subtreemass[1 : self._dof + 1] = np.cumsum(masses[::-1])[::-1]
        # MuJoCo finds a body's geoms by a tree in its inertial frame, which has just moved.
        self._model.opt.disableflags |= mujoco.mjtDisableBit.mjDSBL_MIDPHASE

    def place_obstacle(self, index: int, centre: Array, stiffness: float) -> None:
        """Move one of the spring obstacles, and give it a stiffness in N/m."""
        assert self._obstacles is not None
        self._obstacles.stiffness[index] = stiffness
        self._model.geom_pos[index] = self._data.geom_xpos[index] = centre
        self._model.geom_sameframe[index] = 0
        self._model.opt.disableflags |= mujoco.mjtDisableBit.mjDSBL_MIDPHASE  # Its tree is fixed.

    def _report(self) -> None:
        """Let the arms feel what was summed over the substeps, as `SpringObstacles.felt` has it."""
        for index in self._felt[1 : self._links + 1, 6].nonzero()[0].tolist():
            (arm, link), row = divmod(index, self._dof), self._felt[index + 1]
            self._arms[arm].feel(
                link + 1, row[:3] / self._substeps, row[3:6] / row[6], float(row[7])
            )
        self._felt.fill(0.0)

    def motors(self) -> tuple[Array, Array]:
        """Return the motors' positions and velocities."""
        return self._position[..., 0].copy(), self._velocity[..., 0].copy()

    def links(self) -> tuple[Array, Array]:
        """Return those of the links, which differ if the joints are flexible."""
        return self._position.dot(self._hinges), self._velocity.dot(self._hinges)

    def box(self) -> tuple[pin.SE3, Array] | None:
        """Return the pose of a cell's box, and its twist in the cell's axes."""
        if not self._has_box:
            return None
        place, twist = self._data.qpos[-7:], self._data.qvel[-6:]
        pose = pin.XYZQUATToSE3(place[[0, 1, 2, 4, 5, 6, 3]])
        return pose, np.concatenate([twist[:3], pose.rotation @ twist[3:]])
