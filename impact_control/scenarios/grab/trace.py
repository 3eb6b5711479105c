"""Everything that happened in one run of a cell."""

from dataclasses import dataclass, field

from impact_control.analysis.trace import Fault, Trace
from impact_control.model.records import Truth
from impact_control.sim.grab.simulator import BoxState


@dataclass
class CellTrace:
    """A trace for each arm, and the true box. Each trace has the common modes."""

    arms: list[Trace]
    box: list[BoxState] = field(default_factory=list)
    completed: bool = False

    @property
    def truth(self) -> list[Truth]:
        """That of the first arm, whose times all share."""
        return self.arms[0].truth

    @property
    def faults(self) -> list[Fault]:
        """Those of all arms, each once, the earliest first."""
        unique = {fault[1:]: fault for trace in self.arms for fault in trace.faults}
        return sorted(unique.values())

    def note_fault(self, time: float, node: str, cause: str) -> None:
        """Add a fault unless it is known."""
        self.arms[0].note_fault(time, node, cause)
