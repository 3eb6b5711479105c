"""What every driver adapter provides."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar

from impact_control.common.errors import InputError
from impact_control.common.parameters import Array
from impact_control.drivers.parameters import DriverParameters
from impact_control.messages.factory import Factory
from impact_control.messages.topics import FLOAT_ARRAY
from impact_control.model.arm import Arm
from impact_control.model.records import POSITION_INTERFACE, Command, Interface, JointState


class Adapter(ABC):
    """Turns our one command type into a driver's messages.

    Attributes:
        message_types: One for each of `driver.command_topics`.
    """

    message_types: ClassVar[tuple[str, ...]] = (FLOAT_ARRAY,)
    interface: ClassVar[Interface] = POSITION_INTERFACE

    def __init__(self, arm: Arm, driver: DriverParameters, factory: Factory) -> None:
        if len(driver.command_topics) != len(self.message_types):
            raise InputError(
                f"driver.command_topics: the adapter '{driver.adapter}' needs "
                f"{len(self.message_types)}, got {len(driver.command_topics)}"
            )
        self.arm = arm
        self.driver = driver
        self.factory = factory

    @abstractmethod
    def encode(self, command: Command, state: JointState) -> list[Any]:
        """Return one message for each command topic."""

    def outgoing_torque(self, torque: Array, state: JointState) -> Array:
        """Give a torque without gravity the sign and the gravity that the driver expects."""
        if not self.driver.adds_gravity:
            torque = torque + self.arm.terms(state.position, state.velocity).gravity
        return torque if self.driver.command_sign == 1 else self.driver.command_sign * torque
