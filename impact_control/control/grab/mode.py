"""What the modes of a team share."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import ClassVar

from impact_control.common.parameters import Settings
from impact_control.control.grab.box_estimate import BoxEstimate
from impact_control.control.grab.parameters import GrabParameters
from impact_control.control.grab.team import Team
from impact_control.model.cell import INWARD
from impact_control.model.records import Command
from impact_control.reference.spreading.fields import ApproachField
from impact_control.reference.spreading.impact_map import ImpactMap
from impact_control.reference.spreading.parameters import FieldParameters


@dataclass
class Job:
    """What is known in one cycle, from the approach to letting go.

    Attributes:
        period: The usual time between two steps.
        heights: By member, where it first landed above the resting box's centre, in m.
    """

    team: Team
    box: BoxEstimate
    impact_map: ImpactMap | None
    time: float = 0.0
    period: float = 0.0
    heights: dict[int, float] = field(default_factory=dict)


class TeamMode(ABC):
    """A control law for all arms at once. A new one is made each time that it is entered."""

    needs_torque: ClassVar[bool] = True

    def __init__(self, job: Job, settings: Settings) -> None:
        self.job, self.team, self.box, self.settings = job, job.team, job.box, settings
        self.shape = settings[FieldParameters]
        self.enter()

    @property
    def gains(self) -> GrabParameters:
        """Those in force, which can change while the mode runs."""
        return self.settings[GrabParameters]

    @abstractmethod
    def enter(self) -> None:
        """Prepare for the first step. The team is at its measured state."""

    @abstractmethod
    def step(self) -> list[Command]:
        """Return each arm's command."""

    def outcome(self) -> str | None:
        """Return an event for the transition table, from what the last step saw, or None."""
        return None

    def approach_fields(self) -> list[ApproachField]:
        """Return each hand's field towards the resting box."""
        fields = []
        for index in range(len(self.team.members)):
            point = -0.5 * self.box.size * INWARD[index]
            point[2] = self.shape.impact_heights[index]
            fields.append(ApproachField(self.box.rest, point, INWARD[index], self.shape))
        return fields
