"""A person's hand: a soft palm that pushes the arm, holds, and goes away."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from impact_control.common.errors import InputError, blame
from impact_control.common.parameters import Array, Parameters, parameter, unit_vector
from impact_control.model.arm import Arm
from impact_control.model.records import Contact
from impact_control.model.surface import sample_surface

RAMP_TIME = 0.5
"""The time in s in which the hand comes, and in which it goes."""

_RETREAT = 0.4  # m
_FACING = 0.9  # Cosine: how squarely the skin must face the hand.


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
    hand_damping: float = parameter(20.0, "The same, in all directions.", "Ns/m", (0, 1000))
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
        self._surface = sample_surface(arm.shapes, 0.005)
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
        pose, own = self._arm.link_pose(position, push.link), self._surface.links == push.link
        facing = -self._surface.normals[own] @ (push.direction @ pose.rotation)
        points = self._surface.points[own][facing >= min(_FACING, facing.max())]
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
        drag = self._parameters.hand_damping * (palm - skin)
        drag *= min(1.0, 0.5 * spring / max(float(np.linalg.norm(drag)), 1e-9))
        return Contact(push.link, point, spring * push.direction + drag)
