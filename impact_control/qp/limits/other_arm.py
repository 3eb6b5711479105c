"""Keep two arms apart."""

from collections.abc import Sequence

import numpy as np
import pinocchio as pin

from impact_control.common.parameters import Array
from impact_control.model.arm import Arm
from impact_control.model.spheres import Spheres
from impact_control.qp.limits.distance import INFLUENCE, approach_rows, closing_limit
from impact_control.qp.problem import Constraint

_REACH = 1.5  # m. No point moves farther than this for one radian of one joint.
_MOST_PAIRS = 8


class OtherArmLimit:
    """A limit on the joint velocities of two like arms together, from their nearest spheres."""

    def __init__(self, arm: Arm, spheres: Spheres, bases: Sequence[pin.SE3], margin: float) -> None:
        self._arm, self._spheres, self._bases = arm, spheres, bases
        self._touching = spheres.radii[:, None] + spheres.radii + margin
        self._checked, self._leeway = np.zeros((2, arm.dof)), -1.0

    def on_velocity(self, positions: Array) -> list[Constraint]:
        """Return the limit on both velocities, stacked, if the arms at these rows are near."""
        if _REACH * np.abs(positions - self._checked).sum() < self._leeway:
            return []
        arm, bases = self._arm, self._bases
        own = [self._spheres.places(arm.link_poses(position)) for position in positions]
        first, second = (p @ b.rotation.T + b.translation for p, b in zip(own, bases, strict=True))
        apart = first[:, None] - second
        length = np.maximum(np.linalg.norm(apart, axis=2), 1e-9)
        distance = length - self._touching
        self._checked, self._leeway = positions, distance.min() - INFLUENCE
        if self._leeway > 0:
            return []
        pairs = np.unravel_index(np.argsort(distance, axis=None)[:_MOST_PAIRS], distance.shape)
        away = apart[pairs] / length[pairs][:, None]
        rows = [
            approach_rows(
                arm.joint_twists(positions[index]),
                self._spheres.links[pairs[index]],
                own[index][pairs[index]],
                sign * away @ bases[index].rotation,
            )
            for index, sign in enumerate((1.0, -1.0))
        ]
        return [closing_limit("distance to the other arm", np.hstack(rows), distance[pairs])]
