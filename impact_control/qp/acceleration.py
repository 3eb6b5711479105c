"""The QP over joint accelerations, (10) and (23) of Wang and Kheddar.

Its limits give way in this order: tasks first, then distances and impact limits, then the joints'
speed and position limits. Torque and torque rate never do, so there is always a solution.
"""

from collections.abc import Sequence

import numpy as np

from impact_control.common.parameters import Array
from impact_control.model.dynamics import Dynamics
from impact_control.qp.limits.set_point import speed_bounds
from impact_control.qp.problem import Affine, Bounds, Constraint

HORIZON = 0.04
"""The time constant in s with which a velocity may approach its limit.

A limit one step ahead, as in (8), would ask for changes of torque that the rate limit forbids.
"""

_JOINT_PENALTY = 1000.0


def allowed_speeds(dynamics: Dynamics) -> Bounds:
    """Return the joint velocities within the speed limits that can stop before each stop."""
    ahead = dynamics.position + 1.5 * HORIZON * dynamics.velocity  # The arm lags its limit.
    return speed_bounds(dynamics.arm.limits, ahead, 2.0 * HORIZON)


def on_acceleration(limit: Constraint, velocity: Array) -> Constraint:
    """Turn a limit on the velocity v into one on the acceleration a, through `v + HORIZON a`."""
    name, matrix, bound, penalty = limit
    return Constraint(name, matrix, (bound - matrix @ velocity) / HORIZON, penalty)


def joint_torque(
    dynamics: Dynamics, external: Array | None = None, contact: Array | None = None
) -> Affine:
    """Return the command without gravity, `(M + B) a + C v - external - J^T f`.

    Args:
        external: A known external torque, which the command cancels.
        contact: The Jacobian J of a contact whose force f follows a among the variables.
    """
    matrix = (
        dynamics.inertia
        if contact is None
        else np.concatenate([dynamics.inertia, -contact.T], axis=1)
    )
    return Affine(matrix, dynamics.coriolis if external is None else dynamics.coriolis - external)


def arm_limits(
    dynamics: Dynamics,
    torque: Affine,
    torques: Bounds,
    speeds: Bounds,
    on_velocity: Sequence[Constraint] = (),
) -> list[Constraint]:
    """Return the limits that every torque mode has, with further ones on the joint velocity."""
    velocity = dynamics.velocity
    return [
        torques.constraint("torque limit", torque),
        on_acceleration(speeds.on_variables("joint speed limit", _JOINT_PENALTY), velocity),
        *(on_acceleration(limit, velocity) for limit in on_velocity),
    ]
