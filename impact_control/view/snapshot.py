"""What a page shows at one instant. Places and forces are in the scene's frame."""

import math
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from impact_control.common.parameters import Array
from impact_control.model.boxes import Box
from impact_control.model.records import Contact

PLOTTED_TIME = 10.0  # s
_BIN = 0.05  # s


class Touch(NamedTuple):
    """A contact, with its force on the arm. `spread` and `ambiguous` are as a `Contact` has it."""

    link: int
    place: Array
    force: Array
    spread: float
    ambiguous: bool


def touches(contacts: Iterable[Contact], poses: Array) -> list[Touch]:
    """Place an arm's contacts, given the poses of its base and links."""
    turn = poses[0, :3, :3]
    return [
        Touch(c.link, poses[c.link, :3] @ [*c.point, 1.0], turn @ c.force, c.spread, c.ambiguous)
        for c in contacts
    ]


class Forces(NamedTuple):
    """One point of the plot: a robot time in s, and forces in N. A peak limit of 0 is off."""

    time: float
    true: float
    estimated: float
    force_limit: float
    peak_force_limit: float


class ForceHistory:
    """The last seconds of force. Each point has the highest of its samples, so no peak is lost."""

    def __init__(self) -> None:
        self.points: deque[Forces] = deque(maxlen=round(PLOTTED_TIME / _BIN))

    def add(
        self,
        time: float,
        true: Iterable[Contact],
        estimated: Iterable[Contact],
        limits: tuple[float, float],
    ) -> None:
        """Note a sample's contacts, and the two force limits that are in force."""
        peak = max((max(math.hypot(*c.force), c.force_ceiling) for c in true), default=0.0)
        felt = max((math.hypot(*c.force) for c in estimated), default=0.0)
        if self.points and not -1.0 < time - self.points[-1].time < PLOTTED_TIME:
            self.points.clear()  # The robot's clock has jumped.
        if self.points and time - self.points[-1].time < _BIN:
            last = self.points.pop()
            time, peak, felt = last.time, max(peak, last.true), max(felt, last.estimated)
        self.points.append(Forces(time, peak, felt, *limits))


class Obstacle(NamedTuple):
    """A box, and its stiffness in N/m."""

    box: Box
    stiffness: float


@dataclass(frozen=True)
class Snapshot:
    """All that is drawn.

    Attributes:
        poses: Homogeneous transforms, by arm and then by link. Link 0 is the base.
        true: The simulator's contacts. None where there is no simulator.
        warnings: What the user must know before trusting the picture.
        details: Further lines of text, such as the nodes' health.
    """

    poses: Array
    mode: str
    status: str
    estimated: list[Touch]
    true: list[Touch] | None
    particles: Array
    forces: list[Forces]
    warnings: list[str]
    details: list[str]


NO_PARTICLES = np.zeros((0, 3))
