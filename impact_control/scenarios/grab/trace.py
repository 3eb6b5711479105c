"""Everything that happened in one run of a cell."""

from dataclasses import dataclass, field

from impact_control.analysis.trace import Trace
from impact_control.sim.grab.simulator import BoxState


@dataclass
class CellTrace:
    """A trace for each arm, and the true box. Modes, faults and completion are in each trace."""

    arms: list[Trace]
    box: list[BoxState] = field(default_factory=list)

    def note_fault(self, node: str, cause: str) -> None:
        """Add a fault at the latest sample."""
        for trace in self.arms:
            trace.note_fault(self.box[-1].time if self.box else 0.0, node, cause)
