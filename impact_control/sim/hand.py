"""A person's hand: a soft palm that pushes the arm, by a schedule or as a pointer leads it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from impact_control.common.errors import InputError, blame
from impact_control.common.parameters import Array, Parameters, parameter, unit_vector
from impact_control.common.small_matrices import shortened
from impact_control.model.arm import Arm
from impact_control.model.records import Contact
from impact_control.model.surface import Surface, sample_surface

RAMP_TIME = 0.5
"""The time in s in which the hand comes, and in which it goes."""

_RETREAT = 0.4  # m
_FACING = 0.9  # Cosine: how squarely the skin must face the hand.
_SAME_SIDE = 0.8  # Cosine. A led hand whose push has turned further moves round the link.
_LED_SPEED, _LED_FORCE = 0.15, 60.0  # m/s, N
_SPACING = 0.005  # m between the points of the skin.


class Push(NamedTuple):
    """The hand travels `depth` m along a unit direction from the skin, from `start` to `end`."""

    link: int
    start: float
    end: float
    direction: Array
    depth: float

    def travel(self, time: float) -> float:
        """Return how far the palm is beyond the place of first touch."""
        coming, going = (
            min(max((time - at) / RAMP_TIME, 0.0), 1.0) for at in (self.start, self.end)
        )
        ease_in, ease_out = (share * share * (3 - 2 * share) for share in (coming, going))
        return float(self.depth * ease_in - _RETREAT * ease_out)


@dataclass(frozen=True)
class HandParameters(Parameters, section="scene"):
    """When, where and how the hand pushes."""

    pushes: tuple[float, ...] = parameter(
        (),
        "Seven numbers each: link, robot time of the start and of the end, direction, depth.",
        "s, m",
        (-3600, 3600),
    )
    hand_stiffness: float = parameter(
        1000.0, "Of the palm and the arm behind it.", "N/m", (10, 1e5)
    )
    hand_damping: float = parameter(20.0, "Of the hand, in all directions.", "Ns/m", (0, 1000))
    camera_noise: float = parameter(
        0.003, "Of the camera that names the touched point, at 30 Hz.", "m", (0, 0.2)
    )
    camera: bool = parameter(False, "Whether there is such a camera.")

    def __post_init__(self) -> None:
        super().__post_init__()
        with blame("scene.pushes"):
            if len(self.pushes) % 7:
                raise InputError("expected seven numbers for each push")
            self.schedule()

    def schedule(self) -> list[Push]:
        """Return the pushes."""
        rows = np.reshape(self.pushes, (-1, 7))
        return [Push(int(row[0]), row[1], row[2], unit_vector(row[3:6]), row[6]) for row in rows]


class Hand:
    """Gives the force of the push that is under way. It can press and rub, but never pull."""

    def __init__(self, arm: Arm, parameters: HandParameters) -> None:
        self._arm = arm
        self._parameters = parameters
        self._pushes = parameters.schedule()
        if any(not 1 <= push.link <= arm.dof for push in self._pushes):
            raise InputError(f"scene.pushes: the links are numbered 1 to {arm.dof}")
        self._surface = sample_surface(arm.shapes, _SPACING)
        self._grips: dict[int, tuple[Array, Array]] = {}

    def contact(self, time: float, position: Array, velocity: Array) -> Contact | None:
        """Return the hand's contact at this instant, if it touches."""
        for index, push in enumerate(self._pushes):
            if push.start <= time < push.end + RAMP_TIME:
                if index not in self._grips:
                    self._grips[index] = self._choose_grip(push, position)
                return self._press(index, time, position, velocity)
        return None

    def place(self, time: float, position: Array) -> Array | None:
        """Return the point of the arm at which the hand is, while a push is under way."""
        for index, (point, _) in self._grips.items():
            push = self._pushes[index]
            if time < push.end + 0.5 * RAMP_TIME:
                return self._arm.link_pose(position, push.link).act(point)
        return None

    def _choose_grip(self, push: Push, position: Array) -> tuple[Array, Array]:
        """Return the middle of the skin that faces the hand, on the link and in space."""
        pose = self._arm.link_pose(position, push.link)
        points = _facing(self._surface, push.link, push.direction @ pose.rotation)
        point = points[np.linalg.norm(points - np.median(points, axis=0), axis=1).argmin()]
        return point, pose.act(point)

    def _press(self, index: int, time: float, position: Array, velocity: Array) -> Contact | None:
        push, (point, first_touch) = self._pushes[index], self._grips[index]
        place = self._arm.link_pose(position, push.link).act(point)
        depth = push.travel(time) - push.direction @ (place - first_touch)
        if (spring := self._parameters.hand_stiffness * depth) <= 0:
            return None
        palm = push.direction * (push.travel(time + 1e-4) - push.travel(time)) / 1e-4
        skin = self._arm.point_jacobian(position, push.link, point) @ velocity
        drag = _rubbing(self._parameters.hand_damping * (palm - skin), spring)
        return Contact(push.link, point, spring * push.direction + drag)


class LedHand:
    """Pushes a link towards a pointer, from the side that faces away from it.

    The palm follows the pointer at a person's speed, and presses with a person's strength:

        f = min(k |palm - held point|, f_max) n + d (v_palm - v_skin)
    """

    def __init__(self, arm: Arm, parameters: HandParameters) -> None:
        self._arm, self._parameters = arm, parameters
        self._surface = sample_surface(arm.shapes, _SPACING)
        self._link, self._time = 0, 0.0
        self._held = self._touched = self._side = self._pointer = self._palm = np.zeros(3)

    def hold(self, link: int, place: Array, position: Array) -> None:
        """Take hold of a link at a place in the base frame, with the joints at a position."""
        self._link, self._held = link, self._arm.link_pose(position, link).actInv(place)
        self._pointer, self._palm, self._side = place, place, np.zeros(3)

    def lead(self, pointer: Array) -> None:
        """Move the pointer, in the base frame."""
        self._pointer = pointer

    def let_go(self) -> None:
        """End the push."""
        self._link = 0

    def contact(self, time: float, position: Array, velocity: Array) -> Contact | None:
        """Return the hand's contact at this instant, if it touches."""
        period, self._time = max(time - self._time, 1e-9), time
        if not self._link:
            return None
        pose, stiffness = self._arm.link_pose(position, self._link), self._parameters.hand_stiffness
        held, before = pose.act(self._held), self._palm
        palm = before + shortened(self._pointer - before, _LED_SPEED * period)
        stretch = shortened(palm - held, _LED_FORCE / stiffness)
        self._palm, depth = held + stretch, float(np.linalg.norm(stretch))
        if depth < 1e-4:
            return None
        if (side := stretch / depth @ pose.rotation) @ self._side < _SAME_SIDE:
            points = _facing(self._surface, self._link, side)
            self._side = side
            self._touched = points[np.linalg.norm(points - self._held, axis=1).argmin()]
        skin = self._arm.point_jacobian(position, self._link, self._touched) @ velocity
        drag = self._parameters.hand_damping * ((self._palm - before) / period - skin)
        force = stiffness * stretch + _rubbing(drag, stiffness * depth)
        return Contact(self._link, self._touched, force)

    def place(self, time: float, position: Array) -> Array | None:
        """Return the point of the arm at which the hand is, while it holds on."""
        return self._arm.link_pose(position, self._link).act(self._touched) if self._link else None


def _facing(surface: Surface, link: int, direction: Array) -> Array:
    """Return the points of a link's skin that a push meets squarely. All is in the link's frame."""
    own = surface.links == link
    facing = -surface.normals[own] @ direction
    return surface.points[own][facing >= min(_FACING, facing.max())]


def _rubbing(drag: Array, pressure: float) -> Array:
    """Return as much of a damper's force as friction can carry."""
    return shortened(drag, 0.5 * pressure)
