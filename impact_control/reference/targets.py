"""What a stream gives: where the joints, or the tool, should be right now."""

import math
from collections import deque
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pinocchio as pin

from impact_control.common.errors import InputError
from impact_control.common.parameters import Array, Settings
from impact_control.model.arm import Arm
from impact_control.model.inverse_kinematics import approach_pose, pose_error, to_se3
from impact_control.reference.parameters import GeneratorParameters
from impact_control.reference.sample_clock import SampleClock

JOINTS, POSE, TWIST = "joints", "pose", "twist"
STREAM_PAUSE = 0.6
"""The time in s without a target, after which the next one begins a new stream."""

_SLOWEST, _QUICKEST = 0.2, 0.005  # s between targets, as far as the ramps between them go.
_SLOPE_TIME, _HISTORY = 0.15, 64  # The s over which a speed is judged, and the most targets.
_TOOL_SPEED, _TURNING_SPEED = 2.0, 4.0  # m/s and rad/s that no tool exceeds.
_LEASH, _LEASH_TIME = np.array([0.01, 0.04]), 0.25  # m and rad, and s at the twist's speed.
_DRIFT_TIME = 2.0  # s in which the elbow goes back to where it was at first.
_MISSED = 0.003  # m
_METRES_PER_RADIAN = 0.4


@dataclass(frozen=True)
class Target:
    """One sample of a stream.

    Attributes:
        kind: `joints` for their positions. `pose` for the tool's position, and optionally a
            quaternion (x, y, z, w). `twist` for the tool's velocity and its angular velocity.
        frame: A fixed link, by default the base. A twist may also be in the flange's axes.
        stamp: When it was taken, in s by any clock, or 0. It evens out delays on the way.
    """

    kind: str
    values: Array
    frame: str = ""
    stamp: float = 0.0


class Aim(NamedTuple):
    """What the controller is told of a stream: joint positions, and when each is due.

    Attributes:
        stamp: Names the stream, as a plan's start time names the plan.
        times: Robot times. Empty for the order to come to rest.
        velocity: Of the stream, if it gives one position at a time.
        patience: The s after the last time within which more must come, or else the arm brakes.
            It is infinite for a goal, at which the arm must arrive.
        period: The usual time between such single positions.
    """

    stamp: float
    times: Array
    positions: Array
    velocity: Array
    patience: float
    period: float = 0.0
    for_tool: bool = False


class JumpError(InputError):
    """A target is too far from the one before to be part of the same motion."""


def checked(target: Target, arm: Arm) -> Target:
    """Return a target with floats, or raise an InputError that says what is wrong with it."""
    lengths = {JOINTS: (arm.dof,), POSE: (3, 7), TWIST: (6,)}.get(target.kind, ())
    values = np.asarray(target.values, float)
    if values.ndim != 1 or len(values) not in lengths:
        raise InputError(f"a target of the kind '{target.kind}' cannot have {values.size} numbers")
    if not (np.abs(values) < 1e3).all():
        raise InputError("the target holds NaN, infinity or a number beyond 1000")
    if target.kind == POSE and len(values) == 7 and abs(math.hypot(*values[3:]) - 1) > 0.02:
        raise InputError("the target has no unit quaternion")
    if target.kind != JOINTS and not (target.kind == TWIST and target.frame == arm.flange_name):
        arm.fixed_frame(target.frame)
    return replace(target, values=values)


def pull(target: Target, arm: Arm, position: Array) -> Array:
    """Return where a target draws an arm, as a vector that is about in m."""
    if target.kind == JOINTS:
        return _METRES_PER_RADIAN * (target.values - position)
    pose = arm.tool_pose(position)
    way = target.values if target.kind == TWIST else pose_error(_pose(target, arm, pose), pose)
    return np.r_[way[:3], _METRES_PER_RADIAN * way[3:]]


def _pose(target: Target, arm: Arm, otherwise: pin.SE3) -> pin.SE3:
    frame = arm.fixed_frame(target.frame)
    if len(target.values) == 3:
        return pin.SE3(otherwise.rotation, frame.act(target.values))
    return frame * to_se3(target.values)


def _moved(pose: pin.SE3, way: Array) -> pin.SE3:
    return pin.SE3(pin.exp3(way[3:]) @ pose.rotation, pose.translation + way[:3])


def _sizes(way: Array) -> Array:
    return np.array([math.hypot(*way[:3]), math.hypot(*way[3:])])


def _shortened(way: Array, longest: Array) -> Array:
    """Cut a shift and a turn back to at most these lengths."""
    return way * np.repeat(np.minimum(longest / np.maximum(_sizes(way), 1e-12), 1.0), 3)


class Feed:
    """Turns the targets of one stream into joint positions and their velocity.

    A stream may begin away from the arm. That offset fades at the approach speeds, and the
    stream's own motion is followed meanwhile.

    Attributes:
        position: The joints' latest target, and `time` the robot time at which it was taken.
        trouble: Why it is not what was asked for, or ''.
    """

    def __init__(self, arm: Arm, settings: Settings, kind: str, start: Array) -> None:
        self._arm, self._parameters, self.kind = arm, settings[GeneratorParameters], kind
        self._start = self.position = start
        self._pose = arm.tool_pose(start)
        self._offset: Array | None = None
        self._last = np.zeros(6)
        self._history: deque[tuple[float, Array]] = deque(maxlen=_HISTORY)
        self._clock, self.time = SampleClock(), 0.0
        self.period, self.trouble = _SLOWEST, ""

    @property
    def patience(self) -> float:
        """The time in s without a target after which the stream has stopped."""
        return max(self._parameters.stream_timeout, 2.5 * self.period)

    @property
    def is_approaching(self) -> bool:
        """Whether the offset from its beginning has not faded yet."""
        return self._offset is not None and bool(self._offset.any())

    def take(self, target: Target, time: float, set_point: Array) -> Array:
        """Take a target at a robot time, and return the velocity. A jump raises a JumpError."""
        self.time = time = self._clock.time_of(target.stamp, time)
        elapsed = time - self._history[-1][0] if self._history else 0.0
        elapsed *= elapsed > 1e-4
        if len(self._history) == 1 and elapsed:
            self.period = min(elapsed, _SLOWEST)
        if self.kind == JOINTS:
            self._take_joints(target.values, elapsed)
        elif self.kind == POSE:
            self._take_pose(_pose(target, self._arm, self._pose), elapsed)
        else:
            self._take_twist(target, elapsed, set_point)
        if self._history and not elapsed:  # The stream is quicker than the robot.
            self._history.pop()
        self._history.append((time, self.position))
        return self._velocity()

    def _take_joints(self, wanted: Array, elapsed: float) -> None:
        limits = self._arm.limits
        if self._offset is None:
            self._offset, self._last = self.position - wanted, wanted
        step, jump = np.abs(wanted - self._last), self._parameters.stream_jump[0]
        if (excess := step / np.maximum(jump, 2 * elapsed * limits.velocity)).max() > 1:
            joint = excess.argmax()
            raise JumpError(f"{self._arm.joint_names[joint]} jumped by {step[joint]:.2f} rad")
        fading = self._parameters.approach_joint_speed * elapsed
        self._offset *= max(1 - fading / max(np.abs(self._offset).max(), 1e-12), 0.0)
        self._last, wanted = wanted, wanted + self._offset
        self.position = np.clip(wanted, limits.soft_lower, limits.soft_upper)
        self._note_miss(np.abs(wanted - self.position).max() * _METRES_PER_RADIAN)

    def _take_pose(self, wanted: pin.SE3, elapsed: float) -> None:
        parameters = self._parameters
        if self._offset is None:
            self._offset, self._pose = pose_error(self._pose, wanted), wanted
        step, (turn, shift) = _sizes(pose_error(wanted, self._pose)), parameters.stream_jump
        if (
            step > np.maximum((shift, 2 * turn), (elapsed * _TOOL_SPEED, elapsed * _TURNING_SPEED))
        ).any():
            raise JumpError(f"the tool jumped by {step[0]:.2f} m and {step[1]:.2f} rad")
        fading = elapsed * np.array([parameters.approach_speed, parameters.approach_joint_speed])
        self._offset = _shortened(self._offset, np.maximum(_sizes(self._offset) - fading, 0.0))
        self._pose = wanted
        self._reach(_moved(wanted, self._offset), elapsed)

    def _take_twist(self, target: Target, elapsed: float, set_point: Array) -> None:
        """Integrate it, but never far from the set-point, which an obstacle holds back."""
        arm, tied = self._arm, self._arm.tool_pose(set_point)
        is_own = target.frame == arm.flange_name
        axes = (self._pose if is_own else arm.fixed_frame(target.frame)).rotation
        twist = (target.values.reshape(2, 3) @ axes.T).ravel()
        twist = _shortened(twist, np.array([_TOOL_SPEED, _TURNING_SPEED]))
        leash = _LEASH + _LEASH_TIME * np.maximum(_sizes(twist), _sizes(self._last))
        ahead = pose_error(_moved(self._pose, elapsed * self._last), tied)
        is_held = ahead[:3] @ self._last[:3] > _LEASH[0] * math.hypot(*self._last[:3])
        if is_held and ahead[:3] @ twist[:3] <= 0:  # What is owed is no longer wanted.
            ahead[:3] = 0.0
            self._history.clear()
        self._pose, self._last = _moved(tied, _shortened(ahead, leash)), twist
        self._reach(_moved(self._pose, self.period * twist * bool(self._history)), elapsed)

    def _reach(self, pose: pin.SE3, elapsed: float) -> None:
        drift = min(elapsed / _DRIFT_TIME, 1.0) * (self._start - self.position)
        self.position, miss = approach_pose(self._arm, pose, self.position, drift)
        self._note_miss(miss)

    def _note_miss(self, miss: float) -> None:
        self.trouble = "the target is out of reach" if miss > _MISSED else ""

    def _velocity(self) -> Array:
        """Return the slope of the last targets. It ends as soon as the stream stands still."""
        if len(self._history) < 2:
            return 0.0 * self.position
        now = self._history[-1][0]
        recent = [
            own
            for i, own in enumerate(self._history, -len(self._history))
            if i >= -3 or own[0] > now - _SLOPE_TIME
        ]
        times, positions = (
            np.array([own[0] for own in recent]),
            np.array([own[1] for own in recent]),
        )
        self.period = min(max((now - times[0]) / (len(times) - 1), _QUICKEST), _SLOWEST)
        times -= times.mean()
        slope = times @ positions / (times @ times)
        reach = max(2, min(len(times), int(0.04 / self.period) + 1))
        latest = (positions[-1] - positions[-reach]) / (times[-1] - times[-reach])
        return slope * np.clip(1.5 * (latest @ slope) / max(slope @ slope, 1e-12), 0.0, 1.0)
