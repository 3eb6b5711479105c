"""What a program can ask of an arm, wherever that runs."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pinocchio as pin
from numpy.typing import ArrayLike

from impact_control.common.errors import ImpactControlError, InputError, RunError, blame
from impact_control.common.parameters import Array, finite_number
from impact_control.control.brake import AT_REST
from impact_control.control.goals import Goal
from impact_control.model.arm import Arm
from impact_control.model.load import Payload
from impact_control.model.records import Contact, Residual
from impact_control.reference.targets import JOINTS, POSE, TWIST, Target, checked
from impact_control.reference.waypoint_files import read_waypoints
from impact_control.reference.waypoints import JointWaypoints, PoseWaypoints, Waypoints

if TYPE_CHECKING:
    from typing_extensions import Self

_NOT_STARTED = "the controller is not started; call start()"
_TURN = 0.02  # s
_SETTLING_TIME = 1.0  # s that the arm may lag behind its set-point.


class Robot(ABC):
    """An arm under our controller. Units are SI, and poses are in the arm's base frame.

    A refused move or payload raises an InputError. A fault, or any other refusal, raises a
    RunError. Leaving the `with` block brakes a move that is under way, and the arm is then held.

    Attributes:
        arm: The model, with the joints' names and limits.
    """

    arm: Arm
    _told_time = 0.0  # A target that is computed from the time belongs to just that time.

    @abstractmethod
    def start(self) -> str:
        """Wait until all is ready, take command of the arm, and say what will move."""

    @abstractmethod
    def stop(self) -> str:
        """Brake and hold, and refuse all moves until the next start."""

    @abstractmethod
    def begin(self) -> str:
        """Begin the configured behaviour again, such as another strike."""

    @abstractmethod
    def reset(self) -> str:
        """End a takeover by the watchdog. A start must follow."""

    def recover(self) -> str:
        """Clear the robot's own errors where we can, and reset. A start must follow."""
        return self.reset()

    @property
    @abstractmethod
    def mode(self) -> str:
        """The controller's mode."""

    @property
    @abstractmethod
    def status(self) -> str:
        """`running`, `stopped`, or `fault: ` and its cause. A remark may follow `running: `."""

    @property
    @abstractmethod
    def contacts(self) -> tuple[Contact, ...]:
        """What touches the arm, each with its link, point and force."""

    @property
    def time(self) -> float:
        """The robot's own time."""
        self._told_time = self._sample().time
        return self._told_time

    @property
    def position(self) -> Array:
        """Of the joints, from the base."""
        return self._sample().position.copy()

    @property
    def velocity(self) -> Array:
        """Of the joints."""
        return self._sample().velocity.copy()

    @property
    def external_torque(self) -> Array:
        """The estimate of what the joints feel of all contacts."""
        return self._sample().torque.copy()

    @property
    def tool_position(self) -> Array:
        """Of the tool point."""
        return self.arm.tool_pose(self.position).translation.copy()

    @property
    def tool_orientation(self) -> Array:
        """Of the flange, as a quaternion (x, y, z, w)."""
        return pin.SE3ToXYZQUAT(self.arm.tool_pose(self.position))[3:]

    def move_joints(
        self, position: ArrayLike, duration: float | None = None, relative: bool = False
    ) -> Goal:
        """Move the joints, by default at `approach_joint_speed`. Return when done or blocked."""
        row = vector("position", position, self.arm.dof)[None]
        return self.follow(JointWaypoints(_times(duration), row, relative=relative))

    def move_tool(
        self,
        position: ArrayLike,
        orientation: ArrayLike | None = None,
        duration: float | None = None,
        relative: bool = False,
    ) -> Goal:
        """Move the tool in a line, by default at `approach_speed`. Return when done or blocked.

        Without a quaternion (x, y, z, w), its orientation stays.
        """
        turn = None if orientation is None else vector("orientation", orientation, 4)[None]
        row = vector("position", position, 3)[None]
        return self.follow(PoseWaypoints(_times(duration), row, turn, relative))

    def follow(self, waypoints: Waypoints | str | PathLike[str], slow_down: bool = False) -> Goal:
        """Follow waypoints, or a file of them. The goal's `state` is `done` or `blocked`.

        With `slow_down` they take longer if they are too fast, in place of being refused.
        """
        if isinstance(waypoints, str | PathLike):
            waypoints = read_waypoints(Path(waypoints), self.arm.joint_names)
        if not isinstance(waypoints, Waypoints):
            raise InputError("expected JointWaypoints, PoseWaypoints or the path of a file")
        try:
            goal = self._submit(replace(waypoints, slow_down=True) if slow_down else waypoints)
            while goal.is_open:
                self.sleep(_TURN)
        except KeyboardInterrupt:
            self._brake()
            raise
        if goal.state not in ("done", "blocked"):
            raise InputError(goal.cause) if goal.state == "refused" else RunError(str(goal))
        settled = self.time + _SETTLING_TIME
        while np.abs(self.velocity).max() > 0.1 * AT_REST and self.time < settled:
            self.sleep(_TURN)
        return goal

    def stream_joints(self, position: ArrayLike) -> Goal:
        """Send the joints' next target, and return at once. Call it at 5 Hz or more.

        The goal's `cause` says if the arm cannot keep up, and its `state` if it was blocked.
        """
        return self._send(JOINTS, lambda: vector("position", position, self.arm.dof))

    def stream_pose(self, position: ArrayLike, orientation: ArrayLike | None = None) -> Goal:
        """The same for the tool. Without a quaternion (x, y, z, w), its orientation stays."""

        def values() -> Array:
            turn = () if orientation is None else vector("orientation", orientation, 4)
            return np.r_[vector("position", position, 3), turn]

        return self._send(POSE, values)

    def stream_twist(self, linear: ArrayLike, angular: ArrayLike = (0.0, 0.0, 0.0)) -> Goal:
        """The same for the tool's velocity. Six numbers in `linear` are both."""

        def values() -> Array:
            if np.size(linear) == 6:
                return vector("twist", linear, 6)
            return np.r_[vector("linear", linear, 3), vector("angular", angular, 3)]

        return self._send(TWIST, values)

    def set_payload(self, mass: float, center: ArrayLike | None = None) -> None:
        """Announce all that the flange carries from now on, in place of `arm.payload_mass`.

        Call it as the load comes or goes. The centre is in the flange's frame. By default, what
        is beyond the configured payload lies at the tool point.
        """
        with blame("mass"):
            payload = Payload.gripped(self.arm, finite_number(mass))
        if center is not None:
            payload = replace(payload, center=vector("center", center, 3))
        payload.check(self.arm)
        self._announce(payload)

    @abstractmethod
    def weigh(self) -> float:
        """Measure the payload at rest, adopt it, and return its mass."""

    def _send(self, kind: str, values: Callable[[], Array]) -> Goal:
        if not (status := self.status).startswith("running"):
            raise RunError(status) if status.startswith("fault") else InputError(_NOT_STARTED)
        try:
            target = checked(Target(kind, values(), stamp=self._told_time), self.arm)
        except InputError:
            self._brake()
            raise
        return self._stream(target)

    def sleep(self, duration: float) -> None:
        """Let so many s of robot time pass. A fault that comes meanwhile raises at once."""
        with blame("duration"):
            if finite_number(duration) < 0:
                raise InputError("must not be negative")
        was_sound, self._told_time = not self.status.startswith("fault"), 0.0
        self._pass(duration, lambda: was_sound and self.status.startswith("fault"))
        if was_sound and self.status.startswith("fault"):
            raise RunError(self.status)

    def close(self) -> None:
        """Brake a move that is under way, and disconnect."""
        with suppress(ImpactControlError):
            self._brake()

    def __enter__(self) -> "Self":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @abstractmethod
    def _sample(self) -> Residual:
        """Return the latest estimate, which also has the motion."""

    @abstractmethod
    def _submit(self, waypoints: Waypoints) -> Goal:
        """Return a goal whose state follows the motion while time passes."""

    @abstractmethod
    def _stream(self, target: Target) -> Goal:
        """Send a sound target, and return what is known of the stream."""

    @abstractmethod
    def _announce(self, payload: Payload) -> None:
        """Tell the controller of a sound payload."""

    @abstractmethod
    def _brake(self) -> None:
        """Bring our own goal to rest, if it is open."""

    @abstractmethod
    def _pass(self, duration: float, is_cut_short: Callable[[], bool]) -> None:
        """Let robot time pass, until `is_cut_short()` at the latest."""


def vector(name: str, values: ArrayLike, length: int) -> Array:
    """Return a user's numbers as an array, or raise an InputError."""
    try:
        array = np.array(values, float)
    except (TypeError, ValueError):
        array = np.zeros(0)
    if array.shape != (length,):
        raise InputError(f"{name}: expected {length} numbers, got {values!r:.80}")
    return array


def _times(duration: float | None) -> Array:
    """A waypoint that is due at once is approached slowly."""
    with blame("duration"):
        if duration is not None and finite_number(duration) <= 0:
            raise InputError("must be positive")
    return np.array([duration or 0.0], float)
