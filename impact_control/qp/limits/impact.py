"""Stay within the hardware's limits if an impact comes in the next step (Wang and Kheddar)."""

import math

import numpy as np

from impact_control.common.kernels import Matrix, Vector, kernel
from impact_control.common.parameters import Array
from impact_control.common.small_matrices import apply, as_row, gram, inner
from impact_control.model.dynamics import Dynamics, Motion
from impact_control.qp.acceleration import headroom
from impact_control.qp.impact_models import ImpactModel, Response
from impact_control.qp.problem import Bounds, Constraint, either_way, widened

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

    restitution: float
    _impulse_bound: Array

    def __init__(
        self, model: ImpactModel, restitution: float, duration: float, torque_bound: Array
    ) -> None:
        self.model, self.restitution, self.duration = model, restitution, duration
        self.torque_bound, self._impulse_bound = torque_bound, duration * torque_bound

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
        """Return the limits on v, or on the acceleration.

        At a `distance` in m from any impact, there is room to brake.
        """
        response, velocity = self.model(dynamics, point, normal), dynamics.velocity
        return self._limits(point, normal, response, speeds, distance, velocity, on_acceleration)

    @kernel
    def _limits(
        self,
        point: Motion,
        normal: Array,
        response: Response,
        speeds: Bounds,
        distance: float,
        velocity: Array,
        on_acceleration: bool,
    ) -> list[Constraint]:
        rebound, approach = 1.0 + self.restitution, -apply(point.jacobian[:3].T, normal)
        share = _largest_share(response.impulse, point.jacobian, self._impulse_bound)
        braked = 2.0 * _APPROACH_DECELERATION * max(distance, 0.0)
        fastest = np.full(1, math.sqrt(1.0 / (rebound * share) ** 2 + braked))
        limits = [Constraint("impulsive torque limit", as_row(approach), fastest, _PENALTY)]
        if distance <= 0 and inner(approach, velocity) >= 0:
            after = gram(as_row(rebound * response.velocity_jump).T, as_row(approach).T, 1.0)
            rows, bound = either_way(after), widened(speeds)
            limits.append(Constraint("post-impact velocity limit", rows, bound, _PENALTY))
        if on_acceleration:
            for limit in limits:
                headroom(limit.matrix, velocity, APPROACH_HORIZON, limit.bound)
        return limits
