"""The client on running nodes."""

import json
import secrets
import time
from collections.abc import Callable
from contextlib import ExitStack

from impact_control.client.robot import Robot
from impact_control.common.errors import InputError, RunError
from impact_control.common.extras import require
from impact_control.control.goals import Goal
from impact_control.messages import decode, topics
from impact_control.messages.requests import Request, pack_request, unpack_arm
from impact_control.model.records import Contact, ContactSet, Residual
from impact_control.reference.waypoints import Waypoints

_GENERATOR = "reference_generator"
_ASKING_AGAIN = 0.5  # s
_EXPIRY = 5.0  # s of robot time. A generator that is slower than that must not move the arm.
_SILENCE = 6.0  # s of wall time without a sample. In lockstep, time may stand still for 5 s.
_TURN = 0.002  # s


def connect(namespace: str, timeout: float = 30.0) -> "RosClient":
    """Return the arm whose nodes run in a namespace of the present ROS domain. `/` is the root.

    No wait for a node, or for an answer, takes more than `timeout` s.
    """
    require("rclpy")
    return RosClient(namespace, timeout)


class RosClient(Robot):
    """Listens only within its calls, so it needs no thread and no executor of yours."""

    def __init__(self, namespace: str, timeout: float) -> None:
        from impact_control.ros.remote import CONTROLLER, Remote, visitor
        from impact_control.ros.transport import NEWEST

        self._goal, self._request, self._asked = Goal(), Request("", 0.0), 0.0
        self._residual: Residual | None = None
        self._contacts, self._heard = ContactSet(0.0), time.monotonic()
        with ExitStack() as stack:
            self._remote = remote = Remote(stack.enter_context(visitor(namespace)), timeout)
            stack.callback(remote.inboxes.close)
            arms, self._answers = map(remote.inboxes.open, (topics.ARM, topics.ANSWER))
            self._residuals = remote.inboxes.open(topics.RESIDUAL, NEWEST)
            self._contact_sets = remote.inboxes.open(topics.CONTACTS, NEWEST)
            self._publishers = {t: remote.publisher(t) for t in (topics.REQUEST, topics.JOINT_GOAL)}
            self.arm = unpack_arm(remote.wait(arms.latest, lambda: remote.absence(CONTROLLER)).data)
            remote.report(CONTROLLER)
            remote.wait(lambda: remote.text(topics.STATUS), lambda: remote.absence(CONTROLLER))
            self._disconnect = stack.pop_all().close

    def start(self) -> str:
        """Wait until all is ready, take command of the arm, and say what will move."""
        return self._remote.start()

    def stop(self) -> str:
        """Brake and hold, and refuse all moves until the next start."""
        answer = self._remote.stop()
        self._remote.wait(lambda: self.status != "running", lambda: "it has been started again")
        return answer

    def begin(self) -> str:
        """Begin the configured behaviour again, such as another strike."""
        return self._remote.begin()

    def reset(self) -> str:
        """End a takeover by the watchdog. A start must follow."""
        return self._remote.reset()

    def recover(self) -> str:
        """Clear the errors of a directly connected Franka, and reset. A start must follow."""
        return self._remote.recover()

    def close(self) -> None:
        """Brake a move that is under way, and disconnect."""
        super().close()
        self._goal.end("replaced")
        self._disconnect()

    @property
    def mode(self) -> str:
        """The controller's mode."""
        self._listen()
        return self._remote.text(topics.MODE)

    @property
    def status(self) -> str:
        """`running`, `stopped`, or `fault: ` and its cause."""
        self._listen()
        remote = self._remote
        if watchdog := remote.latched():  # A dead controller cannot say so itself.
            return f"fault: {remote.reports[watchdog].message}, so the {watchdog} has taken over"
        return remote.text(topics.STATUS)

    @property
    def contacts(self) -> tuple[Contact, ...]:
        """What touches the arm, each with its link, point and force."""
        self._sample()
        if message := self._contact_sets.latest():
            self._contacts = decode.contacts(message, self.arm)
        return self._contacts.contacts

    def _sample(self) -> Residual:
        self._listen()
        if self._residual is None:
            self._wait(lambda: self._residual, self._why_no_sample)
        if self._residual is None or time.monotonic() - self._heard > _SILENCE:
            raise RunError(self._why_no_sample())
        return self._residual

    def _why_no_sample(self) -> str:
        if _GENERATOR not in self._remote.members:
            return "a cell has no one state, and follows no waypoints"
        return self._remote.awaited() or "the driver or contact_estimator is silent"

    def _submit(self, waypoints: Waypoints) -> Goal:
        remote = self._remote
        if _GENERATOR not in remote.members:
            raise InputError("a cell follows no waypoints")
        remote.report(_GENERATOR)
        self._request = Request(secrets.token_hex(8), self.time + _EXPIRY, waypoints)
        self._goal, self._asked = Goal("accepted"), 0.0
        try:
            self._wait(lambda: self._request.waypoints is None, lambda: f"{_GENERATOR} is silent")
        except RunError as error:
            self._goal.end("failed", str(error))
        return self._goal

    def _brake(self) -> None:
        if not self._goal.is_open:
            return
        publisher = self._publishers[topics.JOINT_GOAL]
        self._request = self._request._replace(waypoints=None)
        publisher.publish(publisher.msg_type())  # A trajectory without points.
        self._wait(lambda: not self._goal.is_open, lambda: f"{_GENERATOR} is silent")

    def _wait(self, condition: Callable[[], object], why_not: Callable[[], str]) -> None:
        def listened() -> object:
            self._listen()
            return condition()

        self._remote.wait(listened, why_not)

    def _pass(self, duration: float, is_cut_short: Callable[[], bool]) -> None:
        end = self.time + duration
        while not is_cut_short() and (remaining := end - self.time) > 0:
            self._remote.listen(min(remaining, _TURN))

    def _listen(self) -> None:
        """Take the news, and keep asking after an open goal."""
        remote, goal, now = self._remote, self._goal, time.monotonic()
        remote.listen()
        if message := self._residuals.latest():
            self._residual, self._heard = decode.residual(message), now
        for name, state, cause in (json.loads(own.data) for own in self._answers.all()):
            if name == self._request.name:
                self._request = self._request._replace(waypoints=None)
                goal.end(state, cause)
        if goal.is_open and self._request.waypoints is None and remote.is_silent(_GENERATOR):
            goal.end("failed", f"{_GENERATOR} is silent; the arm may still move")
        if goal.is_open and now - self._asked > _ASKING_AGAIN:
            self._asked, publisher = now, self._publishers[topics.REQUEST]
            publisher.publish(publisher.msg_type(data=pack_request(self._request)))
