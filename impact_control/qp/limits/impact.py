"""Stay within the hardware's limits if an impact comes in the next step (Wang and Kheddar)."""

import math

import numpy as np

from impact_control.common.kernels import Matrix, MatrixOut, Vector, VectorOut, kernel
from impact_control.common.parameters import Array
from impact_control.common.small_matrices import inner
from impact_control.model.dynamics import Dynamics, Motion
from impact_control.qp.acceleration import headroom
from impact_control.qp.impact_models import ImpactModel
from impact_control.qp.problem import NARROWEST, Bounds, Constraint

APPROACH_HORIZON = 0.08
"""The time constant in s with which the tool's speed may approach its limit.

A strike rides on that limit, so it is feedback of the measured velocity. More makes joints ring.
"""

_PENALTY = 300.0
_APPROACH_DECELERATION = 1.0  # m/s^2 with which the arm slows down towards a guarded zone.


@kernel
def _largest_share(impulse: Vector, jacobian: Matrix, bound: Vector) -> float:
    """Return the largest of `|J^T impulse| / bound`."""
    largest = 1e-9
    for joint in range(len(bound)):
        largest = max(largest, abs(inner(impulse, jacobian[:, joint])) / bound[joint])
    return largest


@kernel
def _rows(
    jacobian: Matrix,
    normal: Vector,
    impulse: Vector,
    jump: Vector,
    rebound: float,
    impulse_bound: Vector,
    distance: float,
    lower: Vector,
    upper: Vector,
    velocity: Vector,
    on_acceleration: bool,
    matrix: MatrixOut,
    bound: VectorOut,
) -> float:
    """Write one row on the approach speed s, then two on each joint after (13). Return s."""
    dof = len(jump)
    for joint in range(dof):
        matrix[0, joint] = -inner(normal, jacobian[:, joint])
    highest = 1.0 / (rebound * _largest_share(impulse, jacobian, impulse_bound))
    bound[0] = math.sqrt(highest**2 + 2.0 * _APPROACH_DECELERATION * max(distance, 0.0))
    for joint in range(dof):
        for other in range(dof):
            after = (joint == other) + jump[joint] * rebound * matrix[0, other]
            matrix[1 + joint, other], matrix[1 + dof + joint, other] = after, -after
        bound[1 + joint] = upper[joint] + NARROWEST
        bound[1 + dof + joint] = NARROWEST - lower[joint]
    if on_acceleration:
        headroom(matrix, velocity, APPROACH_HORIZON, bound)
    return inner(matrix[0], velocity)


class ImpactLimit:
    """Bounds the impulsive torque, and the joint velocities after the impact.

    At the approach speed `s = -n^T J v` the normal velocity jumps by `(1 + e) s`, so

        impulsive torque = (1 + e) s J^T impulse / duration        (19)
        velocity after   = v + (1 + e) s velocity_jump             (13)

    Both are linear in v. The velocity bounds include the braking distance to the joint stops,
    which bounds the position after the impact.

    Attributes:
        restitution: An upper bound on e.
        duration: Over which the impulse is averaged, in s.
        torque_bound: In Nm, for each joint.
    """

    def __init__(
        self, model: ImpactModel, restitution: float, duration: float, torque_bound: Array
    ) -> None:
        self.model, self.restitution, self.duration = model, restitution, duration
        self.torque_bound, dof = torque_bound, len(torque_bound)
        self._impulse_bound = duration * torque_bound
        self._written = matrix, bound = np.zeros((1 + 2 * dof, dof)), np.zeros(1 + 2 * dof)
        self._on_torque = Constraint("impulsive torque limit", matrix[:1], bound[:1], _PENALTY)
        self._on_speed = Constraint("post-impact velocity limit", matrix[1:], bound[1:], _PENALTY)

    def load_per_speed(self, dynamics: Dynamics, point: Motion, normal: Array) -> float:
        """Return the largest impulsive torque over its bound, for 1 m/s of approach."""
        impulse, rebound = self.model(dynamics, point, normal).impulse, 1.0 + self.restitution
        return rebound * _largest_share(impulse, point.jacobian, self._impulse_bound)

    def constraints(
        self,
        dynamics: Dynamics,
        point: Motion,
        normal: Array,
        speeds: Bounds,
        distance: float = 0.0,
        on_acceleration: bool = False,
    ) -> list[Constraint]:
        """Return the limits on v, or on the acceleration. They are valid until the next call.

        At a `distance` in m from any impact, there is room to brake.
        """
        impulse, jump = self.model(dynamics, point, normal)
        impact = point.jacobian, normal, impulse, jump, 1.0 + self.restitution
        limits = self._impulse_bound, distance, speeds.lower, speeds.upper
        speed = _rows(*impact, *limits, dynamics.velocity, on_acceleration, *self._written)
        if distance <= 0 and speed >= 0:
            return [self._on_torque, self._on_speed]
        return [self._on_torque]
