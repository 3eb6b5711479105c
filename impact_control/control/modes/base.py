"""What every mode provides."""

from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np

from impact_control.common.parameters import Array, Settings, per_joint
from impact_control.control.parameters import ControllerParameters
from impact_control.control.situation import Situation
from impact_control.model.arm import Arm
from impact_control.model.records import Command


class Mode(ABC):
    """A control law. The controller limits whatever it commands.

    Attributes:
        needs_torque: Whether it cannot work on a position interface.
        reads_contacts: Whether it needs `Situation.contacts`. Leaving them out saves time.
        entered_by: The one event that can lead to it, if it needs what that event brings.
        reference: The joint positions that it follows at present, if it follows any.
    """

    needs_torque: ClassVar[bool] = False
    reads_contacts: ClassVar[bool] = True
    entered_by: ClassVar[str] = ""

    def __init__(self, arm: Arm, settings: Settings) -> None:
        self.arm = arm
        self.settings = settings
        self.reference: Array | None = None

    def check(self, position: Array) -> None:
        """Raise an InputError if the settings cannot work with the arm in this posture."""
        return

    @abstractmethod
    def enter(self, situation: Situation) -> None:
        """Prepare for the first step, from the previous command."""

    @abstractmethod
    def step(self, situation: Situation) -> Command:
        """Return the command for one step."""

    def outcome(self, situation: Situation) -> str | None:
        """Return an event for the transition table, such as `done`, or None to carry on."""
        return None

    def spring_to(self, set_point: Array, situation: Situation) -> Command:
        """Return the configured joint impedance about a set-point."""
        arm, parameters = self.arm, self.settings[ControllerParameters]
        stiffness = per_joint(parameters.stiffness, arm.dof)
        damping = arm.damping(situation.state.position, stiffness, parameters.damping_ratio)
        return Command(set_point, stiffness, damping, np.zeros(arm.dof))
