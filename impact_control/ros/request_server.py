"""The generator's side of our client's requests."""

import json
from collections.abc import Callable

from impact_control.common.errors import InputError
from impact_control.control.goals import Goal
from impact_control.messages import topics
from impact_control.messages.requests import Request, unpack_request
from impact_control.reference.waypoints import Waypoints
from impact_control.ros.node import SuiteNode

_REMEMBERED = 100


class RequestServer:
    """Follows each request once, and tells its goal's state when asked and when that changes."""

    def __init__(self, node: SuiteNode, follow: Callable[[Waypoints], Goal]) -> None:
        self._node, self._follow = node, follow
        self._requests = node.inboxes.open(topics.REQUEST, wakes=True)
        self._answers = node.publisher(topics.ANSWER)
        self._goals: dict[str, Goal] = {}
        self._open: set[str] = set()

    def poll(self) -> None:
        """Answer the requests, and tell of the goals that have ended."""
        for message in self._requests.all():
            try:
                request = unpack_request(message.data)
            except InputError as error:
                self._node.health.warn(f"ignored a message on {topics.REQUEST.name}: {error}")
                continue
            if request.name not in self._goals:
                self._goals[request.name] = self._begin(request)
            self._tell(request.name)
        for name in [name for name in self._open if not self._goals[name].is_open]:
            self._tell(name)
        while len(self._goals) > _REMEMBERED:
            self._open.discard(oldest := next(iter(self._goals)))
            del self._goals[oldest]

    def _begin(self, request: Request) -> Goal:
        if request.waypoints is None:
            return Goal("failed", "reference_generator was restarted; the arm may still move")
        if self._node.time > request.expiry:
            return Goal("failed", "the request reached reference_generator too late")
        try:
            return self._follow(request.waypoints)
        except InputError as error:
            return Goal("refused", str(error))

    def _tell(self, name: str) -> None:
        goal = self._goals[name]
        self._open.add(name) if goal.is_open else self._open.discard(name)
        self._answers.publish(self._node.encode.text(json.dumps([name, goal.state, goal.cause])))
