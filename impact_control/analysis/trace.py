"""Everything that happened in one run."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from impact_control.common.parameters import Array
from impact_control.model.boxes import BoxState
from impact_control.model.records import (
    ContactEvent,
    ContactSet,
    Intent,
    JointState,
    Residual,
    SentCommand,
    Truth,
    intents_differ,
)


class Fault(NamedTuple):
    """A node's error, and the robot time at which it was first reported."""

    time: float
    node: str
    cause: str


@dataclass
class ArmTrace:
    """One arm's records, in the order of time.

    Attributes:
        name: Its namespace in a cell, or '' for a lone arm.
        commands: As the controller sent them; `watchdog_commands` likewise.
        applied: The commands as the simulated robot had them, one for each truth.
        intents: Each change of what the controller or the watchdog intended, with its time.
    """

    name: str = ""
    states: list[JointState] = field(default_factory=list)
    residuals: list[Residual] = field(default_factory=list)
    contacts: list[ContactSet] = field(default_factory=list)
    events: list[ContactEvent] = field(default_factory=list)
    references: list[tuple[float, Array]] = field(default_factory=list)
    commands: list[SentCommand] = field(default_factory=list)
    watchdog_commands: list[SentCommand] = field(default_factory=list)
    truth: list[Truth] = field(default_factory=list)
    applied: list[SentCommand] = field(default_factory=list)
    intents: list[tuple[float, Intent | None]] = field(default_factory=list)

    def forget_all_but(self, samples: int) -> None:
        """Drop old records now and then, so that an endless run needs no endless memory."""
        if len(self.truth) > 2 * samples:
            for records in vars(self).values():
                if isinstance(records, list):
                    del records[:-samples]

    def note_intent(self, time: float, intent: Intent | None) -> None:
        """Add an intent if it differs from the last."""
        if intents_differ(self.intents[-1][1] if self.intents else None, intent):
            self.intents.append((time, intent))


@dataclass
class Trace(ArmTrace):
    """The records of the first arm, those of any others, and what all have in common.

    Attributes:
        box: The true states of a cell's box, one for each truth.
        modes: Each change, with its time.
        refusal: Why a catch was refused, if one was.
    """

    others: list[ArmTrace] = field(default_factory=list)
    box: list[BoxState] = field(default_factory=list)
    modes: list[tuple[float, str]] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    refusal: str = ""
    failed_solves: int = 0
    completed: bool = False

    @staticmethod
    def of(arm_names: Sequence[str]) -> "Trace":
        """Return an empty trace for these arms."""
        return Trace(arm_names[0], others=[ArmTrace(name) for name in arm_names[1:]])

    @property
    def arms(self) -> list[ArmTrace]:
        """The records of each arm."""
        return [self, *self.others]

    def note_mode(self, time: float, mode: str) -> None:
        """Add a mode if it differs from the last."""
        if not self.modes or self.modes[-1][1] != mode:
            self.modes.append((time, mode))

    def note_fault(self, time: float, node: str, cause: str) -> None:
        """Add a fault unless it is known."""
        if all((fault.node, fault.cause) != (node, cause) for fault in self.faults):
            self.faults.append(Fault(time, node, cause))
