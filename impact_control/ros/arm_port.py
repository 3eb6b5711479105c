"""One arm's side of a node that may serve several."""

from collections.abc import Callable
from typing import Any, cast

from impact_control.messages.topics import Topic, within
from impact_control.ros.inboxes import Inbox
from impact_control.ros.node import SuiteNode


class _ArmPort:
    def __init__(self, node: SuiteNode, namespace: str) -> None:
        self._node, self._namespace = node, namespace
        self.inboxes = self
        self.time = 0.0

    def __getattr__(self, name: str) -> Any:
        return getattr(self._node, name)

    def open(self, topic: Topic, *arguments: Any, **options: Any) -> Inbox:
        return self._node.inboxes.open(within(self._namespace, topic), *arguments, **options)

    def publisher(self, topic: Topic, qos: Any = None) -> Any:
        return self._node.publisher(within(self._namespace, topic), qos)

    def create_client(self, kind: Any, name: str) -> Any:
        return self._node.create_client(kind, f"{self._namespace}/{name}")

    def trigger(self, name: str, action: Callable[[], Any], owner: str) -> None:
        self._node.trigger(name, action, f"{self._namespace}/{owner}")


def arm_port(node: SuiteNode, namespace: str) -> SuiteNode:
    """Return a view of a node whose names lie in an arm's namespace, with that arm's own time."""
    return cast(SuiteNode, _ArmPort(node, namespace)) if namespace else node
