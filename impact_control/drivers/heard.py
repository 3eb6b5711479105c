"""What can be heard of a running driver without commanding it, and what is found in that."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

OURS = ("qp_controller", "watchdog", "recorder")
LOWEST_RATE = 150.0
"""Of joint states, in Hz, that contact control can do with."""


class Finding(NamedTuple):
    """An observation. With a remedy it is a problem."""

    text: str
    remedy: str = ""


class Endpoint(NamedTuple):
    """A publisher or a subscription."""

    node: str
    type: str
    latched: bool


@dataclass
class Heard:
    """A few seconds of a robot's messages, and the graph. Topic names are absolute.

    Attributes:
        manager: The parameters of kroshu's `robot_manager`, if that runs.
    """

    states: list[Any] = field(default_factory=list)
    externals: list[Any] = field(default_factory=list)
    description: str = ""
    state_topic: str = ""
    topics: dict[str, list[str]] = field(default_factory=dict)
    publishers: dict[str, list[Endpoint]] = field(default_factory=dict)
    subscribers: dict[str, list[Endpoint]] = field(default_factory=dict)
    manager: dict[str, Any] = field(default_factory=dict)

    def listeners(self, topic: str) -> list[Endpoint]:
        """Return the subscriptions to a topic, less those of our own nodes."""
        return [end for end in self.subscribers.get(topic, ()) if end.node not in OURS]
