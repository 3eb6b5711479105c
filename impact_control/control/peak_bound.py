"""Bound the first peak of a collision, by how fast each part of the arm moves."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from impact_control.common.errors import InputError
from impact_control.common.kernels import (
    IndexVector,
    Matrix,
    Triple,
    Vector,
    helper,
    kernel,
)
from impact_control.common.parameters import (
    Array,
    Parameters,
    Settings,
    parameter,
    shared_per_joint,
)
from impact_control.common.small_matrices import (
    ORIGIN,
    cross,
    dot,
    inverse,
    plus,
    plus_diagonal,
    triple,
)
from impact_control.control.parameters import ControllerParameters
from impact_control.model.arm import Arm, joint_damping
from impact_control.model.kinematics import jacobian_at, link_poses, placed
from impact_control.model.records import OVER_LIMIT
from impact_control.model.surface import Indices, sample_surface
from impact_control.reference.trajectory import Trajectory, slowed

_MARGIN = 1.06  # With the formula's own caution, it covers rotors that are a quarter heavier.
_POINTS_PER_LINK, _SPACING = 8, 0.02
_HEAVIEST = 300.0  # kg. Beyond this a direction is one in which the point hardly moves.


@dataclass(frozen=True)
class PeakParameters(Parameters, section="qp_controller"):
    """The bound on the peak of a collision."""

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


_Symmetric = tuple[Triple, Triple]  # A 3 by 3 matrix: xx, yy and zz, and then xy, xz and yz.


@helper
def _outer(first: Triple, second: Triple) -> _Symmetric:
    """Return the upper half of `first second^T`."""
    (a, b, c), (x, y, z) = first, second
    return (a * x, b * y, c * z), (a * y, a * z, b * z)


@helper
def _added(form: _Symmetric, other: _Symmetric, scale: float) -> _Symmetric:
    return plus(form[0], other[0], scale), plus(form[1], other[1], scale)


@helper
def _quadratic(form: _Symmetric, vector: Triple) -> float:
    squares, mixed = _outer(vector, vector)
    return dot(form[0], squares) + 2 * dot(form[1], mixed)


@helper
def _through_inverse(form: _Symmetric, ridge: float, vector: Triple) -> Triple:
    """Return a multiple of `(form + ridge I)^-1 vector`."""
    (xx, yy, zz), (xy, xz, yz) = form
    x, y, z = (xx + ridge, xy, xz), (xy, yy + ridge, yz), (xz, yz, zz + ridge)
    return dot(vector, cross(y, z)), dot(vector, cross(z, x)), dot(vector, cross(x, y))


@helper
def _lightness(
    columns: Matrix, mobility: Matrix, compliance: Vector, fluidity: Vector
) -> tuple[_Symmetric, _Symmetric, _Symmetric]:
    """Return `J X J^T` for the inverses of inertia, stiffness and damping as X. J^T is given."""
    light = soft = slack = ORIGIN, ORIGIN
    for joint in range(len(columns)):
        column, moved = triple(columns, joint), ORIGIN
        for other in range(len(columns)):
            moved = plus(moved, triple(columns, other), mobility[joint, other])
        light, own = _added(light, _outer(column, moved), 1.0), _outer(column, column)
        soft, slack = _added(soft, own, compliance[joint]), _added(slack, own, fluidity[joint])
    return light, soft, slack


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

    _arm: Arm
    _settings: Settings
    _links: IndexVector
    _points: Matrix

    def __init__(self, arm: Arm, settings: Settings) -> None:
        self._arm, self._settings = arm, settings
        settings[PeakParameters].check_headroom(settings[ControllerParameters].force_limit)
        self.is_on = settings[PeakParameters].peak_force_limit > 0
        if self.is_on:
            self._links, self._points = _outermost_points(arm)

    @property
    def stiffness(self) -> Array:
        """Of each joint, as it is configured now."""
        return shared_per_joint(self._settings[ControllerParameters].stiffness, self._arm.dof)

    @kernel
    def peaks(
        self, position: Array, velocity: Array, gain_share: float = 1.0
    ) -> tuple[float, float]:
        """Return the highest F and overshoot in N, with a share of the configured gains."""
        arm, own, stiffness, points = (
            self._arm,
            self._settings[PeakParameters],
            self.stiffness,
            self._points,
        )
        obstacle, reaction_time = own.obstacle_stiffness, own.reaction_time
        links, ratio = (
            arm.link_inertia(position),
            self._settings[ControllerParameters].damping_ratio,
        )
        mobility = inverse(plus_diagonal(links, arm.rotor_inertia))
        compliance, fluidity = (
            1 / stiffness,
            1 / joint_damping(links, arm.rotor_inertia, stiffness, ratio),
        )
        poses, columns = link_poses(arm.chain, position), np.empty((arm.dof, 3))
        twists, peak, overshoot = jacobian_at(arm.chain, poses, arm.dof, ORIGIN), 0.0, 0.0
        for index, link in enumerate(self._links):
            motion, place = ORIGIN, placed(poses[link], triple(points, index))
            for joint in range(link):
                turn = twists[3, joint], twists[4, joint], twists[5, joint]
                column = plus(triple(twists.T, joint), cross(turn, place), 1.0)
                columns[joint, 0], columns[joint, 1], columns[joint, 2] = column
                motion = plus(motion, column, velocity[joint])
            light, soft, slack = _lightness(columns[:link], mobility, compliance, fluidity)
            heavy = _through_inverse(light, 1 / _HEAVIEST, motion)
            stiff = _through_inverse(soft, gain_share / obstacle, motion)
            for way in (motion, heavy, stiff):
                square = dot(way, way)
                if not square > 0:
                    continue
                mass, drive = (
                    square / _quadratic(light, way),
                    gain_share * square / _quadratic(soft, way),
                )
                damper = gain_share * square / _quadratic(slack, way)
                share, speed = obstacle / (obstacle + drive), dot(way, motion) / math.sqrt(square)
                pushing, blow = (
                    drive * reaction_time,
                    math.sqrt(share * obstacle * mass + damper**2),
                )
                peak = max(peak, speed * share * (pushing + blow))
                overshoot = max(overshoot, speed * share * (pushing + share * damper))
        return peak, overshoot

    @kernel
    def load(self, position: Array, velocity: Array, gain_share: float = 1.0) -> float:
        """Return how many times too fast a set-point is. The arm overshoots that speed."""
        peak, overshoot = self.peaks(position, velocity, gain_share)
        controller = self._settings[ControllerParameters]
        limit = self._settings[PeakParameters].peak_force_limit
        lasting = min(controller.force_limit, limit / OVER_LIMIT)
        ratio = min(controller.damping_ratio * math.sqrt(gain_share), 0.99)
        haste = 1 + math.exp(-math.pi * ratio / math.sqrt(1 - ratio**2))
        return _MARGIN * haste * max(peak / limit, overshoot / (limit - lasting))

    def slow(self, plan: Trajectory) -> Trajectory:
        """Return a plan on the same path that is nowhere too fast."""
        return slowed(plan, self.load) if self.is_on else plan
