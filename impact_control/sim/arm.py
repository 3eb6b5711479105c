"""One simulated robot, apart from its physics: its own joint loop, and its sensors."""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np
import pinocchio as pin

from impact_control.common.parameters import Array, Settings
from impact_control.model.arm import Arm
from impact_control.model.cell import CellParameters
from impact_control.model.records import Command, Contact, JointState, SentCommand, Truth
from impact_control.sim.layout import true_bases
from impact_control.sim.parameters import PlantParameters

_BRAKE_STIFFNESS = 2000.0  # Nm/rad for each kg m^2, with which it holds until the first command.

Motion = tuple[Array, Array]
"""Joint positions and velocities."""


# Noise, offset and friction in Nm, each for the first four joints and for the wrist; then the
# error of the masses. The uncalibrated levels are those of public recordings of a Panda; see
# docs/simulation.md.
_PRESETS = {
    "calibrated": ([(0.1, 0.03), (0.1, 0.1), (0.1, 0.1)], 0.005),
    "uncalibrated": ([(0.2, 0.06), (0.6, 0.35), (0.3, 0.25)], 0.03),
}


@dataclass(frozen=True)
class Imperfections:
    """Per joint: rms noise, sensor offset and Coulomb friction in Nm, and a mass factor."""

    noise: Array
    offset: Array
    friction: Array
    mass_scale: Array

    @staticmethod
    def draw(parameters: PlantParameters, dof: int, random: np.random.Generator) -> "Imperfections":
        """Draw offsets and masses uniformly, up to the preset's levels."""
        pairs, mass_error = _PRESETS[parameters.plant]
        is_wrist = np.arange(dof) >= dof - 3
        noise, offset, friction = (np.where(is_wrist, wrist, base) for base, wrist in pairs)
        offset *= random.uniform(-1, 1, dof)
        masses = 1.0 + mass_error * random.uniform(-1, 1, dof)
        return Imperfections(parameters.noise_scale * noise, offset, friction, masses)


class SimulatedArm:
    """A robot's own controller and sensors.

    Like a real robot it adds gravity from its own, nominal model, runs a joint impedance loop
    at 1 kHz, glides from one set-point to the next, and keeps the last command for ever.
    A sample is `accept`, then `drive` and `feel` for each of its ticks, and then `measure`.

    Attributes:
        base: Where it stands in the scene.
        state: What its sensors report.
        truth: What really happened.
        sent: The command that was in force during the last sample.
    """

    def __init__(self, arm: Arm, settings: Settings, index: int, start: Array, ticks: int) -> None:
        plant, in_cell = settings[PlantParameters], bool(settings[CellParameters].arm_names)
        self._arm, self._ticks, self.period = arm, ticks, 1.0 / plant.rate
        self.base: pin.SE3 = true_bases(settings)[index]
        self._random = np.random.default_rng([plant.seed, 8, index] if in_cell else plant.seed)
        self.errors = Imperfections.draw(plant, arm.dof, self._random)
        # The planar arms of a cell have next to no rotors.
        inertia = arm.inertia(start).diagonal() if in_cell else arm.rotor_inertia
        stiffness, zero = _BRAKE_STIFFNESS * np.minimum(inertia, 1.0), np.zeros(arm.dof)
        self._command = Command(start, stiffness, arm.damping(start, stiffness, 0.7), zero)
        self._in_transit: deque[Command | None] = deque([None] * plant.delay_samples)
        self._glide = self._asked = self._rate = zero
        self._torques = [arm.gravity(start).copy()]
        self._touches: dict[int, Array] = {}
        self.state = JointState(0.0, start, zero)
        self.truth = Truth(0.0, start, zero, zero)
        self.sent = SentCommand(0.0, start, zero, zero)

    def accept(self, command: Command | None) -> None:
        """Send a command, or None to keep the last one."""
        self._in_transit.append(command)
        previous, motion = self._command, (self.state.position, self.state.velocity)
        self._command = active = self._in_transit.popleft() or previous
        self._glide = (active.set_point - previous.set_point) * active.stiffness / self._ticks
        self._asked = active.torque(*motion)
        changes = self._asked - self.sent.torque, self._asked - previous.torque(*motion)
        self._rate = np.abs(changes).min(axis=0) / self.period
        self._torques, self._touches = [], {}

    def drive(self, position: Array, velocity: Array) -> Array:
        """Return the torque of the next tick, gravity included, as far as the motors give it."""
        remaining, limit = self._ticks - 1 - len(self._torques), self._arm.limits.torque
        torque = self._command.torque(position, velocity) - remaining * self._glide
        torque += self._arm.gravity(position)
        self._torques.append(np.minimum(np.maximum(torque, -limit), limit))
        return self._torques[-1]

    def feel(self, link: int, force: Array, place: Array) -> None:
        """Note a force that acts on a link for one tick, and its place, in the scene's frame."""
        if size := math.hypot(*force):
            sums = np.concatenate([force, size * place, [size]])
            self._touches[link] = self._touches.get(link, 0.0) + sums

    def measure(self, time: float, motors: Motion, links: Motion, moving: Array | None) -> None:
        """Read the sensors, whose torque is the mean over the sample, and note the truth."""
        arm, errors, (position, velocity) = self._arm, self.errors, motors
        acceleration = (velocity - self.state.velocity) / self.period
        torque = sum(self._torques) / len(self._torques)
        measured = torque - arm.rotor_inertia * acceleration + errors.offset
        measured += errors.noise * self._random.standard_normal(arm.dof)
        external = arm.link_torque(position, velocity, acceleration) - measured
        self.state = JointState(time, position, velocity, measured, external)
        contacts = tuple(
            Contact(
                link,
                (self.base * arm.link_pose(links[0], link)).actInv(sums[3:6] / sums[6]),
                sums[:3] @ self.base.rotation / self._ticks,
            )
            for link, sums in sorted(self._touches.items())
        )
        self.truth = Truth(time, *links, self._torques[-1], contacts, moving)
        self.sent = SentCommand(time, self._command.set_point, self._asked, self._rate)
