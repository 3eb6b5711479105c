"""The box's dynamics under the pads' wrenches, and the QP that chooses those wrenches."""

from collections.abc import Sequence

import numpy as np
import pinocchio as pin

from impact_control.common.parameters import Array, Settings
from impact_control.common.small_matrices import identity
from impact_control.control.modes.box_parameters import GrabParameters
from impact_control.model.cell import GRAVITY, BoxParameters, CellParameters, box_inertia
from impact_control.qp.limits.friction_cone import pad_limit
from impact_control.qp.problem import Affine, Constraint, Objective, Problem
from impact_control.qp.solver import solve

_ON_THE_TABLE = np.array([1.0, 1.0, 0.0, 0.0, 0.0, 1.0])  # What a pushed box can still do.
_CREEP = 0.005  # m/s. Below this the table's friction is taken to fade.
_BALANCE_WEIGHT = 1e4


class Grasp:
    """A box at one state, with a wrench w_i = (f, m) on each pad, about the pad's centre.

    Newton and Euler give `M a = gravity - gyroscopic - sum_i G_i w_i`, which is (3.55). A single
    pad cannot lift, so then the table bears the box and brakes it with Coulomb friction.

    Attributes:
        maps: Each G_i. Its transpose takes the box's twist to the pad's.
        limits: On each wrench.
        scale: Puts the moments of a wrench on a par with its forces.
    """

    def __init__(
        self,
        settings: Settings,
        pose: pin.SE3,
        twist: Array,
        pads: Sequence[pin.SE3],
        mass: float = 0.0,
        firmness: float = 1.0,
    ) -> None:
        """`twist` is the box's. Of its velocity only the direction counts, for the friction.

        A `mass` in kg replaces the believed one, and `firmness` multiplies `grip_force`.
        """
        box, grab = settings[BoxParameters], settings[GrabParameters]
        radius, mass = settings[CellParameters].pad_radius, mass or box.box_mass
        rotation, moments = pose.rotation, box_inertia(mass, np.array(box.box_size))
        self._mobility = identity(6, 1.0 / mass).copy()
        self._mobility[3:, 3:] = rotation / moments @ rotation.T
        turning = (rotation * moments).dot(rotation.T)
        gyroscopic = pin.skew(twist[3:]).dot(turning.dot(twist[3:]))
        self._load = np.concatenate([mass * GRAVITY, -gyroscopic])
        self._free = np.ones(6) if len(pads) > 1 else _ON_THE_TABLE
        if len(pads) == 1:
            self._mobility *= np.outer(_ON_THE_TABLE, _ON_THE_TABLE)
            heading = twist[:2] / max(np.hypot(*twist[:2]), _CREEP)
            self._load[:2] = box.box_sliding_friction * mass * GRAVITY[2] * heading
        self._inertia = identity(6, mass).copy()
        self._inertia[3:, 3:] = turning
        self.scale = np.array([1.0] * 3 + [1.0 / radius] * 3)
        self.maps: list[Array] = []
        self.limits: list[Constraint] = []
        for pad in pads:
            self.maps.append(identity(6).copy())
            self.maps[-1][3:, :3] = pin.skew(pad.translation - pose.translation)
            outward = -pad.rotation[:, 2]
            self.limits.append(
                pad_limit(outward, grab.grip_friction, radius, firmness * grab.grip_force)
            )

    def acceleration(self, firsts: Sequence[int]) -> Affine:
        """Return the box's acceleration, if the wrenches start at these variables."""
        matrix = np.zeros((6, firsts[-1] + 6))
        for first, grasp_map in zip(firsts, self.maps, strict=True):
            matrix[:, first : first + 6] = -self._mobility @ grasp_map
        return Affine(matrix, self._mobility @ self._load)

    def wrenches(self, acceleration: Array, solver: str) -> Array:
        """Return a row for each pad: the least wrenches that give an acceleration, (3.54).

        Small moments spread the pressure evenly. The balance is a heavy task, so that there is an
        answer even for an acceleration that the pads cannot give.
        """
        count, rows = len(self.maps), self._free * self.scale
        needed = self._load - self._inertia @ acceleration
        balance = Objective(rows[:, None] * np.hstack(self.maps), rows * needed)
        effort = Objective(np.diag(np.tile(self.scale, count)), np.zeros(6 * count))
        limits = [limit.on(6 * index) for index, limit in enumerate(self.limits)]
        problem = Problem(6 * count, [balance.weighted(_BALANCE_WEIGHT), effort], limits)
        return solve(problem, solver).reshape(count, 6)
