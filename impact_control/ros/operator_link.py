"""The operator of a simulated run, on ROS: await the nodes, start the controller, end the run."""

import time
from collections.abc import Callable
from typing import Any

from std_srvs.srv import Trigger

from impact_control.common.errors import RunError
from impact_control.configuration.schema import RecorderParameters
from impact_control.messages import topics
from impact_control.reference.parameters import GeneratorParameters
from impact_control.ros.graph import RECORDING, suite_nodes
from impact_control.ros.node import SuiteNode
from impact_control.scenarios.operator import START_TIME, Operator
from impact_control.sim.parameters import RunParameters

_STARTUP_TIMEOUT = 180.0  # s of wall time.
_START_TIMEOUT = 20.0  # s of robot time for which a refused start is tried again.
_DISCOVERY_PAUSE = 0.05  # s of wall time.
_PLANNING_TIMEOUT = 10.0  # s of wall time.


class OperatorLink:
    """Connects an `Operator` to the graph of a simulator's node.

    Args:
        plan_duration: The robot time in s that the work should take.
        is_in_step: Whether all nodes that answer each sample have joined the lockstep.
    """

    def __init__(
        self, node: SuiteNode, plan_duration: float, is_in_step: Callable[[], bool]
    ) -> None:
        self._node, self._run = node, node.settings[RunParameters]
        self._is_in_step = is_in_step
        self._operator = Operator(self._run, plan_duration, progress=True)
        node.at_cleanup(self._operator.close)
        self._modes, self._statuses = map(node.inboxes.open, (topics.MODE, topics.STATUS))
        self._reports = node.inboxes.open(topics.DIAGNOSTICS)
        self._plans = node.inboxes.open(topics.PLAN, raw=True)
        plays_file = self._run.lockstep and node.settings[GeneratorParameters].trajectory
        self._planning_left = _PLANNING_TIMEOUT if plays_file else 0.0
        self._start = node.create_client(Trigger, "qp_controller/start")
        node.at_cleanup(lambda: node.destroy_client(self._start))
        self._request: Any = None
        self._mode, self._status, self._refusal = "idle", "stopped", "no answer"
        self._unrecorded = bool(node.settings[RecorderParameters].output)
        awaited = [f"{arm}/{name}".lstrip("/") for arm, name in suite_nodes(node.configuration)]
        self._unready = {*awaited, *(["recorder"] if self._unrecorded else [])}
        self._born = time.monotonic()

    def await_nodes(self) -> bool:
        """Wait a moment if a node is not up yet, and say so: time must then stand still."""
        if not (self._unready and self._run.autostart):
            return False
        self._node.inboxes.wait(_DISCOVERY_PAUSE)
        self._hear_reports()
        if self._unready and time.monotonic() - self._born > _STARTUP_TIMEOUT:
            raise RunError(f"no sign of {', '.join(sorted(self._unready))}")
        return True

    def operate(self) -> None:
        """After a sample, start the controller or finish the node, if either is due."""
        now = self._node.time
        self._modes.pass_latest(lambda message: setattr(self, "_mode", message.data))
        self._statuses.pass_latest(lambda message: setattr(self, "_status", message.data))
        if self._operator.started is None and self._run.autostart and now >= START_TIME:
            self._ask_to_start()
        if self._planning_left > 0 and (self._mode, self._status) == ("hold", "running"):
            self._await_plan()
        if self._operator.is_over(now, self._mode, self._status.startswith("fault")):
            if not self._operator.completed:
                raise RunError(f"the run did not complete: qp_controller says '{self._status}'")
            self._node.finished = True

    def _await_plan(self) -> None:
        """Spend little robot time on planning, since the generator is not in the lockstep."""
        time.sleep(_DISCOVERY_PAUSE)
        self._planning_left = 0.0 if self._plans.take() else self._planning_left - _DISCOVERY_PAUSE

    def _hear_reports(self) -> None:
        prefix = self._node.get_namespace().rstrip("/") + "/"
        for status in (status for message in self._reports.all() for status in message.status):
            self._unready.discard(status.name.removeprefix(prefix))
            if (status.name, status.message) == (f"{prefix}recorder", RECORDING):
                self._unrecorded = False

    def _ask_to_start(self) -> None:
        if self._request is not None and self._request.done():
            if self._request.result().success:
                return
            self._refusal, self._request = self._request.result().message, None
        if self._node.time > START_TIME + _START_TIMEOUT:
            raise RunError(f"qp_controller does not start: {self._refusal}")
        self._hear_reports()
        if self._unrecorded or (self._run.lockstep and not self._is_in_step()):
            time.sleep(_DISCOVERY_PAUSE)  # Spend little robot time on discovery.
        elif self._request is None and self._start.service_is_ready():
            self._request = self._start.call_async(Trigger.Request())
        elif self._run.lockstep:
            time.sleep(_DISCOVERY_PAUSE)  # Nor on finding the service, or on its answer.
