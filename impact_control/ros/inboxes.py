"""Subscriptions that are read in a fixed order, outside the executor.

rclpy's executor rebuilds its wait set for every message, which costs more than a control step.
It also gives no order: a state could be handled before the estimate that came ahead of it.
"""

import itertools
import os
import time
from collections import deque
from collections.abc import Callable
from typing import Any, NamedTuple

from rclpy.action import ActionServer
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.executors import SingleThreadedExecutor
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.node import Node
from rclpy.qos import QoSProfile

from impact_control.messages.topics import Topic
from impact_control.ros.transport import interface, qos_of, unpacker

_MOST_AT_ONCE = 1000
_TURNS_PER_EVENT_CHECK = 250  # Such as the warning of a peer whose QoS does not match.
_Take = Callable[[], list[tuple[Any, int]]]


class _Unscheduled(ReentrantCallbackGroup):
    """Keeps the executor away from its members."""

    def can_execute(self, entity: Any) -> bool:
        return False


class Inbox(NamedTuple):
    """A subscription whose messages wait until they are asked for.

    Attributes:
        take: Returns the waiting messages, oldest first, each with the time it was sent in ns.
            The public executor knows only when it arrived.
        unpack: Reads a message, if they are taken as bytes. One that is dropped is never read.
    """

    take: _Take
    unpack: Callable[[bytes], Any] | None = None

    def all(self) -> list[Any]:
        """Return the waiting messages, oldest first."""
        messages = [self._read(message) for message, _ in self.take()]
        return [message for message in messages if message is not None]

    def latest(self) -> Any | None:
        """Return the newest waiting message, and drop the others."""
        taken = self.take()
        return self._read(taken[-1][0]) if taken else None

    def pass_latest(self, callback: Callable[[Any], object]) -> None:
        """Call back with the newest waiting message, if there is one."""
        if (message := self.latest()) is not None:
            callback(message)

    def _read(self, message: Any) -> Any:
        return message if self.unpack is None else self.unpack(message)


class Inboxes:
    """The inboxes of one node, on rclpy's public executor."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._subscriptions: list[Any] = []
        self._woken = False
        self._arrivals = 0
        self.executor = SingleThreadedExecutor(context=node.context)
        self.executor.add_node(node)

    def open(
        self, topic: Topic, qos: QoSProfile | None = None, wakes: bool = False, raw: bool = False
    ) -> Inbox:
        """Subscribe. With `wakes`, a message ends `wait`. With `raw`, it is given as bytes."""
        unpack = None if raw else unpacker(topic.type)
        take = self._subscribe(topic, qos or qos_of(topic), wakes, raw or unpack is not None)
        return Inbox(take, unpack)

    def _subscribe(self, topic: Topic, qos: QoSProfile, wakes: bool, raw: bool) -> _Take:
        waiting: deque[tuple[Any, int]] = deque(maxlen=qos.depth)

        def keep(message: Any) -> None:
            waiting.append((message, time.time_ns()))
            self._woken |= wakes
            self._arrivals += 1

        self._create(topic, keep, qos, raw=raw)
        return lambda: [waiting.popleft() for _ in range(len(waiting))]

    def _create(self, topic: Topic, *arguments: Any, **options: Any) -> Any:
        kind, subscribe = interface(topic.type), self._node.create_subscription
        self._subscriptions.append(subscribe(kind, topic.name, *arguments, **options))
        return self._subscriptions[-1]

    def wait(self, timeout: float) -> None:
        """Sleep until a waking inbox has a message, for at most `timeout` s."""
        deadline = time.monotonic() + timeout
        while not self._woken and (remaining := deadline - time.monotonic()) > 0:
            self.executor.spin_once(timeout_sec=remaining)
        # The executor hands over one message a turn. Fetch the rest, or other inboxes fall behind.
        for _ in range(_MOST_AT_ONCE):
            arrivals = self._arrivals
            self.executor.spin_once(timeout_sec=0.0)
            self.executor.spin_once(timeout_sec=0.0)  # An action that waits takes a turn too.
            if self._arrivals == arrivals:
                break
        self._woken = False

    def serve(self) -> None:
        """Give the executor a turn, in which it answers a service."""
        self.executor.spin_once(timeout_sec=0.0)

    def close(self) -> None:
        """End all subscriptions."""
        while self._subscriptions:
            self._node.destroy_subscription(self._subscriptions.pop())


class LeanInboxes(Inboxes):
    """The same on a wait set of our own, through the calls that `rclpy.wait_for_message` uses."""

    def __init__(self, node: Node) -> None:
        super().__init__(node)
        self._group, self._turns = _Unscheduled(), itertools.count()
        self._waking: list[Any] = []
        self._wait_set: Any = None

    def _subscribe(self, topic: Topic, qos: QoSProfile, wakes: bool, raw: bool) -> _Take:
        subscription = self._create(topic, lambda _: None, qos, callback_group=self._group, raw=raw)
        kind, handle = interface(topic.type), subscription.handle
        if wakes:
            self._waking.append(handle)
            self._wait_set = None

        def take() -> list[tuple[Any, int]]:
            taken: list[tuple[Any, int]] = []
            while len(taken) < _MOST_AT_ONCE and (entry := handle.take_message(kind, raw)):
                taken.append((entry[0], entry[1]["source_timestamp"]))
            return taken

        return take

    def wait(self, timeout: float) -> None:
        """Sleep until a waking inbox has a message, for at most `timeout` s."""
        if not self._waking:
            time.sleep(timeout)
            return
        if self._wait_set is None:
            context = self._node.context.handle
            self._wait_set = rclpy_implementation.WaitSet(len(self._waking), 0, 0, 0, 0, 0, context)
        self._wait_set.clear_entities()
        for handle in self._waking:
            self._wait_set.add_subscription(handle)
        self._wait_set.wait(int(timeout * 1e9))

    def serve(self) -> None:
        """Give the executor a turn if it has work. It would take a whole cycle to find none."""
        if next(self._turns) % _TURNS_PER_EVENT_CHECK == 0 or self._has_requests():
            super().serve()

    def _has_requests(self) -> bool:
        node, context = self._node, self._node.context.handle
        services, clients = list(node.services), list(node.clients)
        others = [entry for entry in node.subscriptions if entry.callback_group is not self._group]
        if any(node.timers) or any(isinstance(entry, ActionServer) for entry in node.waitables):
            return True
        entities = rclpy_implementation.WaitSet(
            len(others), 0, 0, len(clients), len(services), 0, context
        )
        for service in services:
            entities.add_service(service.handle)
        for client in clients:
            entities.add_client(client.handle)
        for subscription in others:
            entities.add_subscription(subscription.handle)
        entities.wait(0)
        return any(map(entities.get_ready_entities, ("service", "client", "subscription")))

    def close(self) -> None:
        """End all subscriptions."""
        self._wait_set, self._waking = None, []
        super().close()


def make_inboxes(node: Node) -> Inboxes:
    """Return the lean inboxes, unless this rclpy lacks the calls that they need."""
    is_lean = hasattr(getattr(rclpy_implementation, "WaitSet", None), "add_subscription")
    is_lean &= hasattr(getattr(rclpy_implementation, "Subscription", None), "take_message")
    is_lean &= not os.environ.get("IMPACT_CONTROL_PUBLIC_EXECUTOR")
    return LeanInboxes(node) if is_lean else Inboxes(node)
