"""What all our nodes share: configuration, lifecycle, diagnostics and the loop."""

import itertools
import time
import traceback
from collections.abc import Callable, Generator
from typing import Any, ClassVar, TypeVar

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.lifecycle import LifecycleNode, TransitionCallbackReturn
from rclpy.task import Future
from std_srvs.srv import Trigger

from impact_control.common.errors import ImpactControlError, InputError, RunError
from impact_control.configuration.loading import Configuration, load_configuration
from impact_control.configuration.mock import without_mock
from impact_control.control.parameters import ProcessParameters
from impact_control.drivers.hazards import tilted_franka
from impact_control.drivers.parameters import DriverParameters
from impact_control.messages import topics, wire
from impact_control.messages.encode import Encoder
from impact_control.messages.factory import split_time
from impact_control.messages.topics import ERROR, OK, WARN, Topic
from impact_control.ros import parameters as ros_parameters
from impact_control.ros.health import Health
from impact_control.ros.inboxes import make_inboxes
from impact_control.ros.realtime import claim_cpu
from impact_control.ros.transport import WireFactory, interface, qos_of

_T = TypeVar("_T")
_REPORT_INTERVAL = 0.5  # s
_DESCRIPTION_WAIT = 5.0  # s

Steps = Generator[None, None, _T]
"""Work that yields whenever it has to wait, so that its node goes on polling meanwhile."""


def wait_until(condition: Callable[[], object], timeout: float, problem: str) -> Steps[None]:
    """Wait for at most `timeout` s of wall time, and then raise a RunError with the problem."""
    deadline = time.monotonic() + timeout
    while not condition():
        if time.monotonic() > deadline:
            raise RunError(problem)
        yield


class SuiteNode(LifecycleNode):
    """A lifecycle node. `build` runs when it is configured, and `poll` while it is active.

    Attributes:
        section: The node's default name, and the section of its parameters.
        patience: The longest wall time in s between two polls.
        time: The robot time of the latest sample.
        chores: What is to be done between the steps, now and then.
        waiting: The services whose work goes on after each poll, each by its future.
        finished: Set by a node that has done its work, to end the process.
    """

    section: ClassVar[str]
    patience: float = 0.02

    def __init__(self, **options: Any) -> None:
        super().__init__(
            self.section, automatically_declare_parameters_from_overrides=True, **options
        )
        self.factory = WireFactory()
        self.inboxes = make_inboxes(self)
        self.health = Health()
        self.time = 0.0
        self.is_active = False
        self.finished = False
        self.in_lockstep = bool(ros_parameters.given_once(self, "in_lockstep", False))
        self._layers = ros_parameters.read_layers(self, self.section)
        self.chores: list[Callable[[], None]] = []
        self.waiting: list[Future] = []
        self._undo: list[Callable[[], Any]] = []
        self._reported: tuple[float, tuple[int, str]] = (0.0, (0, ""))

    def build(self) -> None:
        """Create the components, inboxes, publishers and services."""
        raise NotImplementedError

    def poll(self) -> None:
        """Handle whatever has arrived."""
        raise NotImplementedError

    def pause(self) -> None:
        """Prepare for not being polled any more."""

    def lingers(self) -> bool:
        """Say whether it must be polled a little longer, although it is asked to end."""
        return False

    def on_configure(self, state: Any) -> TransitionCallbackReturn:
        """Load the configuration, and build the node."""
        try:
            self.configuration = self._load()
            self.arm, self.settings = self.configuration.arm, self.configuration.settings
            self.encode = Encoder(self.arm, self.factory)
            ros_parameters.declare(self, self.section, self.configuration)
            self._diagnostics = self.publisher(topics.DIAGNOSTICS)
            self._lockstep = self.publisher(topics.LOCKSTEP) if self.in_lockstep else None
            self.build()
        except Exception as error:  # The lifecycle would swallow it.
            is_ours = isinstance(error, ImpactControlError)
            self.get_logger().error(str(error) if is_ours else traceback.format_exc())
            self.on_cleanup(state)
            return TransitionCallbackReturn.FAILURE
        return TransitionCallbackReturn.SUCCESS

    def on_activate(self, state: Any) -> TransitionCallbackReturn:
        """Begin to poll. The arm does not move until `qp_controller/start` is called."""
        self.is_active = True
        return TransitionCallbackReturn.SUCCESS

    def on_deactivate(self, state: Any) -> TransitionCallbackReturn:
        """Stop polling."""
        if self.is_active:
            self.is_active = False
            self.pause()
            self.report(force=True)
        return TransitionCallbackReturn.SUCCESS

    def on_cleanup(self, state: Any) -> TransitionCallbackReturn:
        """Remove all that `build` created."""
        self.inboxes.close()
        self.chores.clear()
        while self._undo:
            self._undo.pop()()
        return TransitionCallbackReturn.SUCCESS

    def on_shutdown(self, state: Any) -> TransitionCallbackReturn:
        """Deactivate and clean up."""
        self.on_deactivate(state)
        return self.on_cleanup(state)

    def _load(self) -> Configuration:
        """Load the layers, with the live URDF if one is published and no file is named."""
        configuration = load_configuration(self._layers)
        topic = configuration.settings[DriverParameters].description_topic
        if not topic or configuration.arm.parameters.urdf:
            return configuration
        inbox = self.inboxes.open(Topic(topic, topics.STRING, latched=True), wakes=True)
        self.inboxes.wait(_DESCRIPTION_WAIT)
        message = inbox.latest()
        self.inboxes.close()
        if message is None:
            self.get_logger().warning(f"nothing on {topic}; using {configuration.arm.path.name}")
            return configuration
        configuration = load_configuration(self._layers, description=message.data)
        if tilt := tilted_franka(configuration.arm):
            raise InputError(tilt)
        return configuration

    def users_values(self) -> dict[str, Any]:
        """Return the values in force, as far as they may go to a real arm."""
        if not self._layers[-1].values:
            return without_mock(self.configuration.values())
        values = load_configuration(self._layers[:-1]).values()
        is_stock = values["driver.name"].startswith("ros2_control_")  # Then it is the mock's.
        return without_mock(values | {"driver.mock": is_stock})

    def at_cleanup(self, undo: Callable[[], Any]) -> None:
        """Register something to do when the node is cleaned up."""
        self._undo.append(undo)

    def publisher(self, topic: Topic, qos: Any = None) -> Any:
        """Create a publisher that lasts until the clean-up."""
        publisher = self.create_publisher(interface(topic.type), topic.name, qos or qos_of(topic))
        self.at_cleanup(lambda: self.destroy_publisher(publisher))
        return publisher

    def trigger(self, name: str, action: Callable[[], str | Steps[str]], owner: str = "") -> None:
        """Offer a `Trigger` service. The action returns its answer, or raises why not.

        The diagnostics count and repeat the answers, for a client that has lost one.
        """
        name, calls = f"{owner or self.section}/{name}", itertools.count(1)

        async def serve(_: Any, response: Any) -> Any:
            try:
                if not self.is_active:
                    raise InputError(f"{self.get_name()} is not active")
                answer = action()
                response.message = answer if isinstance(answer, str) else await self._do(answer)
                response.success = True
            except ImpactControlError as error:
                response.success, response.message = False, str(error)
            self.health.values[name] = f"{next(calls)} {response.success:d} {response.message}"
            return response

        group = ReentrantCallbackGroup()  # One that waits must not keep a stop waiting.
        service = self.create_service(Trigger, name, serve, callback_group=group)
        self.at_cleanup(lambda: self.destroy_service(service))

    async def _do(self, steps: Steps[str]) -> str:
        try:
            while True:
                next(steps)
                self.waiting.append(turn := Future(executor=self.inboxes.executor))
                await turn
        except StopIteration as end:
            return str(end.value)

    def resume(self) -> None:
        """Let each service that waits take its next step."""
        turns, self.waiting = self.waiting, []
        for turn in turns:
            turn.set_result(None)
        for _ in range(2 * len(turns) + 1):  # Its wake-up, its step, and what it may wait for.
            self.inboxes.executor.spin_once(timeout_sec=0.0)

    def claim_cpu(self, pinned: bool) -> None:
        """Ask for real-time scheduling, unless the simulator waits for us anyway."""
        if not self.in_lockstep:
            wanted = self.settings[ProcessParameters]
            granted = claim_cpu(wanted.priority, wanted.cpus if pinned else ())
            self.health.values["scheduling"] = granted

    def end_step(self, started: float, commanded: bool = False, lead: float = 0.0) -> None:
        """Count a step that began at a monotonic time, and let a waiting simulator go on.

        With `lead`, it may go that many s further before it waits for this node again.
        """
        self.health.count_step(started)
        if self._lockstep is not None:
            label = f"{self.section} commanded" if commanded else self.section
            self._lockstep.publish(wire.pack_header(split_time(self.time + lead), label))

    def report(self, force: bool = False) -> None:
        """Publish the diagnostics when they are due or have changed, and log new trouble."""
        level, message = verdict = self.health.verdict()
        since, last = self._reported
        is_news = level != last[0] or (level == OK and message != last[1])
        if not (force or is_news) and time.monotonic() - since < _REPORT_INTERVAL:
            return
        if verdict != last and level == ERROR:
            self.get_logger().error(message)
        elif verdict != last and level == WARN:
            self.get_logger().warning(message)
        self._reported = (time.monotonic(), verdict)
        self.health.values["serving"] = len(self.waiting)
        name, values = self.get_fully_qualified_name(), self.health.take_values()
        self._diagnostics.publish(self.encode.status(self.time, name, level, message, values))
