"""The simulated robot: physics, the robot's own joint loop, and its sensors."""

import math
from collections import deque

import mujoco
import numpy as np

from impact_control.common.errors import InputError, RunError
from impact_control.common.parameters import Array, Settings
from impact_control.model.arm import Arm
from impact_control.model.records import Command, Contact, JointState, SentCommand, Truth
from impact_control.sim.camera import Camera, Sighting
from impact_control.sim.hand import Hand, HandParameters
from impact_control.sim.imperfections import Imperfections
from impact_control.sim.moving_object import MovingObject, MovingObjectParameters
from impact_control.sim.parameters import PlantParameters, SceneParameters
from impact_control.sim.world import add_arm, add_obstacles, contact_properties, new_world

_TIMESTEP = 1e-3  # s, at most. The robot's own loop runs at this rate too.
_ELASTIC_TIMESTEP = 2e-4
_BRAKE_STIFFNESS = 2000.0  # Nm/rad, with which the robot holds until the first command.


def _add_touch(touches: dict[int, Array], link: int, force: Array, place: Array) -> None:
    """Add to a link's sums of the force, of its size times its place, and of its size."""
    size = math.hypot(*force)
    touches[link] = touches.get(link, 0.0) + np.concatenate([force, size * place, [size]])


class Simulator:
    """One arm in a scene. Each step takes a command and advances by one sample.

    Like a real robot it adds gravity from its own, nominal model, runs a joint impedance loop
    at 1 kHz, glides from one set-point to the next, and keeps the last command for ever.

    Attributes:
        state: What the robot's sensors report.
        truth: What really happened.
        hand_sighting: Where a camera saw the hand on the arm, if a picture has just arrived.
        object_sighting: The same for the moving object: x, y, z and yaw.
        sent: The command that was in force during the last sample.
    """

    def __init__(self, arm: Arm, settings: Settings, start: Array | None = None) -> None:
        plant, scene = settings[PlantParameters], settings[SceneParameters]
        self._arm = arm
        self._random = np.random.default_rng(plant.seed)
        self.errors = Imperfections.draw(plant, arm.dof, self._random)
        self.period = 1.0 / plant.rate
        self._substeps = math.ceil(
            self.period / (_ELASTIC_TIMESTEP if scene.elastic else _TIMESTEP) - 1e-9
        )
        spec = new_world(arm.model.gravity.linear, self.period / self._substeps)
        add_arm(spec, arm, self.errors)
        add_obstacles(spec, arm, scene, plant.seed)
        hand = settings[HandParameters]
        self._camera = Camera(30.0, hand.camera_noise, 1 / 30, plant.seed) if hand.camera else None
        self.hand_sighting: Sighting | None = None
        self.object_sighting: Sighting | None = None
        self._hand = Hand(arm, hand) if hand.pushes else None
        start = scene.start_posture(arm) if start is None else start
        self._object = None
        if settings[MovingObjectParameters].object_speed:
            meeting = arm.tool_pose(start).translation - [0.0, arm.parameters.tool_radius, 0.0]
            self._object = MovingObject(settings[MovingObjectParameters], plant.seed, meeting)
            self._object.add_to(spec, contact_properties(scene, plant.seed))
        try:
            self._model = spec.compile()
        except ValueError as error:
            raise InputError(f"{arm.path}: cannot be simulated: {error}") from None
        self._data = mujoco.MjData(self._model)
        self._position = self._data.qpos[: arm.dof]
        self._velocity = self._data.qvel[: arm.dof]
        self._position[:] = start
        if self._object is not None:
            self._data.qpos[arm.dof :] = self._object.first_pose
            self._data.qvel[arm.dof :] = self._object.first_velocity
        self._torque = arm.gravity(self._position)
        mujoco.mj_forward(self._model, self._data)
        if self._data.ncon:
            raise InputError("the arm starts inside an obstacle; check scene.obstacle_offset")

        stiffness = np.full(arm.dof, _BRAKE_STIFFNESS) * np.minimum(arm.rotor_inertia, 1.0)
        damping = arm.damping(self._position, stiffness, 0.7)
        self._command = Command(self._position.copy(), stiffness, damping, np.zeros(arm.dof))
        self._in_transit: deque[Command | None] = deque([None] * plant.delay_samples)
        self._samples = 0
        self.sent = SentCommand(0.0, self._command.set_point, np.zeros(arm.dof), np.zeros(arm.dof))
        self._measure(self._torque.copy(), np.zeros(arm.dof), {})

    def step(self, command: Command | None) -> JointState:
        """Send a command, or None to keep the last one, and return the next state."""
        self._in_transit.append(command)
        previous = self._command
        self._command = active = self._in_transit.popleft() or previous
        glide = (active.set_point - previous.set_point) * active.stiffness / self._substeps
        asked = active.torque(self._position, self._velocity)
        changes = asked - self.sent.torque, asked - previous.torque(self._position, self._velocity)
        limit = self._arm.limits.torque
        touches: dict[int, Array] = {}
        torque_sum = np.zeros(self._arm.dof)
        for remaining in range(self._substeps - 1, -1, -1):
            torque = active.torque(self._position, self._velocity) - remaining * glide
            torque += self._arm.gravity(self._position)
            self._torque[:] = np.minimum(np.maximum(torque, -limit), limit)
            torque_sum += self._torque
            self._data.qfrc_applied[: self._arm.dof] = self._torque + self._hand_torque(touches)
            if self._object is not None:
                self._data.qfrc_applied[-3:] = self._object.friction(self._data.qvel[-3:])
            mujoco.mj_step(self._model, self._data)
            if self._data.ncon:
                self._add_touches(touches)
        if self._data.warning[mujoco.mjtWarning.mjWARN_BADQACC].number:
            raise RunError("the simulation became unstable")
        self._samples += 1
        acceleration = (self._velocity - self.truth.velocity) / self.period
        self._measure(torque_sum / self._substeps, acceleration, touches)
        rate = np.abs(changes).min(axis=0) / self.period
        self.sent = SentCommand(self.truth.time, active.set_point, asked, rate)
        return self.state

    def _hand_torque(self, touches: dict[int, Array]) -> Array | float:
        contact = self._hand and self._hand.contact(self._data.time, self._position, self._velocity)
        if not contact:
            return 0.0
        place = self._arm.link_pose(self._position, contact.link).act(contact.point)
        _add_touch(touches, contact.link, contact.force, place)
        return contact.force @ self._arm.point_jacobian(self._position, contact.link, contact.point)

    def _add_touches(self, touches: dict[int, Array]) -> None:
        wrench, contacts = np.zeros(6), self._data.contact  # Iterating over it is very slow.
        frames, places = contacts.frame, contacts.pos
        for index, bodies in enumerate(self._model.geom_bodyid[contacts.geom].tolist()):
            mujoco.mj_contactForce(self._model, self._data, index, wrench)
            force = wrench[:3] @ frames[index].reshape(3, 3)  # Acts on the second body.
            for sign, body in zip((-1, 1), bodies, strict=True):
                if 1 <= body <= self._arm.dof and wrench[0] > 0:
                    _add_touch(touches, body, sign * force, places[index])

    def _measure(self, torque: Array, acceleration: Array, touches: dict[int, Array]) -> None:
        """Read the sensors. Torque and acceleration are means over the sample."""
        arm, errors = self._arm, self.errors
        time = self._samples * self.period
        position, velocity = self._position.copy(), self._velocity.copy()
        measured = torque - arm.rotor_inertia * acceleration + errors.offset
        measured += errors.noise * self._random.standard_normal(arm.dof)
        external = arm.link_torque(position, velocity, acceleration) - measured
        self.state = JointState(time, position, velocity, measured, external)
        contacts = tuple(
            Contact(
                link,
                arm.link_pose(position, link).actInv(sums[3:6] / sums[6]),
                sums[:3] / self._substeps,
            )
            for link, sums in sorted(touches.items())
        )
        moving = None
        if self._object is not None:
            moving = self._object.truth(self._data.qpos[-3:], self._data.qvel[-3:])
            seen = moving[:4] if self._object.is_tracked(time) else None
            self.object_sighting = self._object.camera.step(time, seen)
        self.truth = Truth(time, position, velocity, self._torque.copy(), contacts, moving)
        if self._camera is not None and self._hand is not None:
            self.hand_sighting = self._camera.step(time, self._hand.place(time, position))
