"""The QP over joint accelerations, (10) and (23) of Wang and Kheddar.

Its limits give way in this order: tasks first, then distances and impact limits, then the joints'
speed and position limits. Torque and torque rate never do, so there is always a solution.
"""

import numpy as np

from impact_control.common.kernels import Matrix, MatrixOut, Vector, VectorOut, kernel
from impact_control.common.parameters import Array
from impact_control.common.small_matrices import inner
from impact_control.model.dynamics import Dynamics
from impact_control.qp.limits.set_point import speed_range
from impact_control.qp.problem import NARROWEST, Affine, Bounds, Constraint, both_ways

HORIZON = 0.04
"""The time constant in s with which a velocity may approach its limit.

A limit one step ahead, as in (8), would ask for changes of torque that the rate limit forbids.
"""

_PENALTY = 1000.0  # On the joints' speed and position limits.


@kernel
def _speed_ranges(
    limits: Matrix, position: Vector, velocity: Vector, lower: VectorOut, upper: VectorOut
) -> None:
    for joint in range(len(limits)):
        ahead = position[joint] + 1.5 * HORIZON * velocity[joint]  # The arm lags its limit.
        lower[joint], upper[joint] = speed_range(limits[joint], ahead, 2.0 * HORIZON)


def allowed_speeds(dynamics: Dynamics) -> Bounds:
    """Return the joint velocities within the speed limits that can stop before each stop."""
    arm = dynamics.arm
    lower, upper = np.empty(arm.dof), np.empty(arm.dof)
    _speed_ranges(arm.limits.table, dynamics.position, dynamics.velocity, lower, upper)
    return Bounds(lower, upper)


@kernel
def headroom(matrix: Matrix, velocity: Vector, horizon: float, bound: VectorOut) -> None:
    """Turn the bound of a limit on the velocity v into one on a, through `v + horizon a`."""
    for row in range(len(matrix)):
        bound[row] = (bound[row] - inner(matrix[row], velocity)) / horizon


def on_acceleration(limit: Constraint, velocity: Array) -> Constraint:
    """Turn a limit on the velocity into one on the acceleration."""
    bound = limit.bound.copy()
    headroom(limit.matrix, velocity, HORIZON, bound)
    return Constraint(limit.name, limit.matrix, bound, limit.penalty)


@kernel
def _rows(
    limits: Matrix,
    position: Vector,
    velocity: Vector,
    inertia: Matrix,
    coriolis: Vector,
    contact: Matrix,
    external: Vector,
    lowest: Vector,
    highest: Vector,
    matrix: MatrixOut,
    offset: VectorOut,
    bounds: MatrixOut,
) -> None:
    """Write the torque's matrix and offset, and the rows of `ArmLimits._bounds`."""
    dof, on_torque, on_speed, speeds = len(limits), bounds[0], bounds[1], bounds[2]
    _speed_ranges(limits, position, velocity, speeds[:dof], speeds[dof:])
    for joint in range(dof):
        for column in range(dof + len(contact)):
            entry = inertia[joint, column] if column < dof else -contact[column - dof, joint]
            matrix[joint, column], matrix[dof + joint, column] = entry, -entry
        offset[joint] = coriolis[joint] - external[joint]
        on_torque[joint] = highest[joint] - offset[joint] + NARROWEST
        on_torque[dof + joint] = offset[joint] - lowest[joint] + NARROWEST
        on_speed[joint] = (speeds[dof + joint] + NARROWEST - velocity[joint]) / HORIZON
        on_speed[dof + joint] = (velocity[joint] - speeds[joint] + NARROWEST) / HORIZON


class ArmLimits:
    """The limits that every torque mode has. Each update rewrites the attributes in place.

    Attributes:
        torque: The command without gravity, `(M + B) a + C v - external - J^T f`.
        speeds: The `allowed_speeds`.
        constraints: On both of them.
    """

    def __init__(self, dof: int) -> None:
        self._no_external, self._no_contact = np.zeros(dof), np.zeros((0, dof))
        self._bounds = np.zeros((3, 2 * dof))  # Of the two constraints, and then the speeds.
        self.speeds = Bounds(*self._bounds[2].reshape(2, dof))
        self._on_speed = Constraint("joint speed limit", both_ways(dof), self._bounds[1], _PENALTY)
        self._lay_out(dof, 0)

    def _lay_out(self, dof: int, forces: int) -> None:
        self._forces, matrix = forces, np.zeros((2 * dof, dof + forces))
        self.torque = Affine(matrix[:dof], np.zeros(dof))
        self.constraints = Constraint("torque limit", matrix, self._bounds[0]), self._on_speed
        self._written = matrix, self.torque.offset, self._bounds

    def update(
        self,
        dynamics: Dynamics,
        torques: Bounds,
        external: Array | None = None,
        contact: Array | None = None,
    ) -> "ArmLimits":
        """Write the limits at a state.

        Args:
            external: A known external torque, which the command cancels.
            contact: The Jacobian J of a contact whose force f follows a among the variables.
        """
        contact = self._no_contact if contact is None else np.asarray(contact, float)
        external = self._no_external if external is None else np.asarray(external, float)
        if len(contact) != self._forces:
            self._lay_out(dynamics.arm.dof, len(contact))
        motion = dynamics.position, dynamics.velocity, dynamics.inertia, dynamics.coriolis
        _rows(dynamics.arm.limits.table, *motion, contact, external, *torques, *self._written)
        return self
