"""The QP over joint accelerations, (10) and (23) of Wang and Kheddar.

Its limits give way in this order: tasks first, then distances and impact limits, then the joints'
speed and position limits. Torque and torque rate never do, so there is always a solution.
"""

from typing import NamedTuple

from impact_control.common.kernels import Matrix, Vector, VectorOut, kernel
from impact_control.common.parameters import Array
from impact_control.common.small_matrices import eye, inner, stacked
from impact_control.model.dynamics import Dynamics
from impact_control.qp.limits.set_point import speed_ranges
from impact_control.qp.problem import (
    Affine,
    Bounds,
    Constraint,
    either_way,
    widened,
)

HORIZON = 0.04
"""The time constant in s with which a velocity may approach its limit.

A limit one step ahead, as in (8), would ask for changes of torque that the rate limit forbids.
"""

_PENALTY = 1000.0  # On the joints' speed and position limits.


@kernel
def allowed_speeds(dynamics: Dynamics) -> Bounds:
    """Return the joint velocities within the speed limits that can stop before each stop."""
    ahead = dynamics.position + 1.5 * HORIZON * dynamics.velocity  # The arm lags its limit.
    return speed_ranges(dynamics.arm.limits, ahead, 2.0 * HORIZON)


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


class ArmLimits(NamedTuple):
    """The limits that every torque mode has.

    Attributes:
        torque: The command without gravity, `(M + B) a + C v - external - J^T f`.
        speeds: The `allowed_speeds`.
        constraints: On both of them.
    """

    torque: Affine
    speeds: Bounds
    constraints: tuple[Constraint, Constraint]


@kernel
def arm_limits(
    dynamics: Dynamics,
    torques: Bounds,
    external: Array | None = None,
    contact: Matrix | None = None,
) -> ArmLimits:
    """Return the limits at a state.

    Args:
        external: A known external torque, which the command cancels.
        contact: The Jacobian J of a contact whose force f follows a among the variables.
    """
    inertia, offset, velocity = dynamics.inertia, dynamics.coriolis, dynamics.velocity
    if contact is not None:
        inertia = stacked(inertia, -1.0 * contact).T
    if external is not None:
        offset = offset - external
    lower, upper = speeds = allowed_speeds(dynamics)
    room = widened(Bounds(torques.lower - offset, torques.upper - offset))
    headway = (widened(Bounds(lower - velocity, upper - velocity))) / HORIZON
    on_torque = Constraint("torque limit", either_way(inertia), room, None)
    on_speed = Constraint("joint speed limit", either_way(eye(len(offset), 1.0)), headway, _PENALTY)
    return ArmLimits(Affine(inertia, offset), speeds, (on_torque, on_speed))
