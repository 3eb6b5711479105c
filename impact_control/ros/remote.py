"""Running nodes, seen from outside: their health, and their services.

This imports no model of the arm, so that a command such as `stop` is quick.
"""

import secrets
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple, TypeVar

import rclpy
from rclpy.exceptions import InvalidNamespaceException
from rclpy.node import Node
from std_srvs.srv import Trigger

from impact_control.common.errors import InputError, RunError
from impact_control.messages import topics
from impact_control.ros.inboxes import make_inboxes
from impact_control.ros.isolation import configure_middleware, domain_advice
from impact_control.ros.transport import interface, qos_of

DISCOVERY_TIME = 4.0
"""In s. A peer that misses our first announcements may learn of us 3 s later."""

_T = TypeVar("_T")
_SILENCE = 3.0  # s without a report, of which a node sends two a second.
_TURN = 0.01  # s
_LOST = 1.0  # s without an answer, after which the reports must tell whether the call arrived.
_STOP_AGAIN = 0.1  # s
CONTROLLER = "qp_controller"


class Report(NamedTuple):
    """What a node has last said of itself, and the wall time at which that was heard."""

    level: int
    message: str
    values: dict[str, str]
    robot: str
    heard: float

    @property
    def is_fresh(self) -> bool:
        """Whether the node is still reporting."""
        return time.monotonic() - self.heard < _SILENCE


@contextmanager
def visitor(namespace: str) -> Iterator[Node]:
    """Give a node in a context of its own. The middleware's settings apply to the whole process."""
    context = rclpy.Context()
    configure_middleware()
    rclpy.init(args=[], context=context)
    try:
        name, options = f"impact_control_{secrets.token_hex(3)}", {"enable_rosout": False}
        try:
            node = Node(name, namespace=f"/{namespace.strip('/')}", context=context, **options)
        except InvalidNamespaceException:
            raise InputError(f"'{namespace}' is no valid ROS namespace") from None
        try:
            yield node
        finally:
            node.destroy_node()
    finally:
        rclpy.try_shutdown(context=context)


class Remote:
    """Operates the nodes in the namespace of a node. No call waits for more than `timeout` s.

    Attributes:
        everyone: The report of each node of the domain, by its full name.
    """

    def __init__(self, node: Node, timeout: float) -> None:
        self.node, self.timeout, self.inboxes = node, timeout, make_inboxes(node)
        self.namespace = node.get_namespace()
        self._diagnostics = self.inboxes.open(topics.DIAGNOSTICS, wakes=True)
        self._texts = {t: self.inboxes.open(t) for t in (topics.MODE, topics.STATUS, topics.GOAL)}
        self._latest: dict[topics.Topic, str] = {}
        self._clients: dict[str, Any] = {}
        self.everyone: dict[str, Report] = {}

    @property
    def reports(self) -> dict[str, Report]:
        """Those of the nodes in its namespace and below, by their relative names."""
        prefix = self.namespace.rstrip("/") + "/"
        return {n.removeprefix(prefix): r for n, r in self.everyone.items() if n.startswith(prefix)}

    @property
    def members(self) -> list[str]:
        """The nodes that the controller counts on."""
        controller = self.reports.get(CONTROLLER)
        return controller.values.get("nodes", "").split() if controller else []

    def publisher(self, topic: topics.Topic) -> Any:
        """Return a publisher on one of the nodes' topics."""
        return self.node.create_publisher(interface(topic.type), topic.name, qos_of(topic))

    def is_silent(self, name: str) -> bool:
        """Say whether a node has stopped reporting, or never has."""
        return not (name in self.reports and self.reports[name].is_fresh)

    def text(self, topic: topics.Topic) -> str:
        """Return the controller's mode or status, or the generator's goal; '' until it is known."""
        return self._latest.get(topic, "")

    def listen(self, timeout: float = 0.0) -> None:
        """Take what has arrived, after waiting up to `timeout` s for news."""
        self.inboxes.wait(timeout)
        self.inboxes.serve()
        for status in (own for message in self._diagnostics.all() for own in message.status):
            values, level = {pair.key: pair.value for pair in status.values}, ord(status.level)
            report = Report(level, status.message, values, status.hardware_id, time.monotonic())
            self.everyone[status.name] = report
        for topic, inbox in self._texts.items():
            if (message := inbox.latest()) is not None:
                self._latest[topic] = message.data

    def wait(self, result: Callable[[], _T | None], why_not: Callable[[], str]) -> _T:
        """Return the first result that is true, or raise a RunError with the reason for none."""
        deadline = time.monotonic() + self.timeout
        self.listen()
        while not (found := result()):
            if time.monotonic() > deadline:
                raise RunError(f"after {self.timeout:g} s, {why_not()}")
            self.listen(_TURN)
        return found

    def report(self, name: str) -> Report:
        """Wait for a node to report."""

        def fresh() -> Report | None:
            return own if (own := self.reports.get(name)) and own.is_fresh else None

        return self.wait(fresh, lambda: self.absence(name))

    def absence(self, name: str) -> str:
        """Say that a node is not there, and where else to look."""
        if name in self.reports:
            return f"{name} is silent"
        others = [n.rpartition("/")[0] or "/" for n in self.everyone if n.endswith(f"/{name}")]
        advice = f"one runs in {', '.join(sorted(others))}" if others else domain_advice()
        return f"there is no {name} in the namespace {self.namespace}; {advice}"

    def start(self) -> str:
        """Wait until the nodes are ready, start the controller, and say what will move."""
        self.report(CONTROLLER)
        self.wait(lambda: not self.awaited() or self.latched(), self.awaited)
        answer = self.call(f"{CONTROLLER}/start")

        def is_started() -> bool:
            generator = self.reports.get("reference_generator")
            is_heard = not (generator and generator.is_fresh) or generator.message != "waiting"
            return is_heard and self.text(topics.STATUS).startswith("running")

        self.wait(is_started, lambda: f"qp_controller says '{self.text(topics.STATUS)}'")
        return answer

    def stop(self) -> str:
        """Stop the controller at once. Asking twice does no harm, so this waits for no report."""
        client, futures, due = self._client(f"{CONTROLLER}/stop"), [], 0.0

        def answer() -> Any:
            nonlocal due
            if time.monotonic() > due and client.service_is_ready():
                futures.append(client.call_async(Trigger.Request()))
                due = time.monotonic() + _STOP_AGAIN
            return next((future.result() for future in futures if future.done()), None)

        response = self.wait(answer, lambda: self.absence(CONTROLLER))
        return _accepted(response.success, response.message)

    def begin(self) -> str:
        """Begin the configured behaviour."""
        return self.call(f"{CONTROLLER}/begin")

    def reset(self) -> str:
        """End the takeover of each arm's watchdog. Nothing moves."""
        self.report(CONTROLLER)
        answers = [self.call(f"{name}/reset") for name in self.named("watchdog")]
        self.wait(lambda: not self.latched(), lambda: f"{self.latched()} has taken over again")
        self.wait(lambda: "has taken over" not in self.awaited(), self.awaited)
        return answers[0]

    def recover(self) -> str:
        """Clear the errors of each directly connected Franka, and then reset. Nothing moves."""
        if self.report(CONTROLLER).values.get("driver") == "franka_direct":
            for name in self.named("watchdog"):
                self.call(name.removesuffix("watchdog") + "franka/recover")
        advice = "joint states are still missing; recover the robot in its own driver first"
        asked = time.monotonic()

        def has_states() -> bool:
            watchdogs = [self.report(name) for name in self.named("watchdog")]
            return all(own.heard > asked and own.values.get("sees") == "True" for own in watchdogs)

        self.wait(has_states, lambda: advice)
        return self.reset()

    def call(self, service: str) -> str:
        """Return a service's answer, or raise its refusal. The request takes effect once.

        An answer is lost where the server has not discovered us yet. Its reports then have it,
        or else show that the request itself was lost.
        """
        client, owner = self._client(service), service.rpartition("/")[0]
        key = "/".join(service.split("/")[-2:])
        self.wait(client.service_is_ready, lambda: self.absence(owner))
        asked = time.monotonic()
        self.wait(lambda: self.report(owner).heard > asked, lambda: self.absence(owner))
        before = self.reports[owner].values.get(key)
        future, asked = client.call_async(Trigger.Request()), time.monotonic()

        def answer() -> tuple[bool, str] | None:
            nonlocal future, asked
            if future.done():
                return future.result().success, future.result().message
            report = self.reports[owner]
            if (told := report.values.get(key)) and told != before:
                _, success, message = told.split(" ", 2)
                return success == "1", message
            if report.heard > asked + _LOST and report.values.get("serving", "0") == "0":
                future, asked = client.call_async(Trigger.Request()), time.monotonic()
            return None

        return _accepted(*self.wait(answer, lambda: f"{service} has not answered"))

    def latched(self) -> str:
        """Name a watchdog that has taken over, or return ''."""
        watchdogs = {name: self.reports.get(name) for name in self.named("watchdog")}
        latched = (n for n, own in watchdogs.items() if own and own.is_fresh and own.level > 1)
        return next(latched, "")

    def named(self, node: str) -> list[str]:
        """Return the members of one kind: one for each arm."""
        return [name for name in self.members if name.rpartition("/")[2] == node]

    def awaited(self) -> str:
        """Say what a start waits for, or return ''."""
        controller = self.reports[CONTROLLER]
        if not controller.is_fresh:
            return self.absence(CONTROLLER)
        return controller.values.get("awaited", "qp_controller is not active")

    def _client(self, service: str) -> Any:
        if service not in self._clients:
            self._clients[service] = self.node.create_client(Trigger, service)
        return self._clients[service]


def _accepted(success: bool, message: str) -> str:
    if not success:
        raise RunError(message)
    return message
