"""The simulated scene: its arms, its physics, and the cameras that watch it."""

import math

import numpy as np
import pinocchio as pin

from impact_control.common.errors import InputError
from impact_control.common.parameters import Array, Settings
from impact_control.model.arm import Arm
from impact_control.model.boxes import BoxState
from impact_control.model.cell import BoxParameters, CellParameters
from impact_control.model.records import Command, JointState
from impact_control.sim.arm import SimulatedArm
from impact_control.sim.camera import Camera, Sighting
from impact_control.sim.hand import Hand, HandParameters, LedHand
from impact_control.sim.layout import start_postures
from impact_control.sim.moving_object import MovingObject
from impact_control.sim.parameters import (
    BoxSceneParameters,
    MovingObjectParameters,
    PlantParameters,
    SceneParameters,
)
from impact_control.sim.planar import PlanarPhysics
from impact_control.sim.spatial import SpatialPhysics

_TICK = 1e-3  # s, at most: the period of a robot's own loop.
_ELASTIC_TICK = 2e-4
_PICKUP_TIME = 0.3  # s


class Simulator:
    """One arm in a scene, or the arms of a cell with their box. Each step is one sample.

    `state`, `truth`, `sent` and `errors` are those of the first arm. Either physics has `advance`,
    `motors`, `links` and `box`, with a row for each arm in its joint arrays.

    Attributes:
        box: The true state of a cell's box.
        hand: What pushes the first arm, if anything does.
        hand_sighting: Where a camera saw the hand on the first arm, if a picture has just arrived.
        object_sighting: The same for the moving object: x, y, z and yaw.
        box_sighting: The same for a tracked box: the stamp and the pose.
    """

    def __init__(self, arm: Arm, settings: Settings, start: Array | None = None) -> None:
        """`start` replaces the scene's posture. Only with a row for each arm is it a cell."""
        if start is None or np.ndim(start) == 1:
            settings = Settings(*settings, CellParameters())
        plant, cell = settings[PlantParameters], settings[BoxSceneParameters]
        self._arm, self.period = arm, 1.0 / plant.rate
        longest = _ELASTIC_TICK if settings[SceneParameters].elastic else _TICK
        self._ticks = math.ceil(self.period / longest - 1e-9)
        self._tick = self.period / self._ticks
        start = start_postures(arm, settings) if start is None else start
        postures = np.array(start, float, ndmin=2)
        self.arms = [SimulatedArm(arm, settings, i, q, self._ticks) for i, q in enumerate(postures)]
        self.errors = self.arms[0].errors

        is_cell = bool(settings[CellParameters].arm_names)
        is_planar = is_cell and cell.physics == "planar"
        self._object, self._pickup = None, settings[SceneParameters].pickup
        if self._pickup and is_cell:
            raise InputError("scene.pickup: a cell picks up nothing but its box")
        if settings[MovingObjectParameters].object_speed:
            if is_cell:
                raise InputError("scene.object_speed: a cell has no moving object but its box")
            meeting = arm.tool_pose(postures[0]).translation - [0, arm.parameters.tool_radius, 0]
            self._object = MovingObject(settings[MovingObjectParameters], plant.seed, meeting)
        parts = arm, settings, self.arms, self._tick
        self._physics = PlanarPhysics(*parts) if is_planar else SpatialPhysics(*parts, self._object)

        hand = settings[HandParameters]
        self.hand: Hand | LedHand | None = Hand(arm, hand) if hand.pushes else None
        self._camera = Camera(30.0, hand.camera_noise, 1 / 30, plant.seed) if hand.camera else None
        self._tracker = None
        if settings[BoxParameters].box_tracked:
            noise = np.repeat(cell.tracker_noise, 3) * ([1, 0, 1, 0, 1, 0] if is_planar else 1)
            self._tracker = Camera(cell.tracker_rate, noise, cell.tracker_delay, plant.seed)
        self.box: BoxState | None = None
        self.hand_sighting: Sighting | None = None
        self.object_sighting: Sighting | None = None
        self.box_sighting: tuple[float, pin.SE3] | None = None
        self._samples, self._tick_time = 0, 0.0
        self._measure()

    def step(self, command: Command | None, *others: Command | None) -> JointState:
        """Send each arm a command, or None to keep its last one, and return the next state."""
        for own, given in zip(self.arms, (command, *others), strict=True):
            own.accept(given)
        for _ in range(self._ticks):
            if self._pickup:
                self._pick_up(*self._pickup)
            positions, velocities = self._physics.motors()
            torques = [own.drive(positions[i], velocities[i]) for i, own in enumerate(self.arms)]
            self._physics.advance(torques, self._hand_torque())
            self._tick_time += self._tick
        self._samples += 1
        self._measure()
        return self.state

    def place_obstacle(self, index: int, centre: Array, stiffness: float) -> None:
        """Move one of `scene.boxes`, which must be springs, and give it a stiffness in N/m."""
        assert isinstance(self._physics, SpatialPhysics)
        self._physics.place_obstacle(index, centre, stiffness)

    def _pick_up(self, time: float, mass: float) -> None:
        if (share := (self._tick_time - time) / _PICKUP_TIME) > 0:
            assert isinstance(self._physics, SpatialPhysics)
            self._physics.load(min(share, 1.0) * mass)
            self._pickup = self._pickup if share < 1 else ()

    def _hand_torque(self) -> Array | None:
        if self.hand is None:
            return None
        positions, velocities = self._physics.links()
        contact = self.hand.contact(self._tick_time, positions[0], velocities[0])
        if contact is None:
            return None
        pushed, link = self.arms[0], contact.link
        place = pushed.base.act(self._arm.link_pose(positions[0], link).act(contact.point))
        pushed.feel(link, pushed.base.rotation @ contact.force, place)
        return contact.force @ self._arm.point_jacobian(positions[0], link, contact.point)

    def _measure(self) -> None:
        time, moving = self._samples * self.period, None
        if self._object is not None:
            moving, self.object_sighting = self._object.truth(), self._object.sighting(time)
        motors, links = self._physics.motors(), self._physics.links()
        for i, own in enumerate(self.arms):
            own.measure(time, (motors[0][i], motors[1][i]), (links[0][i], links[1][i]), moving)
        first = self.arms[0]
        self.state, self.truth, self.sent = first.state, first.truth, first.sent
        if self._camera is not None and self.hand is not None:
            place = self.hand.place(time, self.truth.position)
            self.hand_sighting = self._camera.step(time, place)
        if (box := self._physics.box()) is not None:
            self.box = BoxState(time, *box)
            if self._tracker is not None:
                self.box_sighting = _track(self._tracker, self.box)


def _track(tracker: Camera, box: BoxState) -> tuple[float, pin.SE3] | None:
    seen = tracker.step(box.time, np.r_[box.pose.translation, pin.log3(box.pose.rotation)])
    return seen and (seen.time, pin.SE3(pin.exp3(seen.values[3:]), seen.values[:3]))
