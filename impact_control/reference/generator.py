"""Turn waypoints into plans that the arm can follow."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pinocchio as pin
from scipy.interpolate import CubicHermiteSpline

from impact_control.common.errors import InputError
from impact_control.common.parameters import Array, Settings
from impact_control.model.arm import Arm
from impact_control.model.inverse_kinematics import pose_error, to_se3
from impact_control.reference.checks import TooFastError, check_plan, check_positions
from impact_control.reference.fitting import eased, fits, is_dense
from impact_control.reference.parameters import GeneratorParameters
from impact_control.reference.tool_paths import (
    CUBIC_PEAK_SPEED,
    in_base_frame,
    joint_knots,
    unflipped,
)
from impact_control.reference.trajectory import Trajectory, monotone_slopes, smooth_slopes
from impact_control.reference.waypoints import JointWaypoints, PoseWaypoints, Waypoints, stretched

_SHORTEST_APPROACH = 0.5  # s
_SAME_PLACE = 1e-6
_EASING_SHARE, _TOOL_EASING = 0.2, 0.5  # Of the joints' acceleration limits, and in m/s^2.
_ATTEMPTS = 6
_NO_REMEDY = (
    "the path needs a sudden turn of the joints, as near a singular posture or a stop; "
    "give joint waypoints there, or lower approach_speed if that is the approach"
)


class ReferenceGenerator:
    """Plans from the arm's present motion through waypoints, within the joint limits."""

    def __init__(self, arm: Arm, settings: Settings) -> None:
        self._arm = arm
        self._parameters = settings[GeneratorParameters]

    def plan(
        self, waypoints: Waypoints, time: float, position: Array, velocity: Array | None = None
    ) -> Trajectory:
        """Plan from a position and velocity at a robot time, or raise an InputError.

        If the first waypoint is due at once but lies elsewhere, a slow approach comes first
        and the others follow that much later.
        """
        if isinstance(waypoints, JointWaypoints) and waypoints.positions.shape[1] != self._arm.dof:
            raise InputError(f"each waypoint needs {self._arm.dof} joint positions")
        try:
            plan = self._fitting_plan(waypoints, position, velocity)
        except TooFastError as error:
            factor, plan = self._slower(waypoints, position, velocity, error)
            if not (waypoints.slow_down or self._parameters.slow_down):
                advice = f"give it {factor:g} times as long, or set reference_generator.slow_down"
                raise TooFastError(f"{error}; {advice}", factor) from None
        return replace(plan, start_time=time)

    def _slower(
        self, waypoints: Waypoints, position: Array, velocity: Array | None, error: TooFastError
    ) -> tuple[float, Trajectory]:
        """Return a factor on the times that has been tried and works, with its plan."""
        factor, needed = 1.0, error.factor
        for attempt in range(_ATTEMPTS if waypoints.times[-1] > 0 else 0):
            factor = math.ceil(10 * factor * needed * 1.1**attempt) / 10
            try:
                return factor, self._fitting_plan(stretched(waypoints, factor), position, velocity)
            except TooFastError as again:
                needed = again.factor
            except InputError:
                break
        remedy = "let the arm come to rest first" if velocity is not None else _NO_REMEDY
        raise TooFastError(f"{error}, and more time does not help; {remedy}", math.inf)

    def _fitting_plan(
        self, waypoints: Waypoints, position: Array, velocity: Array | None
    ) -> Trajectory:
        """Return the plan of the first reading of the waypoints that is not too fast."""
        errors = []
        for reading in self._readings(waypoints):
            try:
                return self._exact_plan(reading, position, velocity)
            except TooFastError as error:
                errors.append(error)
            except InputError:
                if reading is waypoints:  # A fit may swing past a stop that its samples touch.
                    raise
        raise min(errors, key=lambda error: error.factor)

    def _exact_plan(
        self, waypoints: Waypoints, position: Array, velocity: Array | None
    ) -> Trajectory:
        if isinstance(waypoints, JointWaypoints):
            plan = Trajectory(0.0, *self._joint_knots(waypoints, position))
        else:
            plan = Trajectory(0.0, *self._pose_knots(waypoints, position), for_tool=True)
        if velocity is not None:
            plan = _fade_in(plan, velocity - plan.velocities[0])
        check_plan(self._arm, plan, self._parameters.speed_fraction)
        return plan

    def _readings(self, waypoints: Waypoints) -> Iterator[Waypoints]:
        """Yield the waypoints as they are, and fitted. Dense samples are first of all fitted."""
        has_velocities = getattr(waypoints, "velocities", None) is not None
        is_sampled = is_dense(waypoints.times) and not has_velocities
        if not is_sampled:
            yield waypoints
        yield from self._fitted(waypoints)
        if is_sampled:
            yield waypoints

    def _fitted(self, waypoints: Waypoints) -> Iterator[Waypoints]:
        times, rows, parameters = waypoints.times, waypoints.positions, self._parameters
        if len(times) > 1 and times[0] < 2 * np.median(np.diff(times)):  # That is as good as now.
            times = times - times[0]
        if isinstance(waypoints, JointWaypoints):
            for curve in fits(times, rows, np.array(parameters.fit_tolerance)):
                later, smooth, rates = eased(curve, _EASING_SHARE * self._arm.limits.acceleration)
                yield replace(waypoints, times=later, positions=smooth, velocities=rates)
            return
        if waypoints.orientations is not None:
            rows = np.hstack([rows, unflipped(waypoints.orientations)])
        tolerance = [parameters.tool_fit_tolerance] * 3 + [parameters.fit_tolerance / 2] * 4
        for curve in fits(times, rows, np.array(tolerance[: rows.shape[1]])):
            later, poses, _ = eased(curve, np.array(_TOOL_EASING))
            turns = None if waypoints.orientations is None else poses[:, 3:]
            yield replace(waypoints, times=later, positions=poses[:, :3], orientations=turns)

    def brake(self, time: float, position: Array, velocity: Array) -> Trajectory:
        """Return the plan that comes to rest along the present direction of motion."""
        duration = max(float(np.abs(velocity / self._arm.limits.acceleration).max()) * 2.0, 0.05)
        positions = np.array([position, position + 0.5 * duration * velocity])
        velocities = np.array([velocity, 0 * velocity])
        return Trajectory(time, np.array([0.0, duration]), positions, velocities)

    def check_start(self, waypoints: JointWaypoints, position: Array) -> JointWaypoints:
        """Refuse waypoints that were planned from another place, as ros2_control's users expect.

        A start within the tolerance is moved onto the arm, so that no approach is added.
        """
        if waypoints.times[0] > 0:
            return waypoints
        gap = np.abs(waypoints.positions[0] - position)
        if gap.max() > self._parameters.start_tolerance:
            raise InputError(
                f"the waypoint at time 0 is {gap.max():.3f} rad from where "
                f"{self._arm.joint_names[gap.argmax()]} is; give it a later time"
            )
        if len(waypoints.times) == 1:
            return waypoints
        # Fading the gap out over all waypoints keeps close ones from becoming a jerk.
        fade = 1.0 - waypoints.times[:, None] / waypoints.times[-1]
        shift = fade * (position - waypoints.positions[0])
        return replace(waypoints, positions=waypoints.positions + shift)

    def _joint_knots(self, waypoints: JointWaypoints, start: Array) -> tuple[Array, Array, Array]:
        positions = waypoints.positions + start * waypoints.relative
        check_positions(self._arm, waypoints.times, positions, start)
        approach = np.abs(positions[0] - start).max() / self._parameters.approach_joint_speed
        times, positions, stop = _lead_in(waypoints.times, positions, start, approach)
        velocities = monotone_slopes(times, positions)
        velocities[stop] = 0.0
        if waypoints.velocities is not None:
            velocities[-len(waypoints.times) : -1] = waypoints.velocities[:-1]
        return times, positions, velocities

    def _pose_knots(self, waypoints: PoseWaypoints, start: Array) -> tuple[Array, Array, Array]:
        path = self._tool_path(waypoints, self._arm.tool_pose(start))
        return joint_knots(self._arm, path, start, self._parameters.approach_joint_speed)

    def _tool_path(self, waypoints: PoseWaypoints, start: pin.SE3) -> CubicHermiteSpline:
        """Interpolate rows of position and quaternion, from the present pose."""
        parameters = self._parameters
        poses = in_base_frame(waypoints, self._arm.fixed_frame(waypoints.frame), start)
        gap = pose_error(to_se3(poses[0]), start)
        approach = max(
            float(np.linalg.norm(gap[:3])) / parameters.approach_speed,
            float(np.linalg.norm(gap[3:])) / parameters.approach_joint_speed,
        )
        if np.abs(poses[:, :3]).max() > 10.0:
            raise InputError("out of reach: a position is over 10 m away; are these millimetres?")
        times, poses, stop = _lead_in(waypoints.times, poses, pin.SE3ToXYZQUAT(start), approach)
        poses[:, 3:] = unflipped(poses[:, 3:])
        slopes = (smooth_slopes if is_dense(waypoints.times) else monotone_slopes)(times, poses)
        slopes[stop] = 0.0
        return CubicHermiteSpline(times, poses, slopes)


def _lead_in(times: Array, rows: Array, start: Array, approach: float) -> tuple[Array, Array, int]:
    """Put the start in front of the rows. Also return the index of the knot that waits at rest.

    `approach` is the time to the first row at a constant approach speed.
    """
    if times[0] > 0:
        return np.r_[0.0, times], np.vstack([start, rows]), 0
    if approach < _SAME_PLACE and len(times) > 1:
        return times, np.vstack([start, rows[1:]]), 0
    delay = max(CUBIC_PEAK_SPEED * approach, _SHORTEST_APPROACH)
    return np.r_[0.0, times + delay], np.vstack([start, rows]), 1


def _fade_in(plan: Trajectory, velocity: Array) -> Trajectory:
    """Add to a plan's starting velocity, as a detour that is gone by the first knot after 1 s."""
    duration = plan.times[min(int(np.searchsorted(plan.times, 1.0)), len(plan.times) - 1)]
    zero = np.zeros_like(velocity)
    detour = CubicHermiteSpline([0.0, duration], [zero, zero], [velocity, zero])
    times = np.minimum(plan.times, duration)
    positions, velocities = plan.positions + detour(times), plan.velocities + detour(times, 1)
    return replace(plan, positions=positions, velocities=velocities)
