"""The simulated cell: its physics, each robot's own joint loop, and the sensors."""

import math
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pinocchio as pin

from impact_control.common.parameters import Array, Settings
from impact_control.model.arm import Arm
from impact_control.model.cell import BoxParameters, CellParameters
from impact_control.model.records import Command, Contact, JointState, SentCommand, Truth
from impact_control.sim.camera import Camera
from impact_control.sim.grab.parameters import BoxSceneParameters, start_postures
from impact_control.sim.grab.physics import Physics, Touch
from impact_control.sim.grab.planar import PlanarPhysics
from impact_control.sim.grab.spatial import SpatialPhysics
from impact_control.sim.imperfections import Imperfections
from impact_control.sim.parameters import PlantParameters

_TICK = 1e-3  # s, at most: the period of a robot's own loop.
_BRAKE_STIFFNESS = 2000.0  # Nm/rad for each kg m^2, with which it holds until the first command.


class BoxState(NamedTuple):
    """The box's pose and twist in the cell's frame."""

    time: float
    pose: pin.SE3
    twist: Array


class CellArm:
    """One robot of the cell, with the habits, errors and attributes of the single `Simulator`."""

    def __init__(
        self, arm: Arm, base: pin.SE3, plant: PlantParameters, index: int, start: Array
    ) -> None:
        self._arm, self._base, self.period = arm, base, 1.0 / plant.rate
        self._random = np.random.default_rng([plant.seed, 8, index])
        self.errors = Imperfections.draw(plant, arm.dof, self._random)
        zero = np.zeros(arm.dof)
        stiffness = _BRAKE_STIFFNESS * np.minimum(arm.inertia(start).diagonal(), 1.0)
        self._command = Command(start, stiffness, arm.damping(start, stiffness, 0.7), zero)
        self._in_transit: deque[Command | None] = deque([None] * plant.delay_samples)
        self.sent = SentCommand(0.0, start, zero, zero)
        self.state = JointState(0.0, start, zero)
        self.truth = Truth(0.0, start, zero, zero)

    def accept(self, command: Command | None) -> None:
        """Send a command, or None to keep the last one, at the start of a sample."""
        self._in_transit.append(command)
        previous, motion = self._command, (self.state.position, self.state.velocity)
        self._command = self._in_transit.popleft() or previous
        asked = self._command.torque(*motion)
        rate = np.abs([asked - self.sent.torque, asked - previous.torque(*motion)]).min(axis=0)
        time = self.state.time + self.period
        self.sent = SentCommand(time, self._command.set_point, asked, rate / self.period)

    def motor_torque(self, position: Array, velocity: Array) -> Array:
        """Return the command with the nominal model's gravity, as far as the motors can give it."""
        torque = self._command.torque(position, velocity) + self._arm.gravity(position)
        return np.minimum(np.maximum(torque, -self._arm.limits.torque), self._arm.limits.torque)

    def measure(self, truth: Truth, position: Array, velocity: Array, touches: list[Touch]) -> None:
        """Read the sensors, at the motors' position and velocity, and note the true contacts."""
        arm, errors = self._arm, self.errors
        acceleration = (velocity - self.state.velocity) / self.period
        measured = truth.torque - arm.rotor_inertia * acceleration + errors.offset
        measured += errors.noise * self._random.standard_normal(arm.dof)
        external = arm.link_torque(position, velocity, acceleration) - measured
        self.state = JointState(truth.time, position, velocity, measured, external)
        contacts = []
        for link in sorted({touch.link for touch in touches}):
            forces, places = np.array([t[2:] for t in touches if t.link == link]).swapaxes(0, 1)
            if (sizes := np.linalg.norm(forces, axis=1)).any():
                pose = self._base * arm.link_pose(truth.position, link)
                point = pose.actInv(sizes @ places / sizes.sum())
                contacts.append(Contact(link, point, forces.sum(axis=0) @ self._base.rotation))
        self.truth = Truth(
            truth.time, truth.position, truth.velocity, truth.torque, tuple(contacts)
        )


class CellSimulator:
    """Each step takes a command for each arm, and advances by one sample.

    Attributes:
        box: Its true state.
        sighting: The stamp and the pose that a tracker has just reported, if any.
    """

    def __init__(self, arm: Arm, settings: Settings) -> None:
        plant, scene = settings[PlantParameters], settings[BoxSceneParameters]
        postures, bases = start_postures(arm, settings), settings[CellParameters].bases
        self.arms = [CellArm(arm, base, plant, i, postures[i]) for i, base in enumerate(bases)]
        self.period = 1.0 / plant.rate
        self._ticks = math.ceil(self.period / _TICK - 1e-9)
        engine = PlanarPhysics if scene.physics == "planar" else SpatialPhysics
        errors = [robot.errors for robot in self.arms]
        self._physics: Physics = engine(arm, settings, errors, postures, self.period / self._ticks)
        self._tracker = None
        if settings[BoxParameters].box_tracked:
            noise = np.repeat(scene.tracker_noise, 3)
            noise *= [1, 0, 1, 0, 1, 0] if scene.physics == "planar" else 1
            self._tracker = Camera(scene.tracker_rate, noise, scene.tracker_delay, plant.seed)
        self._samples = 0
        self.sighting: tuple[float, pin.SE3] | None = None
        self._measure(np.array([arm.gravity(posture) for posture in postures]), [])

    def step(self, commands: Sequence[Command | None]) -> None:
        """Advance by one sample."""
        for robot, command in zip(self.arms, commands, strict=True):
            robot.accept(command)
        applied, touches = [], []
        for _ in range(self._ticks):
            motions = zip(self.arms, *self._physics.motors(), strict=True)
            applied.append(np.array([robot.motor_torque(q, v) for robot, q, v in motions]))
            touches += self._physics.advance(applied[-1])
        self._samples += 1
        means = [Touch(arm, link, force / self._ticks, at) for arm, link, force, at in touches]
        self._measure(np.mean(applied, axis=0), means)

    def _measure(self, torques: Array, touches: list[Touch]) -> None:
        time = self._samples * self.period
        rows = zip(self.arms, *self._physics.links(), torques, *self._physics.motors(), strict=True)
        for index, (robot, *true, position, velocity) in enumerate(rows):
            own = [touch for touch in touches if touch.arm == index]
            robot.measure(Truth(time, true[0], true[1], true[2]), position, velocity, own)
        self.box = box = BoxState(time, *self._physics.box())
        if self._tracker is not None:
            values = np.concatenate([box.pose.translation, pin.log3(box.pose.rotation)])
            seen = self._tracker.step(time, values)
            self.sighting = None
            if seen is not None:
                self.sighting = seen.time, pin.SE3(pin.exp3(seen.values[3:]), seen.values[:3])
