"""Start a graph's processes without `launch`, and be sure to end them."""

import ctypes
import signal
import subprocess
import time
from collections.abc import Mapping, Sequence

from impact_control.common.errors import RunError

_PR_SET_PDEATHSIG = 1
_GRACE = 10.0  # s that a process gets to end by itself.


def _end_with_parent() -> None:
    ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)


class Processes:
    """Named child processes. Leaving the `with` block ends them, the recorder last."""

    def __init__(self, environment: Mapping[str, str]) -> None:
        self._environment = environment
        self.children: dict[str, subprocess.Popen[bytes]] = {}

    def start(self, name: str, command: Sequence[str]) -> None:
        """Start a process in a session of its own, so that Ctrl-C reaches only its parent."""
        self.children[name] = subprocess.Popen(
            command,
            env=self._environment,
            stdin=subprocess.DEVNULL,
            start_new_session=True,
            preexec_fn=_end_with_parent,
        )

    def check(self) -> None:
        """Raise a RunError if a process has ended."""
        for name, status in self._ended():
            raise RunError(f"{name} ended with status {status}")

    def wait_for_first(self) -> tuple[str, int]:
        """Wait until a process ends, and return its name and its exit status."""
        while not (ended := self._ended()):
            time.sleep(0.05)
        return ended[0]

    def _ended(self) -> list[tuple[str, int]]:
        return [(name, c.returncode) for name, c in self.children.items() if c.poll() is not None]

    def __enter__(self) -> "Processes":
        return self

    def __exit__(self, *_: object) -> None:
        impatient = signal.signal(signal.SIGINT, signal.SIG_IGN)
        try:
            for last in (False, True):
                self._end([c for n, c in self.children.items() if n.endswith("recorder") == last])
        finally:
            signal.signal(signal.SIGINT, impatient)

    @staticmethod
    def _end(children: Sequence["subprocess.Popen[bytes]"]) -> None:
        for child in children:
            child.send_signal(signal.SIGTERM)
            child.send_signal(signal.SIGCONT)
        deadline = time.monotonic() + _GRACE
        for child in children:
            try:
                child.wait(max(deadline - time.monotonic(), 0.0))
            except subprocess.TimeoutExpired:
                child.kill()
                child.wait()
