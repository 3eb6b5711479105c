"""The transition table: which event leads from which mode to which."""

from collections.abc import Iterable
from typing import NamedTuple

from impact_control.control.modes.base import Mode
from impact_control.control.modes.hold import Hold
from impact_control.control.modes.track import Track

ANY = "*"
MODES: dict[str, type[Mode]] = {"hold": Hold, "track": Track}


class Transition(NamedTuple):
    """One row of the table. `mode` may be `ANY`."""

    mode: str
    event: str
    next_mode: str


TRANSITIONS = (
    Transition(ANY, "stop", "hold"),
    Transition(ANY, "fault", "hold"),
    Transition("hold", "plan", "track"),
    Transition("track", "plan", "track"),
    Transition("track", "done", "hold"),
    Transition("track", "blocked", "hold"),
)


def next_mode(table: Iterable[Transition], mode: str, event: str) -> str | None:
    """Return where the first matching row leads, or None if the event changes nothing."""
    rows = (row for row in table if row.event == event and row.mode in (mode, ANY))
    return next((row.next_mode for row in rows), None)
