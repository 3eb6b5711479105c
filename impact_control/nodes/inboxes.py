"""Subscriptions that are read in a fixed order, outside the executor.

rclpy's executor rebuilds its wait set for every message, which costs more than a control step.
It also gives no order: a state could be handled before the estimate that came ahead of it.
"""

import time
from collections.abc import Callable
from typing import Any, NamedTuple

from rclpy.callback_groups import CallbackGroup
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.node import Node
from rclpy.qos import QoSProfile

from impact_control.messages.topics import Topic
from impact_control.nodes.transport import interface, qos_of

_MOST_AT_ONCE = 1000


class _Unscheduled(CallbackGroup):
    """Keeps the executor away from its members."""

    def can_execute(self, entity: Any) -> bool:
        return False

    def beginning_execution(self, entity: Any) -> bool:
        return False

    def ending_execution(self, entity: Any) -> None:
        pass


class Inbox(NamedTuple):
    """A subscription whose messages wait until they are asked for."""

    subscription: Any

    def take(self) -> list[tuple[Any, Any]]:
        """Return the waiting messages, oldest first, each with its middleware info."""
        subscription = self.subscription
        taken: list[tuple[Any, Any]] = []
        with subscription.handle:
            while len(taken) < _MOST_AT_ONCE and (
                entry := subscription.handle.take_message(subscription.msg_type, subscription.raw)
            ):
                taken.append(entry)
        return taken

    def all(self) -> list[Any]:
        """Return the waiting messages, oldest first."""
        return [message for message, _ in self.take()]

    def latest(self) -> Any | None:
        """Return the newest waiting message, and drop the others."""
        taken = self.take()
        return taken[-1][0] if taken else None

    def pass_latest(self, callback: Callable[[Any], object]) -> None:
        """Call back with the newest waiting message, if there is one."""
        if (message := self.latest()) is not None:
            callback(message)


class Inboxes:
    """The inboxes of one node, and the wait for those that wake it."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._group = _Unscheduled()
        self._subscriptions: list[Any] = []
        self._waking: list[Any] = []
        self._wait_set: Any = None

    def open(
        self, topic: Topic, qos: QoSProfile | None = None, wakes: bool = False, raw: bool = False
    ) -> Inbox:
        """Subscribe. With `wakes`, a message ends `wait`."""
        subscription = self._node.create_subscription(
            interface(topic.type),
            topic.name,
            lambda _: None,
            qos or qos_of(topic),
            callback_group=self._group,
            raw=raw,
        )
        self._subscriptions.append(subscription)
        if wakes:
            self._waking.append(subscription)
            self._wait_set = None
        return Inbox(subscription)

    def wait(self, timeout: float) -> None:
        """Sleep until a waking inbox has a message, for at most `timeout` s."""
        if not self._waking:
            time.sleep(timeout)
            return
        if self._wait_set is None:
            context = self._node.context.handle
            self._wait_set = rclpy_implementation.WaitSet(len(self._waking), 0, 0, 0, 0, 0, context)
        self._wait_set.clear_entities()
        for subscription in self._waking:
            self._wait_set.add_subscription(subscription.handle)
        self._wait_set.wait(int(timeout * 1e9))

    def close(self) -> None:
        """End all subscriptions."""
        self._wait_set, self._waking = None, []
        while self._subscriptions:
            self._node.destroy_subscription(self._subscriptions.pop())
