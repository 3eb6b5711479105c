"""What the simulator needs from a physics engine."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import pinocchio as pin

from impact_control.common.parameters import Array


class Touch(NamedTuple):
    """A force in N on a link of an arm, and where it acts, in the scene's frame."""

    arm: int
    link: int
    force: Array
    place: Array


class Physics(Protocol):
    """Arms and their scene. Joint arrays have a row for each arm."""

    def advance(self, torques: Sequence[Array], push: Array | None) -> list[Touch]:
        """Apply the motors' torques for one tick, and return the mean contact forces in it.

        `push` is a further torque from outside, on the links of the first arm.
        """

    def motors(self) -> tuple[Array, Array]:
        """Return the positions and velocities that the encoders see."""

    def links(self) -> tuple[Array, Array]:
        """Return those of the links, which differ if the joints are flexible."""

    def box(self) -> tuple[pin.SE3, Array] | None:
        """Return the pose of a cell's box, and its twist in the cell's axes."""
