"""The box's dynamics under the pads' wrenches, and the QP that chooses those wrenches."""

from collections.abc import Sequence

import numpy as np
import pinocchio as pin

from impact_control.common.kernels import Matrix, kernel
from impact_control.common.parameters import Array, Settings
from impact_control.common.small_matrices import (
    apply,
    eye,
    inverse,
    joined,
    norm,
    product,
    put,
    scaled_rows,
    skew,
    stacked,
)
from impact_control.control.modes.box_parameters import GrabParameters
from impact_control.model.cell import GRAVITY, BoxParameters, CellParameters, box_inertia
from impact_control.model.kinematics import Placement
from impact_control.qp.limits.friction_cone import pad_limit
from impact_control.qp.problem import (
    Affine,
    Constraint,
    Objective,
    Problem,
    rescaled,
    shifted,
    summed,
)
from impact_control.qp.solver import solve

_ON_THE_TABLE = np.array([1.0, 1.0, 0.0, 0.0, 0.0, 1.0])  # What a pushed box can still do.
_CREEP = 0.005  # m/s. Below this the table's friction is taken to fade.
_BALANCE_SCALE = 100.0


@kernel
def after_joints(matrix: Matrix, dof: int) -> Matrix:
    """Return a matrix on the wrenches as one on all variables: each arm's joints, then its pad."""
    count = matrix.shape[1] // 6
    wider = np.zeros((len(matrix), count * (dof + 6)))
    for index in range(count):
        put(wider, 0, index * (dof + 6) + dof, matrix[:, 6 * index : 6 * index + 6])
    return wider


class Grasp:
    """A box at one state, with a wrench w_i = (f, m) on each pad, about the pad's centre.

    Newton and Euler give `M a = gravity - gyroscopic - sum_i G_i w_i`, which is (3.55). A single
    pad cannot lift, so then the table bears the box and brakes it with Coulomb friction.

    Attributes:
        maps: The G_i, side by side. Each one's transpose takes the box's twist to its pad's.
        acceleration: The box's, as a function of the wrenches.
        scales: Put the moments of the wrenches on a par with their forces.
    """

    maps: Matrix
    acceleration: Affine
    scales: Array
    _settings: Settings
    _inertia: Matrix
    _load: Array
    _free: Array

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
        self._settings, box = settings, settings[BoxParameters]
        self._place_pads(pose, pads)
        self._move_box(pose, twist, mass or box.box_mass)
        self._limit = self._pad_limits(pads, firmness)

    def wrenches(self, acceleration: Array, solver: str) -> Array:
        """Return the least wrenches that give an acceleration, one after the other: (3.54)."""
        return solve(Problem(len(self.scales), [self._cost(acceleration)], [self._limit]), solver)

    def limit(self, dof: int) -> Constraint:
        """Return the pads' friction cones, where so many joints come before each wrench."""
        name, matrix, bound, _ = self._limit
        return Constraint(name, after_joints(matrix, dof), bound)

    @kernel
    def _place_pads(self, pose: Placement, pads: Sequence[Placement]) -> None:
        maps, scales = np.zeros((6, 6 * len(pads))), np.zeros(0)
        per_pad = joined(np.ones(3), np.full(3, 1.0 / self._settings[CellParameters].pad_radius))
        for index in range(len(pads)):
            put(maps, 0, 6 * index, eye(6, 1.0))
            put(maps, 3, 6 * index, skew(pads[index].translation - pose.translation))
            scales = joined(scales, per_pad)
        self.maps, self.scales = maps, scales

    @kernel
    def _move_box(self, pose: Placement, twist: Array, mass: float) -> None:
        box, rotation, inertia = self._settings[BoxParameters], pose.rotation, eye(6, mass)
        turning = product(
            rotation, scaled_rows(box_inertia(mass, np.array(box.box_size)), rotation.T)
        )
        put(inertia, 3, 3, turning)
        load = joined(mass * GRAVITY, apply(skew(twist[3:]).T, apply(turning, twist[3:])))
        mobility, self._free = inverse(inertia), np.ones(6)
        if len(self.scales) == 6:
            mobility, self._free = (
                scaled_rows(_ON_THE_TABLE, mobility * _ON_THE_TABLE),
                _ON_THE_TABLE,
            )
            braking = box.box_sliding_friction * mass * GRAVITY[2] / max(norm(twist[:2]), _CREEP)
            load[0], load[1] = braking * twist[0], braking * twist[1]
        self.acceleration = Affine(-product(mobility, self.maps), apply(mobility, load))
        self._inertia, self._load = inertia, load

    @kernel
    def _pad_limits(self, pads: Sequence[Placement], firmness: float) -> Constraint:
        grab, radius = self._settings[GrabParameters], self._settings[CellParameters].pad_radius
        rows, bound, least = np.zeros((0, 0)), np.zeros(0), firmness * grab.grip_force
        for index in range(len(pads)):
            own = pad_limit(-pads[index].rotation[:, 2], grab.grip_friction, radius, least)
            rows, bound = stacked(rows, shifted(own.matrix, 6 * index)), joined(bound, own.bound)
        return Constraint("pad's friction cone", rows, bound, None)

    @kernel
    def _cost(self, acceleration: Array) -> Objective:
        """Small moments spread the pressure evenly.

        The balance is a heavy task, so that there is an answer even for an acceleration that the
        pads cannot give.
        """
        needed, scales = self._load - apply(self._inertia, acceleration), self.scales
        balance = rescaled(Objective(self.maps, needed), _BALANCE_SCALE * self._free * scales[:6])
        return summed(balance, rescaled(Objective(eye(len(scales), 1.0), 0.0 * scales), scales))
