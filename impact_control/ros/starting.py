"""The start of the controller on ROS: what it waits for, and the driver's controller."""

import time
from collections.abc import Sequence
from contextlib import suppress

from impact_control.common.errors import ImpactControlError, RunError
from impact_control.common.spelling import command_line
from impact_control.control.loop import ControlLoop
from impact_control.drivers.parameters import DriverParameters
from impact_control.drivers.ros2_control_files import hardware_of, is_mock
from impact_control.messages import topics
from impact_control.ros.arm_link import ArmLink
from impact_control.ros.node import Steps, SuiteNode, wait_until

_STALE = 1.0  # s without a state.
_PATIENCE = 3.0  # s for a watchdog to stand down, and for the states to go on after a switch.
_STEADY = 0.02  # s of states after a switch, which show that the driver's pause is over.


class Starter:
    """Starts the loop. A controller on the effort interface is activated only then.

    A Franka floats from the moment that such a controller is active. So all checks come first,
    and it is deactivated again if the start fails after all.
    """

    def __init__(
        self, node: SuiteNode, loop: ControlLoop, links: Sequence[ArmLink], names: Sequence[str]
    ) -> None:
        self._node, self._loop, self._links, self._names = node, loop, links, names
        self._is_mock, self._has_real_hardware = node.settings[DriverParameters].mock, False
        self._descriptions = [
            node.inboxes.open(topics.within(name, topics.DESCRIPTION))
            for name in (names if self._is_mock else ())
        ]
        self._is_busy = self._was_ready = False
        self.stops = 0
        node.chores.append(self._report)

    def why_no_states(self, patience: float = _STALE, since: float = -float("inf")) -> str:
        """Say why an arm has sent no state for so many s, or return ''."""
        for name, link in zip(self._names, self._links, strict=True):
            if time.monotonic() - max(link.heard, since) > patience:
                return f"{name}: {link.states.why_none()}".removeprefix(": ")
        return ""

    def start(self) -> str | Steps[str]:
        """Start the controller and say what will move, or raise why not."""
        if not any(link.manager.is_there for link in self._links):
            return self._start()
        self._check()
        return self._activate_and_start()

    def _check(self) -> None:
        if problem := self._misplaced_mock() or self.why_no_states():
            raise RunError(problem)
        if not self._loop.controller.running:
            self._loop.controller.check_start()

    def _start(self) -> str:
        self._check()
        for link in self._links:
            link.memory.exchange()
        answer = self._loop.start()
        for link in self._links:
            link.memory.exchange()
            link.is_switching = False
        return answer

    def _activate_and_start(self) -> Steps[str]:
        stops, inactive = self.stops, []
        yield from wait_until(lambda: not self._is_busy, 10 * _PATIENCE, "a start is under way")
        self._is_busy = True
        try:
            for link in self._links:
                if link.manager.is_there and (yield from link.manager.are_inactive()):
                    inactive.append(link)
            if inactive:
                yield from self._activate(inactive)
            if stops != self.stops or not self._node.is_active:
                raise RunError("qp_controller was stopped meanwhile")
            return self._start()
        except ImpactControlError:
            for link in inactive:
                link.manager.deactivate()
            raise
        finally:
            self._is_busy = False

    def _activate(self, links: Sequence[ArmLink]) -> Steps[None]:
        """Whatever was commanded has had no effect, so nothing may continue from it."""
        controller, node = self._loop.controller, self._node
        controller.abandon("")
        for link in links:
            link.is_switching = True
        indices = [self._links.index(link) for link in links]

        def is_held() -> bool:
            return any((word := controller.words[i]) and word.handover for i in indices)

        yield from self._await_states()
        yield from wait_until(lambda: not is_held(), _PATIENCE, "the watchdog still holds the arm")
        self._check()
        if problem := self._loop.awaited_planner():
            raise RunError(problem)
        for link in links:
            yield from link.manager.activate()
        yield from self._await_states()
        with suppress(RunError):  # The start itself then says what is missing.
            yield from wait_until(lambda: not controller.awaited(), _PATIENCE, "")
        node.get_logger().info(f"activated {', '.join(links[0].manager.controllers)}")

    def _await_states(self) -> Steps[None]:
        due = self._node.time + _STEADY
        yield from wait_until(lambda: self._node.time > due, _PATIENCE, "no joint state arrives")

    def _misplaced_mock(self) -> str:
        for inbox in self._descriptions:
            if message := inbox.latest():
                text = message.data
                self._has_real_hardware |= bool(hardware_of(text)) and not is_mock(text)
        if self._has_real_hardware:
            return "launched for a mock, without contact sensing, but the driver's hardware is real"
        return ""

    def _awaited(self) -> str:
        loop = self._loop
        if problem := self._misplaced_mock() or self.why_no_states() or loop.controller.awaited():
            return problem
        if any(own.residual and own.residual.zeroing for own in loop.controller.envelopes):
            return "contact_estimator is measuring its offsets"
        for link in self._links:
            if topic := link.output.unheard():
                return f"no controller listens on {topic}"
        return loop.awaited_planner()

    def _report(self) -> None:
        """Tell clients what a start waits for, and the user when it first waits for nothing."""
        node = self._node
        node.health.values["awaited"] = awaited = (
            "" if self._loop.controller.running else self._awaited()
        )
        if not (awaited or self._was_ready or self._loop.controller.running):
            sensing = "Contact sensing is off, since a mock has no physics. " * self._is_mock
            start = command_line("start", node.get_namespace())
            node.get_logger().info(f"Ready. {sensing}Nothing moves until: {start}")
        self._was_ready |= not awaited
