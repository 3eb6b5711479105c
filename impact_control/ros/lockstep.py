"""Make the simulator wait for the nodes, so that a slow computer changes no result."""

from typing import Any

from impact_control.messages.decode import seconds


class Lockstep:
    """Knows which nodes have answered the present sample.

    A node joins with its first answer. One that keeps the simulator waiting too long is left
    behind, as a real robot would leave it, until it answers again.

    Attributes:
        commanded: Whether a node has said that it sent a command for this sample.
    """

    def __init__(self) -> None:
        self._answered: dict[str, float] = {}
        self._sample = 0.0
        self.commanded = False

    @property
    def members(self) -> set[str]:
        """The nodes that are waited for."""
        return set(self._answered)

    @property
    def missing(self) -> list[str]:
        """The members that have not answered this sample yet."""
        return [name for name, time in self._answered.items() if time < self._sample - 1e-7]

    def begin(self, time: float) -> None:
        """Start waiting for the sample with this stamp."""
        self._sample, self.commanded = time, False

    def hear(self, header: Any) -> None:
        """Take an answer."""
        name, _, commanded = header.frame_id.partition(" ")
        self._answered[name] = time = seconds(header.stamp)
        self.commanded |= bool(commanded) and abs(time - self._sample) < 1e-7

    def give_up(self) -> None:
        """Stop waiting for those that are missing."""
        for name in self.missing:
            del self._answered[name]
