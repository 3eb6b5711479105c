"""Follow a trajectory or a stream through contact."""

from functools import cached_property
from typing import Any

import numpy as np

from impact_control.common.kernels import kernel
from impact_control.common.parameters import Array
from impact_control.common.small_matrices import clipped, largest, norm
from impact_control.control.bounded_tracking import BoundedTracking
from impact_control.control.brake import AT_REST
from impact_control.control.envelope import Envelope
from impact_control.control.feed_forward import FeedForward
from impact_control.control.modes.base import Mode
from impact_control.control.situation import Situation
from impact_control.control.stream import Stream
from impact_control.model.records import Command
from impact_control.qp.tasks.tracking import Reference
from impact_control.reference.trajectory import Trajectory

_SPAN = 0.04  # s either way, over which a plan's steps of acceleration are smoothed.
_HURRIED = 0.8  # A plan that has to be slowed to this pace leaves no speed to lead it with.
_LEASH = 0.005  # rad by which a stream's reference may get ahead of a set-point that is held back.
_GENTLE = 0.06  # Of the acceleration limit. To make up for more would fling the set-point about.
_STREAM_AT_REST = 0.005  # rad/s
_ARRIVED = 2e-4  # rad
_SHORT = 0.02  # rad
_PROGRESS = 2e-3  # rad
_PATIENCE = 1.0  # s without that much progress, after which the goal counts as blocked.


@kernel
def _smoothed(plan: Trajectory, time: float, pace: float) -> tuple[Array, Array, Array]:
    """Return a plan's q, v and a, from three positions that are a span apart at a pace."""
    span = pace * _SPAN
    before, at, after = plan.position(time - span), plan.position(time), plan.position(time + span)
    return at, (after - before) / (2 * _SPAN), (after - 2 * at + before) / _SPAN**2


class Track(Mode):
    """Follows the plan with bounded contact forces, until it arrives or gets no nearer."""

    entered_by = "plan"

    _nearest, _last_progress, _lateness, _is_hurried = np.inf, 0.0, 0.0, False

    @cached_property
    def _tracking(self) -> BoundedTracking:
        return BoundedTracking(self.arm, self.settings, self.envelope)

    @cached_property
    def _leading(self) -> FeedForward:
        return FeedForward(self.arm, self.settings, self.envelope.interface)

    def join(self, envelope: Envelope, job: Any = None) -> None:
        """Build the parts now, and not in the first step."""
        super().join(envelope)
        _ = self._tracking, self._leading

    def enter(self, situation: Situation) -> None:
        """Forget the progress towards an earlier goal. A stream goes on from the present motion."""
        self._forget_progress()
        state = situation.state
        if (stream := situation.stream) is None:
            return
        if largest(situation.set_point_velocity) > AT_REST:
            stream.begin(state.time, state.position, state.velocity)
        else:
            stream.begin(state.time, situation.previous.set_point, 0.0 * state.velocity)

    def step(self, situation: Situation) -> Command:
        """Return the command that follows the plan or the stream."""
        command = self.spring_to(situation.previous.set_point, situation)
        if isinstance(source := self._source(situation), Stream):
            reference = self._after_stream(source, situation, command)
            command.set_point = self._tracking.step(situation, reference, source.for_tool)
            source.position = source.position + self._leading.hold_back(command.set_point, _LEASH)
        else:
            assert source is not None, "only a plan leads to this mode"
            reference = self._along_plan(source, situation, command)
            command.set_point = self._tracking.step(situation, reference, source.for_tool)
        return command

    def outcome(self, situation: Situation) -> str | None:
        """Return `done` at the goal, and `blocked` where a contact or a limit is in the way."""
        source, time = self._source(situation), situation.state.time - self._lateness
        if source is None or time < source.end_time:
            return None
        stream = source if isinstance(source, Stream) else None
        goal = source.goal if isinstance(source, Stream) else source.positions[-1]
        distance = norm(goal - situation.previous.set_point)
        is_slow = stream is None or largest(stream.velocity) < _STREAM_AT_REST
        if distance < _ARRIVED and is_slow:
            return "blocked" if stream and stream.was_cut_short and situation.contacts else "done"
        if distance < self._nearest - _PROGRESS:
            self._nearest, self._last_progress = distance, time
        if time - self._last_progress < _PATIENCE:
            return None
        return "blocked" if situation.contacts or distance > _SHORT else "done"

    def _source(self, situation: Situation) -> Stream | Trajectory | None:
        return situation.stream or situation.plan

    def _forget_progress(self) -> None:
        self._nearest, self._lateness, self._is_hurried = np.inf, 0.0, False

    def _along_plan(self, plan: Trajectory, situation: Situation, gains: Command) -> Reference:
        """Go later than planned where that is too fast."""
        time, period = situation.state.time - self._lateness, situation.period
        self.reference, following = plan.position(time), plan.position(time + period)
        velocity = (following - self.reference) / period
        if (pace := self.envelope.pacing.pace(self.reference, velocity, period)) < 1:
            following = plan.position(time + pace * period)
            self._lateness += (1 - pace) * period
            self._is_hurried |= pace < _HURRIED
        if not self._leading.is_on() or self._is_hurried:
            return Reference(self.reference, following, period)
        later = time + pace * (period + self._leading.delay(period))
        return self._leading.step(situation, gains, self.reference, _smoothed(plan, later, pace))

    def _after_stream(self, stream: Stream, situation: Situation, gains: Command) -> Reference:
        time, period, pacing = situation.state.time, situation.period, self.envelope.pacing
        self.reference = position = stream.position
        stream.step(time, period, lambda velocity: pacing.pace(position, velocity, period))
        if time < stream.end_time:
            self._nearest = np.inf
        return self._foretell(stream, situation, gains)

    @kernel
    def _foretell(self, stream: Stream, situation: Situation, gains: Command) -> Reference:
        """No more of a stream is known than its present motion, which has to foretell the delay."""
        leading, limit = self._leading, _GENTLE * self.arm.limits.acceleration
        delay = leading.delay(situation.period) * leading.is_on()
        gentle = clipped(stream.acceleration, -limit, limit)
        motion = stream.position + delay * stream.velocity, stream.velocity + delay * gentle, gentle
        return leading.step(situation, gains, situation.previous.set_point, motion)
