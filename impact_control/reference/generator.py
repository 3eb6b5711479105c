"""Turn waypoints into plans that the arm can follow."""

import math
from dataclasses import dataclass, replace

import numpy as np
import pinocchio as pin
from scipy.interpolate import CubicHermiteSpline
from scipy.spatial.transform import Rotation

from impact_control.common.errors import InputError
from impact_control.common.parameters import Array, Parameters, Settings, parameter
from impact_control.model.arm import Arm
from impact_control.model.inverse_kinematics import pose_error, solve_pose
from impact_control.reference.trajectory import Trajectory, monotone_slopes
from impact_control.reference.waypoints import JointWaypoints, PoseWaypoints, Waypoints

_POSE_KNOT_SPACING = 0.05  # s between the inverse-kinematics knots of a pose trajectory.
_SHORTEST_APPROACH = 0.5  # s
_CUBIC_PEAK_SPEED = 1.5  # Over the mean speed, from rest to rest.
_SAME_PLACE = 1e-6
_FRACTIONS = np.linspace(0.0, 1.0 - 1e-9, 13)  # Of each segment. A cubic's peak speed is at 1/2.


@dataclass(frozen=True)
class GeneratorParameters(Parameters, section="reference_generator"):
    """What to follow, and how fast."""

    trajectory: str = parameter("", "A waypoint file to follow once, after the first start.")
    speed_fraction: float = parameter(
        0.8, "The share of each joint's speed limit that a plan may use.", "", (0.01, 1)
    )
    approach_speed: float = parameter(
        0.1, "Peak tool speed towards a target pose or a first waypoint.", "m/s", (0.001, 2)
    )
    approach_joint_speed: float = parameter(
        0.3, "Peak joint speed, and turning speed of the tool, in such a move.", "rad/s", (0.01, 3)
    )
    start_tolerance: float = parameter(
        0.05, "How far from the arm a trajectory from the topic may start.", "rad", (0, 0.5)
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
        if isinstance(waypoints, JointWaypoints):
            times, positions, velocities = self._joint_knots(waypoints, position)
        else:
            times, positions, velocities = self._pose_knots(waypoints, position)
        plan = Trajectory(0.0, times, positions, velocities, isinstance(waypoints, PoseWaypoints))
        if velocity is not None:
            plan = _fade_in(plan, velocity - velocities[0])
        check_plan(self._arm, plan, self._parameters.speed_fraction)
        return replace(plan, start_time=time)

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
        if waypoints.positions.shape[1] != self._arm.dof:
            raise InputError(f"each waypoint needs {self._arm.dof} joint positions")
        positions = waypoints.positions + start * waypoints.relative
        check_positions(self._arm, waypoints.times, positions, start)
        approach = np.abs(positions[0] - start).max() / self._parameters.approach_joint_speed
        times, positions, stop = _lead_in(waypoints.times, positions, start, approach)
        velocities = monotone_slopes(times, positions)
        velocities[stop] = 0.0
        if waypoints.velocities is not None:
            if np.abs(waypoints.velocities[-1]).max() > 1e-3:
                raise InputError("the last waypoint's velocity must be zero")
            velocities[-len(waypoints.times) : -1] = waypoints.velocities[:-1]
        return times, positions, velocities

    def _pose_knots(self, waypoints: PoseWaypoints, start: Array) -> tuple[Array, Array, Array]:
        path = self._tool_path(waypoints, self._arm.tool_pose(start))
        times = np.linspace(0.0, path.x[-1], int(path.x[-1] / _POSE_KNOT_SPACING) + 2)
        postures = [start]
        for time, pose in zip(times[1:], path(times[1:]), strict=True):
            posture = solve_pose(self._arm, _to_se3(pose), postures[-1])
            if posture is None:
                raise InputError(
                    f"out of reach at {time:.2f} s: the tool cannot get to "
                    f"{np.round(pose[:3], 3).tolist()} m in that orientation"
                )
            postures.append(posture)
        positions = np.array(postures)
        return times, positions, monotone_slopes(times, positions)

    def _tool_path(self, waypoints: PoseWaypoints, start: pin.SE3) -> CubicHermiteSpline:
        """Interpolate rows of position and quaternion, from the present pose."""
        parameters = self._parameters
        poses = _in_base_frame(waypoints, self._arm.fixed_frame(waypoints.frame), start)
        gap = pose_error(_to_se3(poses[0]), start)
        approach = max(
            float(np.linalg.norm(gap[:3])) / parameters.approach_speed,
            float(np.linalg.norm(gap[3:])) / parameters.approach_joint_speed,
        )
        if np.abs(poses[:, :3]).max() > 10.0:
            raise InputError("out of reach: a position is over 10 m away; are these millimetres?")
        times, poses, stop = _lead_in(waypoints.times, poses, pin.SE3ToXYZQUAT(start), approach)
        flips = np.sum(poses[1:, 3:] * poses[:-1, 3:], axis=1) < 0  # q and -q are one rotation.
        poses[1:, 3:] *= np.cumprod(np.where(flips, -1.0, 1.0))[:, None]
        slopes = monotone_slopes(times, poses)
        slopes[stop] = 0.0
        return CubicHermiteSpline(times, poses, slopes)


def _to_se3(pose: Array) -> pin.SE3:
    return pin.XYZQUATToSE3(np.r_[pose[:3], pose[3:] / np.linalg.norm(pose[3:])])


def _in_base_frame(waypoints: PoseWaypoints, frame: pin.SE3, start: pin.SE3) -> Array:
    axes, starting = Rotation.from_matrix(frame.rotation), Rotation.from_matrix(start.rotation)
    origin = start.translation if waypoints.relative else frame.translation
    if waypoints.orientations is None:
        quaternions = np.tile(starting.as_quat(), (len(waypoints.times), 1))
    else:
        rotations = axes * Rotation.from_quat(waypoints.orientations)
        turned = rotations * axes.inv() * starting if waypoints.relative else rotations
        quaternions = turned.as_quat()
    return np.hstack([origin + waypoints.positions @ frame.rotation.T, quaternions])


def _lead_in(times: Array, rows: Array, start: Array, approach: float) -> tuple[Array, Array, int]:
    """Put the start in front of the rows. Also return the index of the knot that waits at rest.

    `approach` is the time to the first row at a constant approach speed.
    """
    if times[0] > 0:
        return np.r_[0.0, times], np.vstack([start, rows]), 0
    if approach < _SAME_PLACE and len(times) > 1:
        return times, np.vstack([start, rows[1:]]), 0
    delay = max(_CUBIC_PEAK_SPEED * approach, _SHORTEST_APPROACH)
    return np.r_[0.0, times + delay], np.vstack([start, rows]), 1


def _fade_in(plan: Trajectory, velocity: Array) -> Trajectory:
    """Add to a plan's starting velocity, as a detour that is gone by the first knot after 1 s."""
    duration = plan.times[min(int(np.searchsorted(plan.times, 1.0)), len(plan.times) - 1)]
    zero = np.zeros_like(velocity)
    detour = CubicHermiteSpline([0.0, duration], [zero, zero], [velocity, zero])
    times = np.minimum(plan.times, duration)
    positions, velocities = plan.positions + detour(times), plan.velocities + detour(times, 1)
    return replace(plan, positions=positions, velocities=velocities)


def check_positions(arm: Arm, times: Array, positions: Array, start: Array) -> None:
    """Refuse positions beyond the limits. An arm that starts beyond one may come back."""
    lower = np.minimum(arm.limits.soft_lower, start) - 1e-9
    upper = np.maximum(arm.limits.soft_upper, start) + 1e-9
    outside = np.argwhere((positions < lower) | (positions > upper))
    if len(outside):
        row, joint = outside[0]
        hint = "; are these degrees?" if np.abs(positions).max() > math.tau else ""
        raise InputError(
            f"out of reach at {times[row]:.2f} s: {arm.joint_names[joint]} would be at "
            f"{positions[row, joint]:.3f} rad, outside {lower[joint]:.3f} to {upper[joint]:.3f}"
            + hint
        )


def check_plan(arm: Arm, plan: Trajectory, speed_fraction: float) -> None:
    """Refuse a plan that is out of range or too fast, and say where and by how much."""
    times = (plan.times[:-1, None] + np.diff(plan.times)[:, None] * _FRACTIONS).ravel()
    positions, velocities, accelerations = (plan.spline(times, order) for order in range(3))
    check_positions(arm, times, positions, plan.positions[0])
    lowest, highest = arm.limits.velocity_range(positions)
    allowed = speed_fraction * np.where(velocities < 0, -lowest, highest)
    quickest = np.broadcast_to(arm.limits.acceleration, allowed.shape)
    for needed, limit, unit, exponent in (
        (np.abs(velocities), allowed, "rad/s", 1.0),
        (np.abs(accelerations), quickest, "rad/s^2", 0.5),
    ):
        ratio = needed / np.maximum(limit, 1e-6)
        if ratio.max() > 1.0:
            row, joint = np.unravel_index(ratio.argmax(), ratio.shape)
            raise InputError(
                f"too fast at {times[row]:.2f} s: {arm.joint_names[joint]} would need "
                f"{needed[row, joint]:.2f} {unit}, and {limit[row, joint]:.2f} is allowed; "
                f"give it {math.ceil(10 * ratio.max() ** exponent) / 10:g} times as long"
            )
