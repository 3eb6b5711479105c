"""The client on running nodes."""

import json
import math
import secrets
import time
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace

import numpy as np

from impact_control.client.robot import Robot
from impact_control.common.errors import InputError, RunError
from impact_control.common.extras import require
from impact_control.control.goals import Goal
from impact_control.messages import decode, streams, topics
from impact_control.messages.payloads import encode_payload
from impact_control.messages.requests import Request, pack_request, unpack_arm
from impact_control.model.load import Payload
from impact_control.model.records import Contact, ContactSet, Residual
from impact_control.reference.targets import POSE, STREAM_PAUSE, Target
from impact_control.reference.waypoints import Waypoints

_GENERATOR = "reference_generator"
_ASKING_AGAIN = 0.5  # s
_EXPIRY = 5.0  # s of robot time. A generator that is slower than that must not move the arm.
_SILENCE = 6.0  # s of wall time without a sample. In lockstep, time may stand still for 5 s.
_TURN = 0.001  # s
_LATE = 0.02  # s
_PUBLISHED = (topics.REQUEST, topics.JOINT_GOAL, topics.PAYLOAD, *streams.TOPICS.values())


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
        from impact_control.ros.transport import NEWEST, STREAM, RosFactory

        self._goal, self._request, self._asked = Goal(), Request("", 0.0), 0.0
        self._streamed, self._orientation = -math.inf, np.zeros(0)
        self._stream_goal, self._woke = Goal(), -math.inf
        self._residual: Residual | None = None
        self._contacts, self._heard = ContactSet(0.0), time.monotonic()
        with ExitStack() as stack:
            self._remote = remote = Remote(stack.enter_context(visitor(namespace)), timeout)
            stack.callback(remote.inboxes.close)
            arms, self._answers = map(remote.inboxes.open, (topics.ARM, topics.ANSWER))
            self._residuals = remote.inboxes.open(topics.RESIDUAL, NEWEST)
            self._contact_sets = remote.inboxes.open(topics.CONTACTS, NEWEST)
            self._publishers = {topic: remote.publisher(topic) for topic in _PUBLISHED}
            self._factory, self._news = RosFactory(), remote.inboxes.open(topics.GOAL, STREAM)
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
        self._remote.wait(
            lambda: not self.status.startswith("running"), lambda: "it has been started again"
        )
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

    def weigh(self) -> float:
        """Measure the payload at rest, adopt it, and return its mass."""
        return float(self._remote.call("qp_controller/weigh").split()[0])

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
        self._request = Request(secrets.token_hex(8), self._sample().time + _EXPIRY, waypoints)
        self._goal, self._asked = Goal("accepted"), 0.0
        try:
            self._wait(lambda: self._request.waypoints is None, lambda: f"{_GENERATOR} is silent")
        except RunError as error:
            self._goal.end("failed", str(error))
        return self._goal

    def _stream(self, target: Target) -> Goal:
        """What the generator thinks of a target is known only when the next is sent."""
        remote, publisher = self._remote, self._publishers[streams.TOPICS[target.kind]]
        if abs(self._sample().time - self._streamed) > STREAM_PAUSE:
            remote.report(_GENERATOR)
            remote.wait(publisher.get_subscription_count, lambda: remote.absence(_GENERATOR))
            self._news.take()
            self._stream_goal, self._orientation = Goal("accepted"), self.tool_orientation
        elif remote.is_silent(_GENERATOR):
            raise RunError(remote.absence(_GENERATOR))
        if target.kind == POSE:
            self._orientation = target.values[3:] if len(target.values) == 7 else self._orientation
            target = replace(target, values=np.r_[target.values[:3], self._orientation])
        self._streamed = self._sample().time
        names = self.arm.joint_names
        publisher.publish(streams.encode_target(self._factory, target.stamp, target, names))
        for state, _, cause in (message.data.partition(": ") for message in self._news.all()):
            if state == "refused":
                raise InputError(cause)
            self._stream_goal = Goal(state, cause)
        return self._stream_goal

    def _announce(self, payload: Payload) -> None:
        from impact_control.ros.remote import CONTROLLER

        def answer() -> str:
            return self._remote.report(CONTROLLER).values.get("payload", "0 0 ")

        before, publisher = answer(), self._publishers[topics.PAYLOAD]
        publisher.publish(encode_payload(self._factory, self._sample().time, payload, self.arm))
        self._wait(lambda: answer() != before, lambda: f"{CONTROLLER} has not taken the payload")
        if refusal := answer().split(" ", 2)[2]:
            raise InputError(refusal)

    def _brake(self) -> None:
        is_streaming = self._residual and abs(self._residual.time - self._streamed) < STREAM_PAUSE
        if not (self._goal.is_open or is_streaming):
            return
        publisher, self._streamed = self._publishers[topics.JOINT_GOAL], -math.inf
        self._request = self._request._replace(waypoints=None)
        publisher.publish(publisher.msg_type())  # A trajectory without points.
        self._wait(lambda: not self._goal.is_open, lambda: f"{_GENERATOR} is silent")

    def _wait(self, condition: Callable[[], object], why_not: Callable[[], str]) -> None:
        def listened() -> object:
            self._listen()
            return condition()

        self._remote.wait(listened, why_not)

    def _pass(self, duration: float, is_cut_short: Callable[[], bool]) -> None:
        """What the last sleep took too long counts towards this one, so that rates are true."""
        now = self._sample().time
        end = duration + (self._woke if 0 <= now - self._woke < min(duration, _LATE) else now)
        while not is_cut_short() and (remaining := end - self._sample().time) > 1e-9:
            self._remote.listen(min(remaining, _TURN))
        self._woke = end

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
