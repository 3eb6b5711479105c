"""Object, hand and contact force as CasADi expressions: equations (18) to (21) of the paper."""

from typing import Any, NamedTuple

import casadi as ca

from impact_control.reference.halting.parameters import HaltingParameters, ObjectParameters
from impact_control.reference.halting.stages import Stage

Expression = Any

_CREEP = 0.01  # m/s, under which rolling friction fades smoothly.


class Knot(NamedTuple):
    """The state at a knot. The last five hold for a whole stage.

    Attributes:
        pose: The object's x and y, and the yaw of the touched side.
        force: On the hand, along the outward normal and the tangent at the contact point.
        spot: The contact point's coordinate on the outline.
        peak: A bound on the desired normal force.
        overrun: The share in use of the stage's reserves of travel and acceleration.
    """

    pose: Expression
    twist: Expression
    position: Expression
    velocity: Expression
    acceleration: Expression
    force: Expression
    force_rate: Expression
    spot: Expression
    duration: Expression
    alpha: Expression
    peak: Expression
    overrun: Expression


KNOT_OFFSETS = [0, 3, 6, 8, 10, 12, 14, 16, 17, 18, 19, 20, 21]


def turn(angle: Expression, vector: Expression) -> Expression:
    """Rotate a planar vector."""
    return ca.cos(angle) * vector + ca.sin(angle) * _left(vector)


def _left(vector: Expression) -> Expression:
    return ca.vertcat(-vector[1], vector[0])


def force_response(
    force: Expression, rate: Expression, desired: Expression, alpha: Expression, time: Expression
) -> tuple[Expression, Expression, Expression, Expression]:
    """Solve `f'' + 2 alpha f' + alpha^2 f = alpha^2 f_d` exactly, for a constant f_d.

    Returns:
        f and f' after `time`, and the first and second integral of f over it.
    """
    slope = rate + alpha * (force - desired)
    decay = ca.exp(-alpha * time)
    end = desired + (force - desired + slope * time) * decay
    end_rate = (rate - alpha * slope * time) * decay
    impulse = desired * time - (end_rate - rate + 2 * alpha * (end - force)) / alpha**2
    lag = end - force - rate * time + 2 * alpha * (impulse - force * time)
    return end, end_rate, impulse, desired * time**2 / 2 - lag / alpha**2


class Dynamics:
    """The flow of each stage. `symbols` are mass, mu g, and the side's depth and half-width."""

    def __init__(self, body: ObjectParameters, task: HaltingParameters) -> None:
        self._body, self._task = body, task
        self.symbols = ca.SX.sym("object", 4)
        self._mass, self.slowing, self._depth, self._half_width = ca.vertsplit(self.symbols)

    def flow(self, stage: Stage, knot: Knot, control: Expression, time: Expression) -> Knot:
        """Advance by `time`. The control is the hand's jerk if free, and f_d in contact."""
        if stage.in_contact:
            return self.attach(self._pushed(knot, control, time))
        moved = self._moved(knot, time, ca.SX.zeros(2), ca.SX.zeros(2))
        jerk = control if stage.is_free else ca.SX.zeros(2)
        mean_velocity = knot.velocity + time * (knot.acceleration / 2 + time * jerk / 6)
        return moved._replace(
            position=knot.position + time * mean_velocity,
            velocity=knot.velocity + time * (knot.acceleration + time * jerk / 2),
            acceleration=knot.acceleration + time * jerk,
        )

    def attach(self, knot: Knot) -> Knot:
        """Put the hand on the contact point, moving with it: the jump map at a touch."""
        point, angle = self._outline(knot.spot)
        arm = turn(knot.pose[2], point) + self._task.touch_radius * self.normal(knot)
        spin = knot.twist[2]
        linear = self._friction(knot.twist[:2], 0) - self.hand_force(knot) / self._mass
        angular = self._spin_change(point, turn(angle, knot.force))
        return knot._replace(
            position=knot.pose[:2] + arm,
            velocity=knot.twist[:2] + spin * _left(arm),
            acceleration=linear + angular * _left(arm) - spin**2 * arm,
        )

    def normal(self, knot: Knot) -> Expression:
        """Return the outward normal at the contact point, in the base frame."""
        return turn(knot.pose[2] + self._outline(knot.spot)[1], ca.DM([1, 0]))

    def hand_force(self, knot: Knot) -> Expression:
        """Return the force on the hand, in the base frame."""
        return turn(knot.pose[2] + self._outline(knot.spot)[1], knot.force)

    def gap(self, knot: Knot) -> Expression:
        """Return the signed distance between the hand's surface and the object's."""
        offset = knot.position - knot.pose[:2]
        if self._body.object_shape == "circle":
            return ca.norm_2(offset) - self._depth - self._task.touch_radius
        beyond = ca.fabs(turn(-knot.pose[2], offset)) - ca.vertcat(self._depth, self._half_width)
        outside = ca.sqrt(ca.sumsqr(ca.fmax(beyond, 0)) + 1e-12)
        return outside + ca.fmin(ca.mmax(beyond), 0) - self._task.touch_radius

    def resting_place(self, knot: Knot) -> Expression:
        """Return where the untouched object stops: `v |v| / (2 mu g)` further on."""
        velocity = knot.twist[:2]
        speed = ca.sqrt(ca.sumsqr(velocity) + 1e-6)
        return knot.pose[:2] + velocity * speed / (2 * ca.fmax(self.slowing, 1e-3))

    def _outline(self, spot: Expression) -> tuple[Expression, Expression]:
        """Return the contact point and the angle of its normal, in the side's frame."""
        if self._body.object_shape == "circle":
            return self._depth * ca.vertcat(ca.cos(spot), ca.sin(spot)), spot
        return ca.vertcat(self._depth, spot * self._half_width), 0

    def _pushed(self, knot: Knot, desired: Expression, time: Expression) -> Knot:
        response = (desired, 0 * desired, desired * time, desired * time**2 / 2)
        if self._task.impact_aware:
            response = force_response(knot.force, knot.force_rate, desired, knot.alpha, time)
        force, rate, impulse, shift = response
        return self._moved(knot, time, impulse, shift)._replace(force=force, force_rate=rate)

    def _moved(self, knot: Knot, time: Expression, impulse: Expression, shift: Expression) -> Knot:
        """Apply the force's two integrals; its direction and the friction are taken midway."""
        point, angle = self._outline(knot.spot)
        impulse, shift = turn(angle, impulse), turn(angle, shift)
        yaw = knot.pose[2] + knot.twist[2] * time / 2

        def effect(integral: Expression) -> Expression:
            linear = -turn(yaw, integral) / self._mass
            return ca.vertcat(linear, self._spin_change(point, integral))

        kick = effect(impulse)
        friction = ca.vertcat(self._friction(knot.twist[:2] + kick[:2] / 2, time), 0)
        return knot._replace(
            pose=knot.pose + time * (knot.twist + time * friction / 2) + effect(shift),
            twist=knot.twist + time * friction + kick,
        )

    def _spin_change(self, point: Expression, force: Expression) -> Expression:
        return -ca.dot(_left(point), force) / (self._mass * self._body.gyration_squared)

    def _friction(self, velocity: Expression, step: Expression) -> Expression:
        """Return `-mu g v / |v|`, smoothed so that a step cannot swing v to and fro."""
        fade = _CREEP**2 + (self.slowing * step / 2) ** 2
        return -self.slowing * velocity / ca.sqrt(ca.sumsqr(velocity) + fade)
