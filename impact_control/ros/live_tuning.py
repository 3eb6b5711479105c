"""The controller's live parameters as ordinary ROS parameters, and saving them."""

import json
import threading
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from rcl_interfaces.msg import SetParametersResult

from impact_control.common.errors import InputError, RunError
from impact_control.configuration.loading import dump_parameters
from impact_control.control.controller import Controller
from impact_control.control.supervisor import IDLE
from impact_control.messages import topics
from impact_control.ros.node import SuiteNode

_LIMITS = ("qp_controller.force_limit", "qp_controller.peak_force_limit")  # Reported, for `view`.


class LiveTuning:
    """Passes each change to the tuner, and publishes all changes so that recordings hold them."""

    def __init__(self, node: SuiteNode, controller: Controller, ports: Sequence[SuiteNode]) -> None:
        """`ports` are the arms of a cell, whose watchdogs must know of the changes too."""
        self._node = node
        self._controller = controller
        self._at_start = node.users_values()
        self._limits = {key: node.configuration.values()[key] for key in _LIMITS}
        self._changes = [port.publisher(topics.TUNING) for port in (node, *ports)]
        self._publish()
        node.add_on_set_parameters_callback(self._set)
        node.at_cleanup(lambda: node.remove_on_set_parameters_callback(self._set))
        node.trigger("save", self._save)

    def _set(self, parameters: list[Any]) -> SetParametersResult:
        tuner, values = self._controller.tuner, {entry.name: entry.value for entry in parameters}
        try:
            tuner.request(values, commanding=self._controller.mode != IDLE)
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        self._publish()
        return SetParametersResult(successful=True)

    def _publish(self) -> None:
        values = self._limits | self._controller.tuner.changed
        self._node.health.values.update({key.partition(".")[2]: values[key] for key in _LIMITS})
        for publisher in self._changes:
            publisher.publish(self._node.encode.text(json.dumps(self._controller.tuner.changed)))

    def _save(self) -> str:
        """Write a new file in the working directory. YAML is slow, so a thread does the work."""
        path = Path(time.strftime("impact_control_%Y%m%d_%H%M%S.yaml")).resolve()
        values = self._at_start | self._controller.tuner.changed
        values["recorder.output"] = ""
        try:
            path.touch(exist_ok=False)
        except OSError as error:
            raise RunError(f"{path}: {error.strerror}") from None
        threading.Thread(target=lambda: path.write_text(dump_parameters(values), "utf-8")).start()
        return str(path)
