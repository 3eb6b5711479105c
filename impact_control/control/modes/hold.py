"""Come to rest and stay there."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from impact_control.common.errors import RunError
from impact_control.common.parameters import Array
from impact_control.common.small_matrices import clipped, largest
from impact_control.control.bounded_tracking import BoundedTracking
from impact_control.control.brake import AT_REST, Brake
from impact_control.control.modes.base import Mode
from impact_control.control.situation import Situation
from impact_control.model.records import Command
from impact_control.qp.tasks.tracking import Reference

_KEPT_FRICTION = 0.1
_BORNE = 0.25  # Of the kept force. With less, nothing presses back.
_LOST_TIME = 0.1  # s of that, after which the load is gone.
_STIFFER = 2.0  # Nm by which our springs may pull harder than the command that we continue.


class Hold(Mode):
    """Brakes, then keeps the place where it stopped, and yields to forces above the bound.

    It goes on pressing where the last mode's intent is `kept`, so that no load is dropped.
    Once nothing presses back it stops that, since it would drive the arm away.
    A place at which the arm chatters against an obstacle is given up, for where the arm is.
    The watchdog runs it too. Only while the residual or the QP fails is it a plain spring.
    """

    _brake: Brake | None = None
    _unborne = 0.0

    @cached_property
    def _tracking(self) -> BoundedTracking:
        return BoundedTracking(self.arm, self.settings, self.envelope)

    @property
    def is_braking(self) -> bool:
        """Whether the arm has yet to come to rest."""
        return self._brake is not None

    def enter(self, situation: Situation) -> None:
        """Brake, unless the arm rests, or only has to catch up with a goal that is reached."""
        kept = situation.intent if situation.intent and situation.intent.kept else None
        self.intent = kept and replace(kept, friction=_KEPT_FRICTION, radius=0.0)
        self.reference, self._brake, self._unborne = None, None, 0.0
        has_arrived = situation.event == "done" and largest(situation.previous.stiffness) > 0
        speed = max(largest(situation.state.velocity), largest(situation.set_point_velocity))
        is_unsettled = not has_arrived and (speed > AT_REST or self._would_pull_harder(situation))
        if is_unsettled or self.envelope.knocks.are_too_many:
            self._brake = Brake(self.arm, situation.state)

    def step(self, situation: Situation) -> Command:
        """Return the command that holds."""
        if self.envelope.knocks.is_chattering:
            self.reference, self._brake = None, Brake(self.arm, situation.state)
            self.envelope.knocks.reset()
        position, brake = situation.state.position, self._brake
        if self.intent is not None and not situation.blind:
            self._watch_load(situation)
        if brake is None or brake.is_done(situation):
            self._brake, command = None, self.spring_to(self._yielding(situation), situation)
        elif self.envelope.interface.takes_torque:
            zero = np.zeros(self.arm.dof)
            command = Command(position, zero, zero, brake.torque(situation))
        else:
            command = self.spring_to(brake.set_point(situation, position), situation)
        if self.intent is not None:
            command.added_torque += self.kept_torque(position)
        return command

    def kept_torque(self, position: Array) -> Array | float:
        """Return the torque in Nm with which it goes on pressing."""
        if (kept := self.intent) is None:
            return 0.0
        return -kept.force @ self.arm.point_jacobian(position, kept.link, kept.point)

    def _watch_load(self, situation: Situation) -> None:
        pressing = np.asarray(self.kept_torque(situation.state.position))
        is_borne = -situation.residual.dot(pressing) >= _BORNE * pressing.dot(pressing)
        self._unborne = 0.0 if is_borne else self._unborne + situation.period
        if self._unborne > _LOST_TIME:
            self.intent = None

    def _yielding(self, situation: Situation) -> Array:
        set_point, limits = situation.previous.set_point, self.arm.limits
        if situation.blind:
            self.reference = None
            return set_point
        if self.reference is None:  # Where the set-point's own braking ends.
            velocity = situation.set_point_velocity
            braking = velocity * np.abs(velocity) / (2.0 * limits.acceleration)
            self.reference = clipped(set_point + braking, limits.soft_lower, limits.soft_upper)
        reference = Reference(self.reference, self.reference, situation.period)
        try:
            return self._tracking.step(situation, reference, for_tool=False)
        except (RunError, np.linalg.LinAlgError):
            self.reference = None
            return set_point

    def _would_pull_harder(self, situation: Situation) -> bool:
        """Say whether the set-point was stretched by a softer spring than ours."""
        limiter, state = self.envelope.limiter, situation.state
        if limiter is None or not self.envelope.interface.takes_torque:
            return False
        spring = self.spring_to(situation.previous.set_point, situation)
        ours = spring.torque(state.position, 0.0 * state.velocity)
        before = limiter.torque - self.kept_torque(state.position)
        return max((np.abs(ours) - np.abs(before)).tolist()) > _STIFFER
