"""What the controller of one arm and that of a cell share as nodes."""

import time
from collections.abc import Sequence
from typing import Any

from impact_control.control.controller import IDLE, Controller
from impact_control.control.grab.controller import GrabController
from impact_control.control.watchdog import WatchdogParameters
from impact_control.drivers.parameters import DriverParameters
from impact_control.messages import decode, topics
from impact_control.model.records import SentCommand
from impact_control.ros.live_tuning import LiveTuning
from impact_control.ros.node import SuiteNode
from impact_control.ros.transport import STREAM
from impact_control.sim.parameters import RunParameters

QUIET_START = 10.0
"""The time in s without states after which that is worth a warning."""


class WatchdogWord:
    """What one arm's watchdog said last."""

    def __init__(self, node: SuiteNode) -> None:
        self._words = node.inboxes.open(topics.WATCHDOG, STREAM)
        self._timeout = node.settings[WatchdogParameters].silence_timeout
        self._word: Any = None

    def has_taken_over(self) -> bool:
        """Hear the newest word, and say whether the watchdog is latched."""
        self._word = self._words.latest() or self._word
        return self._word is not None and self._word.header.frame_id == "latched"

    def is_silent(self, now: float) -> bool:
        """Say whether the word that was last heard is too old, at a robot time."""
        word = self._word
        return word is None or abs(now - decode.seconds(word.header.stamp)) > self._timeout

    @property
    def handover(self) -> SentCommand | None:
        """The command with which the watchdog holds the arm, if it does."""
        return decode.command(self._word)


class CommandingNode(SuiteNode):
    """A controller's services and live parameters, and the topics of its mode and its status."""

    section = "qp_controller"

    def offer(self, controller: Controller | GrabController, modes: Sequence[Any] = ()) -> None:
        """Create them, at the end of `build`. `modes` are further publishers of the mode."""
        self._offered, self._announced = controller, ("", "")
        self._modes = [self.publisher(topics.MODE), *modes]
        self._status = self.publisher(topics.STATUS)
        self.trigger("start", self.start)
        self.trigger("stop", self._stop)
        self.trigger("begin", self._begin)
        LiveTuning(self, controller)
        self._awake = time.monotonic()
        self._longest_stall = self._state_timeout = self.settings[DriverParameters].state_timeout
        if self.in_lockstep:  # Then the robot waits for us, up to a point.
            self._longest_stall = self.settings[RunParameters].lockstep_timeout
        self.patience = min(self.patience, self._longest_stall / 2)
        self.claim_cpu(pinned=True)

    def start(self) -> str:
        """Start the controller and say so, or raise why not."""
        raise NotImplementedError

    def pause(self) -> None:
        """Fall silent, so that a watchdog takes each arm."""
        self._offered.abandon("")
        self.announce()

    def lapse(self, interval: float = 0.0) -> str:
        """Say why a watchdog must have taken the arm since the last call, or return ''.

        Call it in every poll, with the robot time in s between the last two states to answer.
        Only the wall clock tells a freeze: the states that wait after one look sound, and the
        watchdog's word may take any time to follow them.
        """
        before, self._awake = self._awake, time.monotonic()
        if self._awake - before > self._longest_stall:
            cause = f"qp_controller stood still for {1e3 * (self._awake - before):.0f} ms"
        elif interval > self._state_timeout:
            cause = "joint states were missed"
        elif interval < 0:
            cause = f"the joint state's stamp jumped back by {-interval:.3f} s"
        else:
            return ""
        return f"{cause}, so the watchdog takes over"

    def announce(self) -> bool:
        """Publish the mode and the status if either has changed, and say whether it has."""
        controller = self._offered
        mode, status = present = controller.mode, controller.status
        if present == self._announced:
            return False
        self._announced = present
        for publisher in self._modes:
            publisher.publish(self.encode.text(mode))
        self._status.publish(self.encode.text(status))
        self.health.summary = mode if present == (IDLE, "stopped") else f"{mode} ({status})"
        self.health.error = controller.fault
        self.health.values["failed_solves"] = controller.failed_solves
        return True

    def _begin(self) -> str:
        self._offered.begin()
        return "beginning, if in hold"

    def _stop(self) -> str:
        self._offered.stop()
        return "holding until the next start"
