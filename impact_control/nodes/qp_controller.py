"""The node `qp_controller`: each joint state in, one command out."""

import time

from impact_control.common.errors import InputError, RunError
from impact_control.control.controller import Controller
from impact_control.messages import decode, objects, topics
from impact_control.messages.markers import text_marker
from impact_control.model.records import JointState
from impact_control.ros.commanding import QUIET_START, CommandingNode, WatchdogWord
from impact_control.ros.driver_link import CommandOutput
from impact_control.ros.sensing_link import sensing_link
from impact_control.ros.transport import STREAM

_UNWATCHED = "the watchdog is silent"
_TAKEN_OVER = "the watchdog has taken over; see its diagnostics, then call watchdog/reset"


class ControllerNode(CommandingNode):
    """Commands the arm between `~/start` and a takeover by the watchdog."""

    def build(self) -> None:
        """Create the controller, its topics and its services."""
        self._sensing = sensing_link(self)
        self._states = self._sensing.states
        self._output = CommandOutput(self)
        self.controller = Controller(self.arm, self.settings, self._output.adapter.interface)
        self._contacts = self.inboxes.open(topics.CONTACTS, STREAM)
        self._plans = self.inboxes.open(topics.PLAN)
        self._halting_plans = self.inboxes.open(topics.HALTING_PLAN, STREAM)
        self._watchdog = WatchdogWord(self)
        self._command = self.publisher(topics.COMMAND)
        self._reference = self.publisher(topics.REFERENCE)
        self._marker = self.publisher(topics.MODE_MARKER)
        self._last_step = -float("inf")
        self._last_answered = 0.0
        self._is_watched = False
        self._born = time.monotonic()
        self.offer(self.controller)

    def poll(self) -> None:
        """Answer the newest state. A late cycle skips the others, and never queues commands."""
        started, states = time.monotonic(), self._states.all()
        if states:
            self.controller.feel(*self._sensing.take(states, self.controller.mode))
            commanded = self._answer(states[-1])
            self._last_step, self._last_answered = time.monotonic(), states[-1].time
            self._sensing.publish()
            self._take_slow_inputs()
            self.end_step(started, commanded)
        else:
            self._give_way(self.lapse())
            if started - max(self._last_step, self._born) > QUIET_START:
                self.health.warn(self._states.why_none())
        self.announce()

    def start(self) -> str:
        """Start the controller, if states and the watchdog are there."""
        if time.monotonic() - self._last_step > 1.0:
            raise RunError(self._states.why_none())
        if self._watchdog.has_taken_over():
            raise RunError(_TAKEN_OVER)
        if self._watchdog.is_silent(self.time):
            raise RunError(_UNWATCHED)
        self.controller.start(self._watchdog.handover)
        return "holding, and ready for a goal"

    def announce(self) -> bool:
        """Show the mode in RViz too."""
        if changed := super().announce():
            frame, text = self.arm.link_names[0], self.health.summary
            self._marker.publish(text_marker(self.factory, frame, text))
        return changed

    def _take_slow_inputs(self) -> None:
        """Take contacts and plans. They can wait until the command is out."""
        controller = self.controller
        try:
            if message := self._contacts.latest():
                controller.contacts = decode.contacts(message, self.arm)
            if message := self._plans.latest():
                controller.follow(decode.plan(message, self.arm))
            if message := self._halting_plans.latest():
                controller.follow(objects.decode_plan(message))
        except InputError as error:
            self.health.warn(f"ignored a message: {error}")

    def _answer(self, state: JointState) -> bool:
        """Step the controller, publish the outcome, and say whether that was a command."""
        controller = self.controller
        command = controller.step(state)
        if self._watchdog.has_taken_over() and command is not None:
            controller.abandon(_TAKEN_OVER)
        self._give_way(self.lapse(state.time - self._last_answered))
        self._is_watched = not self._watchdog.is_silent(state.time)
        if not self._is_watched:
            controller.fail(_UNWATCHED)
        sent = None
        if command is not None and controller.limiter is not None:
            self._output.send(command, state)
            sent = controller.limiter.sent(state.time)
        self._command.publish(self.encode.command(state.time, controller.mode, sent))
        if controller.reference is not None:
            self._reference.publish(self.encode.joints(state.time, position=controller.reference))
        return sent is not None

    def _give_way(self, lapse: str) -> None:
        """After a lapse the watchdog has the arm, and must not be fought, unless it was dead."""
        if lapse and self._is_watched and self.controller.limiter is not None:
            self.controller.abandon(lapse)
