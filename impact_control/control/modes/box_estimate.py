"""Where the controller takes the box to be: (4.3) to (4.6), and a tracker's corrections."""

import math
from collections import deque
from collections.abc import Sequence

import numpy as np
import pinocchio as pin

from impact_control.common.kernels import Matrix, kernel
from impact_control.common.parameters import Array
from impact_control.common.small_matrices import apply, distance, joined, product, skew, towards
from impact_control.model.cell import GRAVITY, INWARD, BoxParameters
from impact_control.model.dynamics import Motion
from impact_control.model.kinematics import Placement, rotation_by, turn_between

_SIGHTING_SHARE = 0.1  # Of each sighting in the running mean.
_WEIGHING_TIME = 0.15  # s
_MASS_RANGE = 2.5  # Times the believed mass, either way.
_HISTORY = 500  # Steps for which a sighting may be late.


def center_between(pads: Sequence[pin.SE3], size: Array) -> Array:
    """Return the centre of a box that the pads press on. With two, its size cancels."""
    centers = [pad.translation + 0.5 * size[0] * pad.rotation[:, 2] for pad in pads]
    return centers[0] if len(pads) == 1 else 0.5 * (pads[0].translation + pads[1].translation)


class BoxEstimate:
    """The box rests where it is expected or seen until it is gripped, and then rides on the hands.

    A sighting is late, so one of a gripped box is compared with where the hands were at its
    stamp. That corrects the box's place between the hands, and delays no feedback.

    Attributes:
        pose: In the cell's frame; `twist` likewise, about the box's centre.
        mass: In kg: the believed one, until it has been weighed.
        rest: Its pose before the first impact.
        pad_rotations: How each pad should lie on it, in its own frame.
        grips: The place of each pad in the box's frame, since it was gripped.
        sighting: The tracker's latest stamp and pose, if any.
        slip: How far in m the pads, or the box between them, have slid since it was gripped.
    """

    pose: Placement
    twist: Array
    slip: float
    pad_rotations: list[Matrix]
    grips: list[Array]
    _shift: Array

    def __init__(self, parameters: BoxParameters) -> None:
        self.size = np.array(parameters.box_size)
        self.pose = self.rest = pin.SE3(np.eye(3), np.array(parameters.box_position))
        self.twist, self.mass = np.zeros(6), parameters.box_mass
        self._believed_mass = self.mass
        self.pad_rotations = []
        self.grips = []
        self.sighting: tuple[float, pin.SE3] | None = None
        self.slip = 0.0
        self._disturbed = False
        self._history: deque[tuple[float, pin.SE3]] = deque(maxlen=_HISTORY)
        self._shift = self._latest_shift = np.zeros(3)
        self._first_shift: Array | None = None

    def see(self, time: float, pose: pin.SE3) -> None:
        """Take a tracker's sighting, stamped with when it was taken."""
        share = 1.0 if self.sighting is None else _SIGHTING_SHARE
        self.sighting = time, pose
        if not self._disturbed:
            self.pose = self.rest = pin.SE3.Interpolate(self.rest, pose, share)
        elif then := next((held for at, held in reversed(self._history) if at <= time), None):
            self._latest_shift = then.actInv(pose.translation)
            self._shift = self._shift + _SIGHTING_SHARE * (self._latest_shift - self._shift)
            if self._first_shift is None:
                self._first_shift = self._latest_shift

    def aim(self, hands: Sequence[Motion]) -> None:
        """Choose the least turn that lays each pad flat on its face."""
        self.pad_rotations = []
        for hand, inward in zip(hands, INWARD, strict=False):
            rotation = self.rest.rotation.T @ hand.pose.rotation
            turn = pin.Quaternion.FromTwoVectors(rotation[:, 2].copy(), inward).matrix()
            self.pad_rotations.append(turn @ rotation)

    def disturb(self) -> None:
        """Keep the resting pose from now on, because a hand has landed."""
        self._disturbed = True

    def grip(self, hands: Sequence[Motion]) -> None:
        """Fix the box between the hands."""
        center = center_between([hand.pose for hand in hands], self.size)
        self.pose = pin.SE3(self._rotation(hands[0], hands[-1]), center)
        self.grips = [self.pose.actInv(hand.position) for hand in hands]

    def weigh(self, force: float, acceleration: float, period: float) -> None:
        """Take the force in N with which it bears down on the hands, at an upward acceleration."""
        felt = force / max(acceleration - GRAVITY[2], -0.5 * GRAVITY[2])
        mass = self.mass + period / _WEIGHING_TIME * (felt - self.mass)
        believed = self._believed_mass
        self.mass = min(max(mass, believed / _MASS_RANGE), believed * _MASS_RANGE)

    @kernel
    def _rotation(self, one: Motion, other: Motion) -> Matrix:
        """Return the rotation halfway between those that the first and the last pad imply."""
        first = product(one.pose.rotation, self.pad_rotations[0].T)
        last = product(other.pose.rotation, self.pad_rotations[-1].T)
        return product(rotation_by(0.5 * np.array(turn_between(last, first))), first)

    @kernel
    def _ride(self, one: Motion, other: Motion) -> tuple[Matrix, Array, Array]:
        """Note its twist and slip. Return its rotation, and its place unshifted and shifted."""
        rotation, here, there = (
            self._rotation(one, other),
            one.pose.translation,
            other.pose.translation,
        )
        first, last = here - apply(rotation, self.grips[0]), there - apply(rotation, self.grips[-1])
        held, mean = towards(first, last, 0.5), towards(one.twist, other.twist, 0.5)
        place = held + apply(rotation, self._shift)
        swung = apply(skew(mean[3:]), place - towards(here, there, 0.5))
        self.twist, self.slip = joined(mean[:3] + swung, mean[3:]), distance(first, last)
        return rotation, held, place

    def follow(self, time: float, hands: Sequence[Motion]) -> None:
        """Move the gripped box with the hands."""
        rotation, held, place = self._ride(hands[0], hands[-1])
        self._history.append((time, pin.SE3(rotation, held)))
        self.pose = pin.SE3(rotation, place)
        if self._first_shift is not None:
            self.slip = max(self.slip, math.dist(self._latest_shift, self._first_shift))
