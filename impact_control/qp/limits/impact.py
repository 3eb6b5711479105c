"""Stay within the hardware's limits if an impact comes in the next step (Wang and Kheddar)."""

import math
from dataclasses import dataclass

import numpy as np

from impact_control.common.parameters import Array
from impact_control.common.small_matrices import identity
from impact_control.model.dynamics import Dynamics, Motion
from impact_control.qp.impact_models import ImpactModel
from impact_control.qp.problem import Affine, Bounds, Constraint

_PENALTY = 300.0
_APPROACH_DECELERATION = 1.0  # m/s^2 with which the arm slows down towards a guarded zone.


@dataclass(frozen=True)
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

    model: ImpactModel
    restitution: float
    duration: float
    torque_bound: Array

    def load_per_speed(self, dynamics: Dynamics, point: Motion, normal: Array) -> float:
        """Return the largest impulsive torque over its bound, for 1 m/s of approach."""
        return self._load(self.model(dynamics, point, normal).impulse, point)

    def _load(self, impulse: Array, point: Motion) -> float:
        shares = (impulse @ point.jacobian[:3] / self.torque_bound).tolist()
        return (1.0 + self.restitution) / self.duration * max(*map(abs, shares), 1e-9)

    def on_velocity(
        self,
        dynamics: Dynamics,
        point: Motion,
        normal: Array,
        speeds: Bounds,
        distance: float = 0.0,
    ) -> list[Constraint]:
        """Return the limits on v. At a `distance` in m from any impact, there is room to brake."""
        response = self.model(dynamics, point, normal)
        approach = -normal @ point.jacobian[:3]
        highest = 1.0 / self._load(response.impulse, point)
        highest = math.sqrt(highest**2 + 2.0 * _APPROACH_DECELERATION * max(distance, 0.0))
        limits = [
            Constraint("impulsive torque limit", approach[None], np.array([highest]), _PENALTY)
        ]
        if distance <= 0 and approach @ dynamics.velocity >= 0:
            jump = response.velocity_jump[:, None] * ((1.0 + self.restitution) * approach)
            after = Affine(identity(len(approach)) + jump, np.zeros(len(approach)))
            limits.append(speeds.constraint("post-impact velocity limit", after, _PENALTY))
        return limits
