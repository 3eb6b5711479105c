"""Obstacles that a user adds to a running simulation, and carries about."""

import numpy as np
import pinocchio as pin

from impact_control.common.errors import InputError
from impact_control.common.parameters import Array
from impact_control.common.small_matrices import shortened
from impact_control.model.arm import Arm
from impact_control.model.boxes import Box
from impact_control.model.surface import in_base, sample_surface
from impact_control.sim.simulator import Simulator
from impact_control.view.snapshot import Obstacle

HARD, SOFT = 75e3, 5e3  # N/m: the ends of the range over which the peak bound is tested.

_MOST = 4
_SIZE = np.array([0.3, 0.3, 0.1])  # m
_STORE = np.array([0.0, 0.0, -50.0])  # Where those wait that are not in use.
_SIDES = np.array([[0, 0, -1], [0, 1, 0], [0, -1, 0], [1, 0, 0], [0, 0, 1]])
_CLEARANCE = 0.05  # m from the arm, of a new one.
_SLOWEST, _FASTEST, _CLOSING_TIME = 0.03, 1.0, 0.2  # m/s, m/s, s
_STRENGTH = 60.0  # N, with which one is pressed against the arm at most.
_SPACING = 0.03  # m

SPARE_BOXES = (*_STORE.tolist(), *_SIZE.tolist(), 0.0, 0.0, 0.0) * _MOST
"""What must follow the scene's own in `scene.boxes`, since a built world can gain no body."""


class Obstacles:
    """Each is carried to where the user has dragged it, and slowly once it is near the arm.

    Attributes:
        placed: The obstacles that are in use, by number.
    """

    def __init__(self, arm: Arm, simulator: Simulator, first: int) -> None:
        """`first` is the number of the first spare box."""
        self._arm, self._simulator, self._numbers = arm, simulator, range(first, first + _MOST)
        self._skin = sample_surface(arm.shapes, _SPACING)
        self._goals: dict[int, Array] = {}
        self.placed: dict[int, Obstacle] = {}

    def add(self, stiffness: float) -> None:
        """Put one near the tool, clear of the arm and of the others."""
        tool = self._arm.tool_pose(self._simulator.truth.position).translation
        number = next((number for number in self._numbers if number not in self.placed), None)
        if number is None:
            raise InputError(f"there can be {_MOST} obstacles at most")
        for reach in np.arange(0.15, 3.0, 0.05):
            for centre in tool + reach * _SIDES:
                others = (own.box.pose.translation for own in self.placed.values())
                is_apart = all((np.abs(centre - other) > _SIZE).any() for other in others)
                if is_apart and self._gap(centre)[0] > _CLEARANCE:
                    self._put(number, centre, stiffness)
                    return

    def keep(self, earlier: dict[int, Obstacle]) -> None:
        """Take over those of an earlier simulation that are clear of the arm."""
        for number, (box, stiffness) in earlier.items():
            if self._gap(box.pose.translation)[0] > _SPACING:
                self._put(number, box.pose.translation, stiffness)

    def move(self, number: int, centre: Array) -> None:
        """Begin to carry one to a place."""
        if number in self.placed:
            self._goals[number] = centre

    def clear(self) -> None:
        """Remove them all."""
        for number in self.placed:
            self._simulator.place_obstacle(number, _STORE, HARD)
        self.placed, self._goals = {}, {}

    def step(self) -> None:
        """Carry them on for one sample."""
        simulator = self._simulator
        force = max((contact.force_ceiling for contact in simulator.truth.contacts), default=0.0)
        for number, goal in list(self._goals.items()):
            box, stiffness = self.placed[number]
            centre = box.pose.translation
            gap, towards_arm = self._gap(centre)
            speed = float(np.clip(gap / _CLOSING_TIME, _SLOWEST, _FASTEST))
            shift = shortened(goal - centre, speed * simulator.period)
            if force > _STRENGTH and gap < _SPACING and shift @ towards_arm > 0:
                continue
            self._put(number, centre + shift, stiffness)
            if np.allclose(centre + shift, goal):
                del self._goals[number]

    def _put(self, number: int, centre: Array, stiffness: float) -> None:
        self.placed[number] = Obstacle(Box(pin.SE3(np.eye(3), centre), _SIZE), stiffness)
        self._simulator.place_obstacle(number, centre, stiffness)

    def _gap(self, centre: Array) -> tuple[float, Array]:
        """Return the distance in m from an obstacle to the arm, and its direction."""
        poses = self._arm.link_poses(self._simulator.truth.position)
        skin = in_base(poses, self._skin.links, self._skin.points)
        gaps, directions = Box(pin.SE3(np.eye(3), centre), _SIZE).clearance(skin)
        return float(gaps.min()), directions[gaps.argmin()]
