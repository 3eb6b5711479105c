"""A node's connection to the controller manager of ros2_control."""

from collections.abc import Sequence
from importlib.util import find_spec
from typing import Any

from impact_control.common.errors import RunError
from impact_control.ros.node import Steps, SuiteNode, wait_until
from impact_control.ros.transport import interface

_TIMEOUT = 10.0  # s
_ASKING_AGAIN = 1.0  # s. An answer is lost if the manager has not discovered us yet.


class ManagerLink:
    """Lists and switches some controllers. Without a manager or its messages it does nothing."""

    def __init__(self, node: SuiteNode, controllers: Sequence[str]) -> None:
        self.controllers, self._clients = list(controllers), {}
        if controllers and find_spec("controller_manager_msgs"):
            self._clients = {
                name: _client(node, name, kind)
                for name, kind in (
                    ("list_controllers", "ListControllers"),
                    ("switch_controller", "SwitchController"),
                )
            }

    @property
    def is_there(self) -> bool:
        """Whether there is a manager to ask."""
        return bool(self._clients) and all(c.service_is_ready() for c in self._clients.values())

    def are_inactive(self) -> Steps[bool]:
        """Say whether the manager has any of the controllers loaded, but not active."""
        client = self._clients["list_controllers"]
        for _ in range(int(_TIMEOUT / _ASKING_AGAIN)):
            future = client.call_async(client.srv_type.Request())
            try:
                yield from wait_until(future.done, _ASKING_AGAIN, "")
            except RunError:
                continue
            states = {entry.name: entry.state for entry in future.result().controller}
            return any(states.get(name, "active") != "active" for name in self.controllers)
        raise RunError("the controller manager does not answer")

    def activate(self) -> Steps[None]:
        """Activate all of the controllers, or raise a RunError."""
        future, names = self._switch("activate", "STRICT"), ", ".join(self.controllers)
        yield from wait_until(future.done, _TIMEOUT, f"no answer to the activation of {names}")
        if not future.result().ok:
            raise RunError(
                f"the controller manager did not activate {names}; see its log. Is another "
                "controller active on the arm, or has the robot an error?"
            )

    def deactivate(self) -> Any:
        """Ask for the controllers to be deactivated, and return the future of the answer."""
        return self._switch("deactivate", "BEST_EFFORT")

    def _switch(self, verb: str, strictness: str) -> Any:
        client = self._clients["switch_controller"]
        request = client.srv_type.Request(**{f"{verb}_controllers": self.controllers})
        request.strictness = getattr(request, strictness)
        return client.call_async(request)


def _client(node: SuiteNode, name: str, kind: str) -> Any:
    service = interface(f"controller_manager_msgs/srv/{kind}")
    client = node.create_client(service, f"controller_manager/{name}")
    node.at_cleanup(lambda: node.destroy_client(client))
    return client
