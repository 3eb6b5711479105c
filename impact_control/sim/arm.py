"""One simulated robot, apart from its physics: its own joint loop, and its sensors."""

from collections import deque
from pathlib import Path

import numpy as np
import pinocchio as pin

from impact_control.common.delays import read_delays
from impact_control.common.kernels import Vector, kernel
from impact_control.common.parameters import Array, Settings
from impact_control.common.small_matrices import norm
from impact_control.model.arm import Arm
from impact_control.model.cell import CellParameters
from impact_control.model.records import Command, Contact, JointState, SentCommand, Truth
from impact_control.sim.imperfections import Imperfections
from impact_control.sim.layout import true_bases
from impact_control.sim.parameters import PlantParameters
from impact_control.sim.signal_path import Lateness, LowPass, Network

_BRAKE_STIFFNESS = 2000.0  # Nm/rad for each kg m^2, with which it holds until the first command.

Motion = tuple[Array, Array]
"""Joint positions and velocities."""


@kernel
def _motor_torques(
    asked: Vector, limit: Vector, velocity: Vector, friction: Vector, slip_speed: Vector
) -> tuple[Array, Array]:
    """Return the torque that the motors give, and what their smooth friction leaves of it."""
    given = np.minimum(np.maximum(asked, -limit), limit)
    return given, given - friction * np.tanh(velocity / slip_speed)


class SimulatedArm:
    """A robot's own controller and sensors.

    Like a real robot it adds gravity from its own, nominal model, runs a joint impedance loop
    at 1 kHz, glides from one set-point to the next, and keeps the last command for ever.
    A sample is `accept`, then `drive` and `feel` for each of its ticks, and then `measure`.

    Attributes:
        base: Where it stands in the scene.
        sag: In rad/Nm. Its loop runs on the motors, less what it expects the links to sag if its
            encoders are on those.
        state: What its sensors report.
        truth: What really happened.
        sent: The command that was due in the last sample, as if the network were perfect.
    """

    def __init__(self, arm: Arm, settings: Settings, index: int, start: Array, ticks: int) -> None:
        plant, in_cell = settings[PlantParameters], bool(settings[CellParameters].arm_names)
        self._arm, self._ticks, self.period = arm, ticks, 1.0 / plant.rate
        self.base: pin.SE3 = true_bases(settings)[index]
        self._random = np.random.default_rng([plant.seed, 8, index] if in_cell else plant.seed)
        self.errors = errors = Imperfections.draw(plant, arm.dof, self._random)
        self.rotor_inertia = errors.rotor_scale * arm.rotor_inertia
        self.sag = 1 / errors.springs if errors.reads_links and np.all(errors.springs) else 0.0
        dice = np.random.default_rng([plant.seed, 9, index])
        self._network = Network(errors.extra_delay, errors.loss, dice)
        delays = read_delays(Path(plant.command_delays)) if plant.command_delays else np.zeros(1)
        self._lateness = Lateness(delays, self.period, np.random.default_rng([plant.seed, 10]))
        self._filters = [LowPass(errors.torque_filter_time, self.period) for _ in range(2)]
        # The planar arms of a cell have next to no rotors.
        inertia = arm.inertia(start).diagonal() if in_cell else arm.rotor_inertia
        self._brake_stiffness, zero = _BRAKE_STIFFNESS * np.minimum(inertia, 1.0), np.zeros(arm.dof)
        self._brakes = self._due = self._braked(start)
        self._command, self._friction = (
            self._due,
            (zero + errors.smooth_friction, zero + errors.slip_speed),
        )
        self._motor_velocity = self._link_velocity = zero
        self._in_transit: deque[Command | None] = deque([None] * plant.delay_samples)
        self._glide = self._asked = self._rate = zero
        self._torques = [arm.gravity(start).copy()]
        self._touches: dict[int, Array] = {}
        self._peaks: dict[int, float] = {}
        self.state = JointState(0.0, start, zero)
        self.truth = Truth(0.0, start, zero, zero)
        self.sent = SentCommand(0.0, start, zero, zero)

    def accept(self, command: Command | None) -> None:
        """Send a command, or None to keep the last one."""
        self._in_transit.append(command)
        due, previous = self._in_transit.popleft(), self._due
        self._due, motion = due or previous, (self.state.position, self.state.velocity)
        self._asked = self._due.torque(*motion)
        changes = self._asked - self.sent.torque, self._asked - previous.torque(*motion)
        if previous is self._brakes:  # What holds an unknown load until then is no command of ours.
            changes = self._asked * (due is not None), self._asked
        self._rate = np.minimum(abs(changes[0]), abs(changes[1])) / self.period
        last = self._command
        if arrived := self._network.carry(self._lateness.carry(due)):
            stiffness = self.errors.stiffness_scale * arrived.stiffness
            self._command = Command(
                arrived.set_point, stiffness, arrived.damping, arrived.added_torque
            )
        active = self._command
        self._glide = (active.set_point - last.set_point) * active.stiffness / self._ticks
        self._torques, self._touches, self._peaks = [], {}, {}

    def halt(self) -> None:
        """Stop where it is and take no more commands, as a robot does when a guard trips."""
        self._command = self._braked(self.state.position)
        self._network = Network((0, 0), 1.0, self._random)

    def _braked(self, position: Array) -> Command:
        damping = self._arm.damping(position, self._brake_stiffness, 0.7)
        return Command(position, self._brake_stiffness, damping, np.zeros(self._arm.dof))

    def drive(self, position: Array, velocity: Array) -> Array:
        """Return the torque of the next tick, gravity included, as far as the motors give it."""
        remaining, limit = self._ticks - 1 - len(self._torques), self._arm.limits.torque
        gravity = self._arm.gravity(position)
        torque = self._command.torque(position - self.sag * gravity, velocity)
        torque += gravity - remaining * self._glide
        given, left = _motor_torques(torque, limit, velocity, *self._friction)
        self._torques.append(given)
        return left

    def feel(self, link: int, force: Array, place: Array, peak: float = 0.0) -> None:
        """Note a link's mean force over one tick, its place in the scene's frame, and its peak."""
        if size := norm(force):
            sums = np.concatenate((force, size * place, (size,)))
            self._touches[link] = self._touches.get(link, 0.0) + sums
            self._peaks[link] = max(self._peaks.get(link, 0.0), peak)

    def measure(self, time: float, motors: Motion, links: Motion, moving: Array | None) -> None:
        """Read the sensors, whose torque is the mean over the sample, and note the truth."""
        arm, errors = self._arm, self.errors
        acceleration = (motors[1] - self._motor_velocity) / self.period
        torque = sum(self._torques) / len(self._torques)
        measured = torque - self.rotor_inertia * acceleration + errors.offset
        measured += errors.noise * self._random.standard_normal(arm.dof)
        link_acceleration = (links[1] - self._link_velocity) / self.period
        external = arm.link_torque(*links, link_acceleration) - measured
        self._motor_velocity, self._link_velocity = motors[1], links[1]
        position, velocity = links if errors.reads_links else motors
        if step := errors.encoder_step:
            position = step * np.rint(position / step)
            velocity = (position - self.state.position) / self.period if time else 0.0 * position
        filtered = self._filters[0](measured), self._filters[1](external)
        self.state = JointState(time, position, velocity, *filtered)
        contacts = tuple(
            Contact(
                link,
                (self.base * arm.link_pose(links[0], link)).actInv(sums[3:6] / sums[6]),
                sums[:3] @ self.base.rotation / self._ticks,
                force_ceiling=self._peaks[link],
            )
            for link, sums in sorted(self._touches.items())
        )
        self.truth = Truth(time, *links, self._torques[-1], contacts, moving)
        self.sent = SentCommand(time, self._due.set_point, self._asked, self._rate)
