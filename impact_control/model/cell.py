"""The work cell as the controller believes it: where the arms stand, and the box between them.

Positions are in the cell's frame, whose z axis points up. The first hand meets the box on its
-x face, and a second hand on its +x face.
"""

import re
from dataclasses import dataclass

import numpy as np
import pinocchio as pin

from impact_control.common.errors import InputError
from impact_control.common.kernels import kernel
from impact_control.common.parameters import Array, Parameters, parameter
from impact_control.common.small_matrices import inner
from impact_control.model.parameters import Vector

GRAVITY = np.array([0.0, 0.0, -9.81])
INWARD = np.array([[1.0, 0.0, 0.0], [-1.0, 0.0, 0.0]])
"""For each hand, the direction in which it presses, in the box's frame."""


@dataclass(frozen=True)
class CellParameters(Parameters, section="qp_controller"):
    """The arms that one controller commands together. All are of the same make."""

    arm_names: tuple[str, ...] = parameter(
        (), "The namespaces of two arms that grab a box, or of one that pushes it.", kind=str
    )
    arm_bases: tuple[float, ...] = parameter(
        (), "x, y, z and yaw of each arm's upright base in the cell.", "m, rad", (-10, 10)
    )
    pad_radius: float = parameter(
        0.075,
        "Half the width of the flat pad at the tool point, facing along z.",
        "m",
        (0.005, 0.3),
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        names = self.arm_names
        if len(set(names)) != len(names) or len(names) > len(INWARD):
            raise InputError("qp_controller.arm_names: expected one name, or two different ones")
        if not all(re.fullmatch(r"[A-Za-z]\w*", name, re.ASCII) for name in names):
            raise InputError("qp_controller.arm_names: use letters, digits and underscores")
        if len(self.arm_bases) != 4 * len(names):
            raise InputError("qp_controller.arm_bases: expected 4 values for each of arm_names")

    @property
    def bases(self) -> list[pin.SE3]:
        """The pose of each base."""
        rows = np.reshape(self.arm_bases, (-1, 4))
        return [pin.SE3(pin.rpy.rpyToMatrix(0.0, 0.0, row[3]), row[:3]) for row in rows]


@dataclass(frozen=True)
class BoxParameters(Parameters, section="reference_generator"):
    """What is known of the box beforehand."""

    box_position: Vector = parameter((0.0, 0.0, 0.45), "Its expected centre.", "m", (-10, 10))
    box_size: Vector = parameter((0.25, 0.28, 0.3), "Its expected edge lengths.", "m", (0.05, 2))
    box_mass: float = parameter(1.5, "Its mass, taken as evenly spread.", "kg", (0.05, 50))
    box_tracked: bool = parameter(
        False, "Whether its pose arrives on `reference_generator/object_pose`."
    )
    box_sliding_friction: float = parameter(
        0.5, "The expected friction under a box that is pushed.", "", (0, 2)
    )


@kernel
def box_inertia(mass: float, size: Array) -> Array:
    """Return the principal moments of a solid box, in kg m^2."""
    return mass / 12.0 * (inner(size, size) - size * size)
