"""The node `contact_estimator`: joint states in, residual and contacts out."""

import time
from typing import Any

import numpy as np

from impact_control.common.errors import InputError
from impact_control.control.parameters import ProcessParameters
from impact_control.messages import decode, topics
from impact_control.messages.markers import contact_markers
from impact_control.model.load import Load
from impact_control.model.records import Residual
from impact_control.ros.driver_link import StateInput
from impact_control.ros.memory_link import MemoryLink
from impact_control.ros.node import SuiteNode
from impact_control.ros.transport import STREAM
from impact_control.sensing.gate import ContactGate
from impact_control.sensing.likelihood import Hint
from impact_control.sensing.parameters import FilterParameters, ResidualParameters
from impact_control.sensing.particle_filter import ContactFilter
from impact_control.sensing.residual import ResidualEstimator

_MARKER_INTERVAL = 0.05  # s


class ContactEstimatorNode(SuiteNode):
    """Publishes the residual of each state first, and then runs the slower particle filter."""

    section = "contact_estimator"

    def build(self) -> None:
        """Create the filter, the source of its residuals, and their topics."""
        self._filter = ContactFilter(self.arm, self.settings)
        self._contacts = self.publisher(topics.CONTACTS)
        self._markers = self.publisher(topics.MARKERS)
        self._hints = self.inboxes.open(topics.CONTACT_HINT)
        self._last_markers = 0.0
        self._memory = memory = MemoryLink(self).memory
        self._is_composed = self.settings[ProcessParameters].composed
        if self._is_composed:
            # Waking for each residual would cost more than the filter. Only an event cannot wait.
            self._residuals = self.inboxes.open(topics.RESIDUAL, STREAM, wakes=self.in_lockstep)
            self._events = self.inboxes.open(topics.IMPACTS, wakes=True, raw=True)
            self.patience = min(1.0 / self.settings[FilterParameters].filter_rate, self.patience)
            self._gate, self._carried = ContactGate(self.arm, self.settings), Load(self.arm)
            return
        external = self.settings[ResidualParameters].source == "robot"
        self._states = StateInput(self, external=external)
        self._estimator = ResidualEstimator(self.arm, self.settings, memory)
        self._residual = self.publisher(topics.RESIDUAL)
        self.trigger("zero", self._zero)

    def poll(self) -> None:
        """Judge every residual, and locate contacts from the newest."""
        started = time.monotonic()
        try:
            residual = self._receive() if self._is_composed else self._estimate()
            if residual is None:
                return
            self._locate(residual)
        except InputError as error:
            self.health.warn(str(error))
        self.end_step(started)

    def _estimate(self) -> Residual | None:
        """Estimate from every state, since the residual integrates them."""
        residual = None
        for state in self._states.all():
            residual = self._estimator.step(state)
            self._residual.publish(self.encode.residual(residual))
            if problem := self._estimator.take_problem():
                self.health.warn(problem)
        return residual

    def _receive(self) -> Residual | None:
        """Take the residuals that a composed controller has published."""
        residual = None
        self._events.take()
        for residual in map(decode.residual, self._residuals.all()):
            self._carried.step(self._memory, residual.time)
            self.time, residual.evidence = residual.time, self._gate.judge(residual)
        return residual

    def _zero(self) -> str:
        self._estimator.zero()
        return "zeroing; keep the arm still and untouched, and watch /diagnostics for a refusal"

    def _take_hint(self, message: Any) -> None:
        """Take a point on a link or in a fixed frame. Its age counts from now."""
        frame, point = message.header.frame_id, decode.vector(message.point)
        try:
            if not np.isfinite(point).all():
                raise InputError("the point is NaN or infinite")
            if frame in self.arm.link_names:
                self._filter.hint(Hint(self.time, self.arm.link_names.index(frame), point))
            else:
                self._filter.hint(Hint(self.time, 0, self.arm.fixed_frame(frame).act(point)))
        except InputError as error:
            self.health.warn(f"ignored a contact hint: {error}")

    def _locate(self, residual: Residual) -> None:
        self._hints.pass_latest(self._take_hint)
        contacts = self._filter.step(residual)
        if contacts is None:
            return
        self._contacts.publish(self.encode.contacts(contacts))
        if abs(residual.time - self._last_markers) >= _MARKER_INTERVAL:
            self._last_markers = residual.time
            if self._markers.get_subscription_count():
                poses = self.arm.link_poses(residual.position)
                particles = self._filter.likely_points(poses)
                frame = self.arm.link_names[0]
                self._markers.publish(
                    contact_markers(self.factory, frame, poses, contacts, particles)
                )
