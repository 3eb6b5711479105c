"""Velocity fields: references that depend on where a thing is, and never on the time."""

import math
from abc import ABC, abstractmethod

import numpy as np
import pinocchio as pin

from impact_control.common.kernels import helper, kernel
from impact_control.common.parameters import Array
from impact_control.common.small_matrices import advanced, distance, inner, norm, shortened
from impact_control.model.kinematics import Placement, turn_between
from impact_control.reference.spreading.parameters import FieldParameters

_DIFFERENCE = 1e-6  # s along the field.
_BRAKING = 3.0  # m/s^2, down to a slow contact.
_USEFUL_SPEED = 0.1  # m/s towards the goal, from which a prediction is followed in full.
_BLEND_SHARE = 0.8  # Of the way to the goal, at most.


@kernel
def smoothstep(value: float, low: float, high: float) -> float:
    """Return S_1 of (3.15): 0 up to `low`, 1 from `high` on, with a continuous slope."""
    share = min(max((value - low) / (high - low), 0.0), 1.0)
    return share * share * (3.0 - 2.0 * share)


class Field(ABC):
    """A velocity in m/s for each position."""

    @abstractmethod
    def velocity(self, position: Array) -> Array:
        """Return the velocity that is wanted at a position."""

    def sample(self, position: Array) -> tuple[Array, Array]:
        """Return the velocity v, and the feed-forward `(dv/dp) v` of (3.29) in m/s^2."""
        velocity = self.velocity(position)
        ahead = self.velocity(advanced(position, velocity, _DIFFERENCE))
        return velocity, (ahead - velocity) / _DIFFERENCE


class ApproachField(Field):
    """Leads one hand onto a face of the box, and on through it: (3.13) to (3.17).

    With the impact velocity u and the impact point b, the hand at p heads along
    `u + kappa (b - u |b - p| / |u| - p)` at the speed |u|. Near the box this blends into u itself,
    so a face that comes early or late is met with the same velocity.

    Attributes:
        point: Where the hand should land.
        normal: Of the face, pointing into the box.
    """

    point: Array
    normal: Array
    _center: Array
    _heading: Array
    _cruise: float
    _shape: FieldParameters

    def __init__(self, box: pin.SE3, point: Array, normal: Array, shape: FieldParameters) -> None:
        """The point and the normal are given in the box's frame."""
        self._center, self._shape = box.translation, shape
        self.point, self.normal = box.act(point), box.rotation @ normal
        up, angle = box.rotation[:, 2], shape.impact_angle
        self._heading = math.cos(angle) * self.normal + math.sin(angle) * up
        self._cruise = max(shape.cruise_speed, shape.impact_speed)

    @kernel
    def gap(self, position: Array) -> float:
        """Return the distance in m to the expected face. It is negative beyond it."""
        return inner(self.normal, self.point - position)

    @kernel
    def velocity(self, position: Array) -> Array:
        """Return the extended reference (3.16)."""
        shape, heading, way = self._shape, self._heading, self.point - position
        steered = self._cruise * heading + shape.approach_shaping * (way - norm(way) * heading)
        share = smoothstep(distance(position, self._center), *shape.approach_radii)
        room = max(self.gap(position) - shape.approach_slow_zone, 0.0)
        speed = min(self._cruise, math.sqrt(shape.impact_speed**2 + 2.0 * _BRAKING * room))
        return speed * (share * steered / max(norm(steered), 1e-9) + (1.0 - share) * heading)


class CarryField(Field):
    """Starts with the predicted twist of the box, and ends at the goal: (3.22) to (3.27).

    `v = beta kappa (goal - p) + (1 - beta) predicted`, where beta rises from `beta_0` to 1 with
    the distance from the start. The thesis has `beta_0 = 0`, so a prediction that is zero, or
    that leads away from the goal, strands the box. Here `beta_0` rises to 1 as the predicted
    progress falls to zero. Then the goal is the only point of rest.
    """

    _start: Array
    _goal: Placement
    _predicted: Array
    _radius: float
    _trust: float
    _shape: FieldParameters

    def __init__(
        self, start: Array, goal: pin.SE3, predicted: Array, shape: FieldParameters
    ) -> None:
        self._start, self._goal, self._predicted, self._shape = start, goal, predicted, shape
        way = goal.translation - start
        length = max(norm(way), 1e-9)
        self._radius = min(shape.carry_blend_radius, _BLEND_SHARE * length)
        self._trust = smoothstep(predicted[:3] @ way / length, 0.0, _USEFUL_SPEED)

    @kernel
    def _beta(self, position: Array) -> float:
        left_behind = smoothstep(distance(position, self._start), 0.0, self._radius)
        return 1.0 - self._trust * (1.0 - left_behind)

    @kernel
    def velocity(self, position: Array) -> Array:
        """Return (3.24)."""
        shape, beta = self._shape, self._beta(position)
        attractor = shape.carry_rate * (self._goal.translation - position)
        return beta * shortened(attractor, shape.carry_speed) + (1.0 - beta) * self._predicted[:3]

    @helper
    def sample_turn(self, pose: Placement, velocity: Array) -> tuple[Array, Array]:
        """Return (3.27) in rad/s, and its rate of change while the box moves at a velocity."""
        rate, beta = self._shape.carry_turn_rate, self._beta(pose.translation)
        attractor = rate * np.array(turn_between(self._goal.rotation, pose.rotation))
        spin = beta * attractor + (1.0 - beta) * self._predicted[3:]
        rising = (self._beta(pose.translation + _DIFFERENCE * velocity) - beta) / _DIFFERENCE
        return spin, rising * (attractor - self._predicted[3:]) - beta * rate * spin


class SetDownField(CarryField):
    """Leads to a place on the table, and on downwards through it, since its height is uncertain."""

    def __init__(self, start: Array, place: pin.SE3, shape: FieldParameters) -> None:
        gently = np.array([0.0, 0.0, -_USEFUL_SPEED, 0.0, 0.0, 0.0])
        super().__init__(start, place, gently, shape)

    def velocity(self, position: Array) -> Array:
        """Return a velocity whose descent never falls below the set-down speed."""
        velocity = super().velocity(position)
        velocity[2] = min(velocity[2], -self._shape.set_down_speed)
        return velocity
