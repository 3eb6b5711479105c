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

_JOINT_PENALTY = 1000.0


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
def headroom(matrix: Matrix, velocity: Vector, bound: VectorOut) -> None:
    """Turn the bound of a limit on the velocity v into one on a, through `v + HORIZON a`."""
    for row in range(len(matrix)):
        bound[row] = (bound[row] - inner(matrix[row], velocity)) / HORIZON


def on_acceleration(limit: Constraint, velocity: Array) -> Constraint:
    """Turn a limit on the velocity into one on the acceleration."""
    bound = limit.bound.copy()
    headroom(limit.matrix, velocity, bound)
    return Constraint(limit.name, limit.matrix, bound, limit.penalty)


@kernel
def _torque_rows(
    inertia: Matrix,
    contact: Matrix,
    coriolis: Vector,
    external: Vector,
    lower: Vector,
    upper: Vector,
    matrix: MatrixOut,
    offset: VectorOut,
    bound: VectorOut,
) -> None:
    dof = len(inertia)
    for joint in range(dof):
        for column in range(dof + len(contact)):
            entry = inertia[joint, column] if column < dof else -contact[column - dof, joint]
            matrix[joint, column], matrix[dof + joint, column] = entry, -entry
        offset[joint] = coriolis[joint] - external[joint]
        bound[joint] = upper[joint] - offset[joint] + NARROWEST
        bound[dof + joint] = offset[joint] - lower[joint] + NARROWEST


@kernel
def _speed_rows(
    limits: Matrix,
    position: Vector,
    velocity: Vector,
    lower: VectorOut,
    upper: VectorOut,
    bound: VectorOut,
) -> None:
    _speed_ranges(limits, position, velocity, lower, upper)
    dof = len(limits)
    for joint in range(dof):
        bound[joint] = (upper[joint] + NARROWEST - velocity[joint]) / HORIZON
        bound[dof + joint] = (velocity[joint] - lower[joint] + NARROWEST) / HORIZON


class ArmLimits:
    """The limits that every torque mode has. Each update rewrites the attributes in place.

    Attributes:
        torque: The command without gravity, `(M + B) a + C v - external - J^T f`.
        speeds: The `allowed_speeds`.
        constraints: On both of them.
    """

    def __init__(self, dof: int) -> None:
        self._no_external, self._no_contact = np.zeros(dof), np.zeros((0, dof))
        self.speeds = Bounds(np.zeros(dof), np.zeros(dof))
        self._on_speed = Constraint(
            "joint speed limit", both_ways(dof), np.zeros(2 * dof), _JOINT_PENALTY
        )
        self._lay_out(dof, 0)

    def _lay_out(self, dof: int, forces: int) -> None:
        self._forces, matrix = forces, np.zeros((2 * dof, dof + forces))
        self._on_torque = Constraint("torque limit", matrix, np.zeros(2 * dof))
        self.torque = Affine(matrix[:dof], np.zeros(dof))
        self.constraints = self._on_torque, self._on_speed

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
        _torque_rows(
            dynamics.inertia,
            contact,
            dynamics.coriolis,
            external,
            torques.lower,
            torques.upper,
            self._on_torque.matrix,
            self.torque.offset,
            self._on_torque.bound,
        )
        table, (lower, upper) = dynamics.arm.limits.table, self.speeds
        _speed_rows(table, dynamics.position, dynamics.velocity, lower, upper, self._on_speed.bound)
        return self
