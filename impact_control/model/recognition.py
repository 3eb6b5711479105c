"""Tell which shipped robot a user's URDF describes."""

import numpy as np

from impact_control.common.resources import shipped_names
from impact_control.model.arm import Arm
from impact_control.model.parameters import ArmParameters


def recognise(arm: Arm) -> str:
    """Return the shipped robot with this arm's axes and the nearest joint ranges, or ''."""
    mismatch = {}
    for robot in shipped_names("robot"):
        shipped = Arm(ArmParameters(robot=robot))
        if arm.has_axes_of(shipped):
            mismatch[robot] = np.abs(arm.limits.upper - shipped.limits.upper).sum()
    return min(mismatch, key=mismatch.__getitem__, default="")
