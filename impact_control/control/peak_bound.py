"""Bound the first peak of a collision, by how fast each part of the arm moves."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from impact_control.common.errors import InputError
from impact_control.common.kernels import IndexVector, Matrix, MatrixOut, Triple, Vector, kernel
from impact_control.common.parameters import Array, Parameters, Settings, parameter, per_joint
from impact_control.common.small_matrices import (
    ORIGIN,
    cross,
    dot,
    identity,
    inner,
    plus,
    solve_positive,
    triple,
)
from impact_control.control.parameters import ControllerParameters
from impact_control.model.arm import Arm
from impact_control.model.records import OVER_LIMIT
from impact_control.model.surface import Indices, in_base, sample_surface
from impact_control.reference.trajectory import Trajectory, slowed

_MARGIN = 1.06  # With the formula's own caution, it covers rotors that are a quarter heavier.
_POINTS_PER_LINK, _SPACING = 8, 0.02
_HEAVIEST = 300.0  # kg. Beyond this a direction is one in which the point hardly moves.


@dataclass(frozen=True)
class PeakParameters(Parameters, section="qp_controller"):
    """The bound on the peak of a collision. docs/collisions.md shows how to choose it."""

    peak_force_limit: float = parameter(
        0.0,
        "Bound on the peak force of a collision of any link, kept by slowing down. 0: off.",
        "N",
        (0, 10000),
    )
    obstacle_stiffness: float = parameter(
        75000.0, "The stiffest obstacle for which that bound holds.", "N/m", (1000, 1e7)
    )
    reaction_time: float = parameter(
        0.08,
        "How long the drive pushes on after a touch: all filters and delays, and 40 ms.",
        "s",
        (0.01, 1),
    )

    def check_headroom(self, force_limit: float) -> None:
        """Refuse a bound that the lasting force alone would break."""
        if 0 < self.peak_force_limit <= OVER_LIMIT * force_limit:
            raise InputError(
                f"qp_controller.peak_force_limit: must be 0, or above {OVER_LIMIT:g} times "
                f"force_limit, which is {force_limit:g} N"
            )


@kernel
def _quadratic(form: Matrix, vector: Triple) -> float:
    rows = triple(form, 0), triple(form, 1), triple(form, 2)
    return dot(vector, (dot(rows[0], vector), dot(rows[1], vector), dot(rows[2], vector)))


@kernel
def _through_inverse(form: Matrix, ridge: float, vector: Triple) -> Triple:
    """Return a multiple of `(form + ridge I)^-1 vector`, for a symmetric form."""
    x = form[0, 0] + ridge, form[0, 1], form[0, 2]
    y = form[1, 0], form[1, 1] + ridge, form[1, 2]
    z = form[2, 0], form[2, 1], form[2, 2] + ridge
    return dot(vector, cross(y, z)), dot(vector, cross(z, x)), dot(vector, cross(x, y))


@kernel
def _peaks(
    links: IndexVector,
    places: Matrix,
    twists: Matrix,
    mobility: Matrix,
    stiffness: Vector,
    damping: Vector,
    velocity: Vector,
    obstacle: float,
    reaction_time: float,
    peaks: MatrixOut,
) -> None:
    """Write a row for each point: its peak F, and the overshoot of a force that rises slowly."""
    jacobian, forms = np.empty((3, len(velocity))), np.empty((3, 3, 3))
    for index, link in enumerate(links):
        motion, place = ORIGIN, triple(places, index)
        for joint in range(link):
            column = plus(triple(twists.T, joint), cross(triple(twists[3:].T, joint), place), 1.0)
            jacobian[0, joint], jacobian[1, joint], jacobian[2, joint] = column
            motion = plus(motion, column, velocity[joint])
        forms[:] = 0.0  # J X^-1 J^T, for the inertia, the stiffness and the damping as X.
        for first in range(3):
            for joint in range(link):
                entry = jacobian[first, joint]
                moved = inner(jacobian[first, :link], mobility[joint])
                for second in range(3):
                    forms[0, first, second] += moved * jacobian[second, joint]
                    forms[1, first, second] += entry * jacobian[second, joint] / stiffness[joint]
                    forms[2, first, second] += entry * jacobian[second, joint] / damping[joint]
        heavy = _through_inverse(forms[0], 1 / _HEAVIEST, motion)
        stiff = _through_inverse(forms[1], 1 / obstacle, motion)
        peaks[index] = 0.0
        for way in (motion, heavy, stiff):
            if not dot(way, way) > 0:
                continue
            unit = plus(ORIGIN, way, 1 / math.sqrt(dot(way, way)))
            mass = 1 / _quadratic(forms[0], unit)
            drive, damper = 1 / _quadratic(forms[1], unit), 1 / _quadratic(forms[2], unit)
            share, speed = obstacle / (obstacle + drive), dot(unit, motion)
            pushing, blow = drive * reaction_time, math.sqrt(share * obstacle * mass + damper**2)
            peaks[index, 0] = max(peaks[index, 0], speed * share * (pushing + blow))
            peaks[index, 1] = max(peaks[index, 1], speed * share * (pushing + share * damper))


@lru_cache(maxsize=4)
def _outermost_points(arm: Arm) -> tuple[Indices, Array]:
    """Return the links and places of the tool point, and of points far apart on each link."""
    surface, links, points = sample_surface(arm.shapes, _SPACING), [arm.dof], [arm.tool.translation]
    for link in range(1, arm.dof + 1):
        own = surface.points[surface.links == link]
        distance = np.linalg.norm(own - own.mean(axis=0), axis=1)
        for count in range(_POINTS_PER_LINK):
            links.append(link)
            points.append(own[distance.argmax()])
            apart = np.linalg.norm(own - points[-1], axis=1)
            distance = np.minimum(distance, apart) if count else apart
    return np.array(links, np.intp), np.array(points)


class PeakBound:
    """Predicts the peak force, should any point of the arm meet a fixed spring k now.

    Along a direction in which the point has the speed v, the arm is a mass m, which a spring k_d
    and a damper d drive on for the reaction time T. Each is `1 / (j X^-1 j^T)`, with X the
    inertia with rotors, the joint stiffness or the joint damping. The peak in N is

        F = v a (k_d T + sqrt(a k m + d^2)),  a = k / (k + k_d)

    A force that rises slowly is opposed only at `force_limit`, and overshoots that by
    `v a (k_d T + a d)`. The directions tried are the motion's, the heaviest and the stiffest.

    Attributes:
        is_on: Whether there is a bound. Without one, no load may be asked for.
    """

    def __init__(self, arm: Arm, settings: Settings) -> None:
        self._arm, self._settings, self._parameters = arm, settings, settings[PeakParameters]
        self._parameters.check_headroom(settings[ControllerParameters].force_limit)
        self.is_on = self._parameters.peak_force_limit > 0
        if self.is_on:
            self._links, self._points = _outermost_points(arm)

    def peaks(self, position: Array, velocity: Array, gain_share: float = 1.0) -> Array:
        """Return the highest F and overshoot in N, with a share of the configured gains."""
        arm, controller, own = self._arm, self._settings[ControllerParameters], self._parameters
        inertia, stiffness = arm.inertia(position), per_joint(controller.stiffness, arm.dof)
        damping = arm.damping(position, stiffness, controller.damping_ratio)
        places = in_base(arm.link_poses(position), self._links, self._points)
        geometry = self._links, places, arm.joint_twists(position)
        mobility = solve_positive(inertia, identity(arm.dof))
        drive = mobility, gain_share * stiffness, gain_share * damping, velocity
        peaks = np.empty((len(places), 2))
        _peaks(*geometry, *drive, own.obstacle_stiffness, own.reaction_time, peaks)
        return peaks.max(axis=0)

    def load(self, position: Array, velocity: Array, gain_share: float = 1.0) -> float:
        """Return how many times too fast a set-point is. The arm overshoots that speed."""
        peak, overshoot = self.peaks(position, velocity, gain_share)
        controller, limit = self._settings[ControllerParameters], self._parameters.peak_force_limit
        lasting = min(controller.force_limit, limit / OVER_LIMIT)
        ratio = min(controller.damping_ratio * math.sqrt(gain_share), 0.99)
        haste = 1 + math.exp(-math.pi * ratio / math.sqrt(1 - ratio**2))
        return _MARGIN * haste * float(max(peak / limit, overshoot / (limit - lasting)))

    def slow(self, plan: Trajectory) -> Trajectory:
        """Return a plan on the same path that is nowhere too fast."""
        return slowed(plan, self.load) if self.is_on else plan
