"""The thesis's planar system, section 3.1: two arms and a box in the cell's x-z plane."""

from collections.abc import Sequence

import numpy as np
import pinocchio as pin
from scipy.linalg import block_diag

from impact_control.common.errors import InputError, RunError
from impact_control.common.parameters import Array, Settings
from impact_control.model.arm import Arm
from impact_control.model.cell import GRAVITY, INWARD, CellParameters, box_inertia
from impact_control.sim.arm import SimulatedArm
from impact_control.sim.compliant_contact import Contacts, friction_share, implicit_step
from impact_control.sim.layout import true_box, true_box_mass
from impact_control.sim.parameters import BoxSceneParameters, SceneParameters

_SHORTEST_STEP = 1e-8  # s
_SKIN = 0.002  # m. A point farther from a face than this is not looked at.
_CREEP = 0.01  # Widens the friction law for the joints, whose friction is integrated explicitly.


class PlanarPhysics:
    """Each pad touches with its two ends, and the box rests on its two lower corners.

    As in the thesis, a pad that overlaps a face touches with both ends, even with one beyond it.
    The velocity holds each arm's joints, and then the box's x, z and anticlockwise turn.
    """

    def __init__(
        self, arm: Arm, settings: Settings, arms: Sequence[SimulatedArm], tick: float
    ) -> None:
        scene, cell = settings[BoxSceneParameters], settings[CellParameters]
        if np.any(scene.joint_flexibility):
            raise InputError("scene.joint_flexibility: the planar arms are rigid")
        if settings[SceneParameters].boxes:
            raise InputError("scene.boxes: the planar arms touch nothing but the box")
        self._arm, self._arms, self._tick, self._data = arm, arms, tick, arm.model.createData()
        self._models = [_true_model(arm, own) for own in arms]
        self._joint_friction = np.array([own.errors.friction for own in arms])
        self._pad_ends = [np.array([side * cell.pad_radius, 0.0, 0.0]) for side in (-1, 1)]
        self._frictions = scene.pad_friction, settings[SceneParameters].friction
        self._table, self._size = true_box(settings)
        mass = true_box_mass(settings)
        self._box_mobility = np.diag(1 / np.array([mass, mass, box_inertia(mass, self._size)[1]]))
        (x, _, z), turn = self._table.translation, -pin.log3(self._table.rotation)[1]
        self._position = np.concatenate([*(own.state.position for own in arms), [x, z, turn]])
        self._velocity = np.zeros_like(self._position)

    def advance(self, torques: Sequence[Array], push: Array | None) -> None:
        """Apply the torques for one tick, and let the arms feel their mean contact forces."""
        total = np.array(torques)
        if push is not None:
            total[0] += push
        self._step(total, self._tick)

    def _step(self, torques: Array, step: float) -> None:
        """Take one implicit step, or two halves of it where an impact is too sharp for that."""
        mobility, acceleration = self._free_motion(torques)
        contacts, on_pads = self._contacts()
        free = self._velocity + step * acceleration
        solution = implicit_step(mobility, free, self._velocity, contacts, step)
        if solution is None:
            if step < _SHORTEST_STEP:
                raise RunError("the simulation became unstable")
            self._step(torques, step / 2)
            return self._step(torques, step / 2)
        self._velocity, pressing, rubbing = solution
        self._position = self._position + step * self._velocity
        share, link = step / self._tick, self._arm.dof
        for (own, place, normal, along), f_n, f_t in zip(on_pads, pressing, rubbing, strict=False):
            own.feel(link, -share * (f_n * normal + f_t * along), place)

    def _free_motion(self, torques: Array) -> tuple[Array, Array]:
        positions, velocities = self.links()
        torques = torques - self._joint_friction * friction_share(_CREEP * velocities)[0]
        mobilities, accelerations = [], []
        arms = zip(self._arms, self._models, positions, velocities, torques, strict=True)
        for own, model, q, v, torque in arms:
            inertia = pin.crba(model, self._data, q) + np.diag(own.rotor_inertia)
            mobilities.append(np.linalg.inv(inertia))
            accelerations.append(mobilities[-1] @ (torque - pin.nle(model, self._data, q, v)))
        accelerations.append([0.0, GRAVITY[2], 0.0])
        return block_diag(*mobilities, self._box_mobility), np.concatenate(accelerations)

    def _contacts(self) -> tuple[Contacts, list[tuple[SimulatedArm, Array, Array, Array]]]:
        """Return the near contacts, and of those on a pad the arm, place, normal and tangent."""
        arm, box, half = self._arm, self.box()[0], self._size / 2
        rows, on_pads, up = [], [], box.rotation[:, 2]
        for index, (own, posture) in enumerate(zip(self._arms, self.links()[0], strict=True)):
            pad = own.base * arm.tool_pose(posture)
            overlaps = abs(box.actInv(pad.translation)[2]) < half[2] + self._pad_ends[1][0]
            for end in self._pad_ends:
                place = pad.act(end)
                depth = half[0] + INWARD[index] @ box.actInv(place)
                if abs(depth) < _SKIN and overlaps:
                    jacobian = -self._box_jacobian(place)
                    moved = arm.point_jacobian(posture, arm.dof, arm.tool.act(end))
                    jacobian[:, index * arm.dof : (index + 1) * arm.dof] = own.base.rotation @ moved
                    inward = box.rotation @ INWARD[index]
                    rows.append((depth, inward @ jacobian, up @ jacobian, self._frictions[0]))
                    on_pads.append((own, place, inward, up))
        along, _, above = self._table.rotation.T
        for side in (-1.0, 1.0):
            place = box.act(half * [side, 0.0, -1.0])
            jacobian, depth = self._box_jacobian(place), -half[2] - self._table.actInv(place)[2]
            rows.append((depth, -above @ jacobian, along @ jacobian, self._frictions[1]))
        return Contacts(*map(np.array, zip(*rows, strict=True))), on_pads

    def _box_jacobian(self, place: Array) -> Array:
        jacobian, (x, z, _) = np.zeros((3, len(self._position))), self._position[-3:]
        jacobian[::2, -3:] = [[1.0, 0.0, z - place[2]], [0.0, 1.0, place[0] - x]]
        return jacobian

    def links(self) -> tuple[Array, Array]:
        """Return the joints' positions and velocities."""
        dof = self._arm.dof
        return self._position[:-3].reshape(-1, dof), self._velocity[:-3].reshape(-1, dof)

    motors = links

    def box(self) -> tuple[pin.SE3, Array]:
        """Return the box's pose, and its twist in the cell's axes."""
        (x, z, turn), (forward, upward, spin) = self._position[-3:], self._velocity[-3:]
        pose = pin.SE3(pin.rpy.rpyToMatrix(0.0, -turn, 0.0), np.array([x, 0.0, z]))
        return pose, np.array([forward, 0.0, upward, 0.0, -spin, 0.0])


def _true_model(arm: Arm, robot: SimulatedArm) -> pin.Model:
    model = arm.model.copy()
    for link, inertia in enumerate(robot.errors.true_links(arm), start=1):
        model.inertias[link] = inertia
    return model
