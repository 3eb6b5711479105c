"""Everything that happened in one run."""

from dataclasses import dataclass, field
from typing import NamedTuple

from impact_control.common.parameters import Array
from impact_control.model.records import (
    ContactEvent,
    ContactSet,
    JointState,
    Residual,
    SentCommand,
    Truth,
)


class Fault(NamedTuple):
    """A node's error, and the robot time at which it was first reported."""

    time: float
    node: str
    cause: str


@dataclass
class Trace:
    """Records in the order of time.

    Attributes:
        commands: As the controller sent them; `watchdog_commands` likewise.
        applied: The commands as the simulated robot had them, one for each truth.
        refusal: Why a catch was refused, if one was.
        modes: Each change, with its time.
    """

    states: list[JointState] = field(default_factory=list)
    residuals: list[Residual] = field(default_factory=list)
    contacts: list[ContactSet] = field(default_factory=list)
    events: list[ContactEvent] = field(default_factory=list)
    references: list[tuple[float, Array]] = field(default_factory=list)
    commands: list[SentCommand] = field(default_factory=list)
    watchdog_commands: list[SentCommand] = field(default_factory=list)
    truth: list[Truth] = field(default_factory=list)
    applied: list[SentCommand] = field(default_factory=list)
    modes: list[tuple[float, str]] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    refusal: str = ""
    failed_solves: int = 0
    completed: bool = False

    def note_mode(self, time: float, mode: str) -> None:
        """Add a mode if it differs from the last."""
        if not self.modes or self.modes[-1][1] != mode:
            self.modes.append((time, mode))

    def note_fault(self, time: float, node: str, cause: str) -> None:
        """Add a fault unless it is known."""
        if all((fault.node, fault.cause) != (node, cause) for fault in self.faults):
            self.faults.append(Fault(time, node, cause))
