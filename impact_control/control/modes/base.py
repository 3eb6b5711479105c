"""What every mode provides."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from impact_control.common.errors import RunError
from impact_control.common.parameters import Array, Settings
from impact_control.common.small_matrices import distance
from impact_control.control.envelope import Envelope
from impact_control.control.parameters import ControllerParameters
from impact_control.control.situation import Situation
from impact_control.model.arm import Arm
from impact_control.model.records import Command, Intent

_REACH = 4.0  # m. The tool moves less than this for a joint motion whose norm is 1 rad.


class DeviationError(RunError):
    """The tool is too far from its reference."""


class Mode(ABC):
    """A control law. It says what it wants and which contact it intends; the envelope limits it.

    Attributes:
        needs_torque: Whether it cannot work on a position interface.
        reads_contacts: Whether it needs `Situation.contacts`. Leaving them out saves time.
        entered_by: The one event that can lead to it, if it needs what that event brings.
        reference: The joint positions that it follows at present, if it follows any.
        intent: The contact that it intends at present, if any. Set it in `enter` or in each step.
        doubt: A warning for `/diagnostics` while the mode runs, or ''.
        is_followed: Whether an object comes after the arm, so that the way back is not free.
        leads_all: Whether one object commands all arms of a cell. Otherwise each has its own.
    """

    needs_torque: ClassVar[bool] = False
    reads_contacts: ClassVar[bool] = True
    entered_by: ClassVar[str] = ""
    leads_all: ClassVar[bool] = False
    is_followed: ClassVar[bool] = False
    intent: Intent | None = None
    doubt = ""
    arm: Arm
    settings: Settings
    reference: Array | None

    def __init__(self, arm: Arm, settings: Settings) -> None:
        self.arm = arm
        self.settings = settings
        self.reference = None

    @cached_property
    def envelope(self) -> Envelope:
        """Its arm's. A mode that is used without a controller has one of its own."""
        return Envelope(self.arm, self.settings)

    @property
    def intents(self) -> list[Intent | None]:
        """The intent of each arm that it commands."""
        return [self.intent]

    def join(self, envelope: Envelope, job: Any = None) -> None:
        """Take the envelope of the arm, and the job of a cell, from the controller."""
        self.envelope = envelope

    def check(self, position: Array) -> None:
        """Raise an InputError if the settings cannot work with the arm in this posture."""
        return

    @abstractmethod
    def enter(self, situation: Situation) -> None:
        """Prepare for the first step, from the previous command."""

    @abstractmethod
    def step(self, situation: Situation) -> Command:
        """Return the command for one step."""

    def step_all(self, situation: Situation) -> list[Command]:
        """Return the command of each arm that it commands."""
        return [self.step(situation)]

    def outcome(self, situation: Situation) -> str | None:
        """Return an event for the transition table, such as `done`, or None to carry on."""
        return None

    def spring_to(self, set_point: Array, situation: Situation) -> Command:
        """Return the configured joint impedance about a set-point."""
        stiffness, damping = self.envelope.pacing.gains(situation.state, situation.period)
        return Command(set_point, stiffness, damping, np.zeros(self.arm.dof))

    def at_tool(self, force: Array, friction: float = 0.0) -> Intent:
        """Return the intent of a force on the tool point, in N along the base's axes."""
        return Intent(self.arm.dof, self.arm.tool_point, force, friction)

    def check_deviation(self, situation: Situation) -> None:
        """Raise a RunError if the tool is too far from its reference."""
        if (reference := self.reference) is None:
            return
        position = situation.state.position
        limit = self.settings[ControllerParameters].deviation_limit
        if _REACH * distance(reference, position) >= limit:
            self.limit_deviation(
                *(self.arm.tool_pose(q).translation for q in (position, reference))
            )

    def limit_deviation(self, place: Array, wanted: Array) -> None:
        """Raise a RunError if two places are farther apart than `deviation_limit`."""
        limit = self.settings[ControllerParameters].deviation_limit
        if distance(place, wanted) > limit:
            raise DeviationError(
                f"the tool is more than {limit:g} m from its reference (deviation_limit)"
            )
