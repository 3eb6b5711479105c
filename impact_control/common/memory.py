"""The few facts of a launch that must outlive the restart of any one node."""

import json
import time
from typing import Any

from impact_control.common.errors import InputError


class Memory:
    """Values by name. Each node has a copy, and copies that hear each other come to agree.

    The value that has been changed most often wins, and among equals the older. So what a
    restarted node writes before it has heard the others gives way to what they remember.

    Attributes:
        is_unshared: Whether there is a change that the other copies may not know.
    """

    def __init__(self) -> None:
        self._entries: dict[str, tuple[int, float, Any]] = {}
        self.is_unshared = False

    def get(self, name: str) -> Any:
        """Return a value, or None."""
        entry = self._entries.get(name)
        return entry and entry[2]

    def put(self, name: str, value: Any) -> None:
        """Set a value that JSON can hold."""
        changes = self._entries[name][0] if name in self._entries else 0
        self._entries[name], self.is_unshared = (changes + 1, -time.time(), value), True

    def share(self) -> str:
        """Return all as text, for another copy to `merge`."""
        self.is_unshared = False
        return json.dumps(self._entries)

    def merge(self, text: str) -> None:
        """Take from another copy's text what wins over ours."""
        try:
            heard = {
                name: (int(n), float(age), v) for name, (n, age, v) in json.loads(text).items()
            }
        except (ValueError, TypeError, AttributeError, OverflowError):
            raise InputError("that is not the memory of a launch") from None
        for name, entry in heard.items():
            if name not in self._entries or entry[:2] > self._entries[name][:2]:
                self._entries[name], self.is_unshared = entry, True
