"""What becomes of a goal."""

from dataclasses import dataclass

from impact_control.control.stream import Stream
from impact_control.reference.trajectory import Trajectory


@dataclass
class Goal:
    """A goal is `refused` at once, or else `accepted` until it ends.

    Attributes:
        state: '' before the first goal. The ends are `done`, `blocked`, `replaced` and `failed`.
        cause: Of its end. An open stream has one while it cannot be followed as it is.
        stamp: The start time that the generator gave its plan, by which both nodes know it.
        waiting: That plan or stream, in the controller, until it is due.
    """

    state: str = ""
    cause: str = ""
    stamp: float = 0.0
    waiting: Trajectory | Stream | None = None

    def __str__(self) -> str:
        return f"{self.state}: {self.cause}" if self.cause else self.state

    @property
    def is_open(self) -> bool:
        """Whether it is accepted, and has not ended."""
        return self.state == "accepted"

    def end(self, state: str, cause: str = "") -> None:
        """End it, unless it has ended."""
        if self.is_open:
            self.state, self.cause, self.waiting = state, cause, None
