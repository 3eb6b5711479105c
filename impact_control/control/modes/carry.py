"""The post-impact mode, section 3.3.3 in three dimensions, and setting the box down."""

import math
from collections.abc import Sequence

import numpy as np
import pinocchio as pin

from impact_control.common.kernels import Matrix, helper, kernel
from impact_control.common.parameters import Array
from impact_control.common.small_matrices import (
    advanced,
    apply,
    distance,
    eye,
    joined,
    norm,
    product,
    put,
    shortened,
    skew,
)
from impact_control.control.modes.box_mode import BoxMode
from impact_control.control.modes.grasp import Grasp, after_joints
from impact_control.control.situation import Situation
from impact_control.model.cell import GRAVITY, BoxParameters
from impact_control.model.dynamics import Motion
from impact_control.model.kinematics import Placement, turn_between
from impact_control.model.records import Command
from impact_control.qp.problem import Affine, Objective, rescaled, summed, weighted
from impact_control.qp.tasks.position import twist_rate_task
from impact_control.reference.spreading.fields import CarryField, SetDownField

_CONTACT_WEIGHTS = (3000.0, 120.0)  # Linear and angular. They stand for the equalities (3.61).
# Shares of its weight, and for how many s the hands must feel less. A box that accelerates
# downwards feels light too, but only briefly.
_DROPPED, _DROP_TIME, _ON_THE_TABLE, _LANDING_TIME = 0.25, 0.25, 0.4, 0.08
_NEAR, _INTEGRAL_GAIN = 0.04, 100.0  # m from the goal within which errors add up, and 1/s^2.
_HARDEST = 2.5, 8.0  # m/s^2 and rad/s^2
_RATTLE_TIME = 0.25  # s
_SET_DOWN_MARGIN = 0.01  # m above the pick-up height at which the descent has become slow.


@kernel
def _gentle(rate: Array) -> Array:
    """Bound a twist's rate. A heavy arm would meet its torque-rate limit, and then swing."""
    return joined(shortened(rate[:3], _HARDEST[0]), shortened(rate[3:], _HARDEST[1]))


class Carry(BoxMode):
    """The box follows a field that begins with its predicted post-impact twist.

    The box's acceleration follows from the pads' wrenches by its dynamics (3.60), so it needs no
    variables of its own. Each pad must accelerate with the face under it (3.61).
    """

    _field: CarryField
    _goal: Placement
    _lag: Array

    def enter(self, situation: Situation) -> None:
        """Take the box between the hands, and look up how it moves."""
        super().enter(situation)
        job, box = self.job, self.box
        box.grip(self.job.hands)
        predicted = np.zeros(6)
        if job.impact_map is not None:
            heights = np.array([job.heights[index] for index in sorted(job.heights)])
            predicted = (
                job.impact_map.predict(heights).reshape(2, 3) @ box.rest.rotation.T
            ).ravel()
        self._goal = pin.SE3(np.eye(3), np.array(self.shape.box_goal))
        if len(box.grips) == 1:  # One pad can neither lift the box nor turn it on the spot.
            self._goal = pin.SE3(
                box.pose.rotation, np.r_[self.shape.box_goal[:2], box.pose.translation[2]]
            )
        self._field = CarryField(box.pose.translation, self._goal, predicted, self.shape)
        self._set_out()

    def _set_out(self) -> None:
        self._lag, self._felt = np.zeros(3), math.inf
        self._last_loaded, way = self.job.time, self._goal.translation - self.box.pose.translation
        self.goals = [hand.position + way for hand in self.job.hands]
        for index in range(len(self.goals)):
            self.intend_landing(index)

    def step_all(self, situation: Situation) -> list[Command]:
        """Solve the grasp-force QP (3.54), and then (3.63)."""
        job, box, gains = self.job, self.box, self.gains
        job.observe()
        hands = job.hands
        box.follow(self.job.time, hands)
        velocity, forward = self._field.sample(box.pose.translation)
        wanted = self._wanted(velocity, forward)
        twist = joined(velocity, box.twist[3:])
        # The pads still rattle at first, and would slide whenever their force dips.
        firmness = 1 + self._is_lifting() * math.exp((self.began - job.time) / _RATTLE_TIME)
        pads = [hand.pose for hand in hands]
        grasp = Grasp(self.settings, box.pose, twist, pads, box.mass, firmness)
        wrenches = grasp.wrenches(wanted, self.envelope.solver)
        task, dof = self._tasks(grasp, hands, wanted, wrenches), self.arm.dof
        commands = self.solve([task], [grasp.limit(dof)], gripping=True)
        self._felt = -sum([member.felt_force()[2] for member in job.members])
        if self._is_lifting():
            rising = grasp.acceleration.at(self.solution[:, dof:].ravel())[2]
            box.weigh(self._felt, rising, job.period)
        for index, row in enumerate(self.solution):
            self.intend_grip(index, row[dof:], gains.grip_friction)
        return commands

    @kernel
    def _wanted(self, velocity: Array, forward: Array) -> Array:
        """Return the box's acceleration that follows the field, given its velocity and rate."""
        box = self.box
        spin, turning = self._field.sample_turn(box.pose, velocity)
        error = joined(velocity, spin) - box.twist
        if distance(box.pose.translation, self._goal.translation) < _NEAR:
            self._lag = advanced(self._lag, error, self.job.period)
        wanted = joined(advanced(forward, self._lag, _INTEGRAL_GAIN), turning)
        return _gentle(advanced(wanted, error, self.gains.carry_gain))

    @kernel
    def _tasks(
        self, grasp: Grasp, hands: Sequence[Motion], wanted: Array, wrenches: Array
    ) -> Objective:
        """Return (3.63): the box's acceleration, the wrenches of (3.54), and each pad's contact."""
        (linear, angular, force), dof = self.gains.carry_weights, self.arm.dof
        box = Affine(after_joints(grasp.acceleration.matrix, dof), grasp.acceleration.offset)
        pressing = Objective(after_joints(eye(len(wrenches), 1.0), dof), wrenches)
        cost = twist_rate_task(box, wanted, linear, angular)
        cost = summed(cost, weighted(rescaled(pressing, grasp.scales), force))
        for index in range(len(hands)):
            to_pad = grasp.maps[:, 6 * index : 6 * index + 6].T
            cost = summed(cost, self._stay_on_face(index, hands[index], to_pad, box))
        return cost

    @helper
    def _stay_on_face(self, index: int, hand: Motion, to_pad: Matrix, rate: Affine) -> Objective:
        """Ask a pad to accelerate with the box, to stop any sliding, and to lie flat."""
        box, gain, matrix = self.box, self.gains.carry_gain, -product(to_pad, rate.matrix)
        put(matrix, 0, index * (self.arm.dof + 6), hand.jacobian)
        flat, spin = product(box.pose.rotation, box.pad_rotations[index]), skew(box.twist[3:])
        inwards = apply(spin, apply(spin, hand.pose.translation - box.pose.translation))
        flattening = 0.25 * gain**2 * np.array(turn_between(flat, hand.pose.rotation))
        wanted = gain * (apply(to_pad, box.twist) - hand.twist) + joined(inwards, flattening)
        relative = Affine(matrix, hand.drift - apply(to_pad, rate.offset))
        return twist_rate_task(relative, _gentle(wanted), *_CONTACT_WEIGHTS)

    def outcome(self, situation: Situation) -> str | None:
        """Return `lost` if the box is free, has slid or feels light, and `arrived` at the goal."""
        touches = [member.envelope.touch for member in self.job.members]
        if "release" in touches or self.box.slip > self.gains.slip_limit or self._is_dropped():
            return "lost"
        return "arrived" if self._has_arrived() else None

    def _is_lifting(self) -> bool:
        return len(self.box.grips) > 1

    def _light_for(self, mass: float, duration: float) -> bool:
        """Say whether the hands have felt less than the weight of a mass for this long."""
        if self._felt > -mass * GRAVITY[2]:
            self._last_loaded = self.job.time
        return self.job.time - self._last_loaded > duration

    def _is_dropped(self) -> bool:
        least = _DROPPED * self.settings[BoxParameters].box_mass
        return self._is_lifting() and self._light_for(least, _DROP_TIME)

    def _has_arrived(self) -> bool:
        way = self._goal.translation - self.box.pose.translation
        if len(self.box.grips) == 1:  # A pad cannot pull back a box that has gone too far.
            return bool(way @ self.job.hands[0].pose.rotation[:, 2] < self.gains.goal_tolerance)
        return norm(way) < self.gains.goal_tolerance


class SetDown(Carry):
    """Lowers the box from where it is until the table takes its weight."""

    def enter(self, situation: Situation) -> None:
        """Aim just above the height at which the box was picked up."""
        BoxMode.enter(self, situation)
        place, heights = self.box.pose.translation.copy(), self.job.heights.values()
        landed = self.box.rest.translation[2] + sum(heights) / len(heights)
        lifted = np.mean([hand.position[2] for hand in self.job.hands]) - landed
        place[2] += _SET_DOWN_MARGIN - lifted
        self._goal = pin.SE3(self.box.rest.rotation, place)
        self._field = SetDownField(self.box.pose.translation, self._goal, self.shape)
        self._set_out()

    def _is_lifting(self) -> bool:
        return False

    def _has_arrived(self) -> bool:
        return self._light_for(_ON_THE_TABLE * self.box.mass, _LANDING_TIME)
