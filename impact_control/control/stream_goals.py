"""When targets are followed: how a stream begins and ends, and when goals are a stream."""

import math
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from impact_control.common.errors import InputError
from impact_control.common.parameters import Settings
from impact_control.control.goals import Goal
from impact_control.model.arm import Arm
from impact_control.reference.checks import check_positions
from impact_control.reference.parameters import GeneratorParameters
from impact_control.reference.targets import (
    JOINTS,
    POSE,
    STREAM_PAUSE,
    Aim,
    Feed,
    JumpError,
    Target,
    checked,
    pull,
)
from impact_control.reference.trajectory import Trajectory, smooth_slopes
from impact_control.reference.waypoints import JointWaypoints, Waypoints

if TYPE_CHECKING:
    from impact_control.control.planner import Planner

_SOON = 0.25  # s. Goals that come, or are due, within this are part of one motion.
_CHUNK = 4.0  # s: the longest that a policy looks ahead.
_TRANSIT = 0.015  # s that a target may be under way, without a stall of the stream.
_NEAR, _ELSEWHERE = 0.02, 0.05  # m
_BEHIND, _BEHIND_TIME = 0.08, 0.15  # rad, and s at the stream's speed.


class Streaming:
    """The planner's part for streams.

    A stream that has been interrupted does not simply go on, since its source may know nothing
    of that. It must pause, or come back to the arm. After `blocked` it may also pull another way.
    """

    def __init__(self, planner: "Planner", arm: Arm, settings: Settings) -> None:
        self._planner, self._arm, self._settings = planner, arm, settings
        self._feed: Feed | None = None
        self._goal, self._blocked_way = Goal(), np.zeros(0)
        self._heard = self._offered = -math.inf
        self._in_a_row, self._stamp = 0, 0.0
        self._last_goal: Waypoints | None = None

    @property
    def is_under_way(self) -> bool:
        """Whether the planner's goal is an open stream."""
        return self._goal.is_open and self._goal is self._planner.goal

    def take(self, target: Target) -> Goal:
        """Follow a target of a stream, or raise an InputError. An unsound one ends the stream."""
        now = self._planner.time
        has_paused, self._heard = abs(now - self._heard) > STREAM_PAUSE, now
        if has_paused and not self.is_under_way:
            self._goal = Goal()
        try:
            target = checked(target, self._arm)
        except InputError as error:
            self.spoil(str(error))
            raise
        if self._goal.state in ("failed", "blocked", "replaced") and not self._may_go_on(target):
            if self._goal.state == "blocked":
                return self._goal
            raise InputError(f"the stream {self._goal}; pause it, or bring it back to the arm")
        self._last_goal = None
        try:
            return self._aim_at(target, must_arrive=False)
        except JumpError as error:
            self.halt("failed", str(error))
            raise

    def offer(self, waypoints: Waypoints, stamp: float = 0.0) -> Goal:
        """Follow a goal from a topic: by a plan, or as part of a stream if it is one.

        Joint waypoints that were planned from another place are refused.
        """
        planner, now = self._planner, self._planner.time
        is_hasty, self._offered, self._stamp = abs(now - self._offered) < _SOON, now, stamp
        self._in_a_row = self._in_a_row + 1 if is_hasty else 0
        if is_hasty and planner.goal.is_open and _same(waypoints, self._last_goal):
            return planner.goal
        is_blocked = is_hasty and self._goal.state == "blocked" and self._goal is planner.goal
        if is_blocked and not self._may_go_on(_as_target(waypoints, -1)):
            return self._goal
        continues = isinstance(waypoints, JointWaypoints) and self._continues(waypoints)
        is_moving_goal = len(waypoints.times) == 1 and self._in_a_row > 1
        is_next = is_hasty or (continues and _is_chunk(waypoints) and self._is_brief(waypoints))
        if (continues and is_next) or (is_moving_goal and self._creeps(waypoints)):
            goal = self._follow(waypoints)
        else:
            try:
                goal = planner.follow(waypoints, from_here=True)
            except InputError:
                if not (continues and (planner.goal.is_open or self._is_brief(waypoints))):
                    raise
                goal = self._follow(waypoints)
        self._last_goal = waypoints
        return goal

    def step(self) -> None:
        """Once moving goals have stopped coming, make the rest of the way to the last a plan."""
        feed, last = self._feed, self._last_goal
        if not (last and feed and feed.is_approaching and self.is_under_way):
            return
        if self._planner.time - self._offered > 1.5 * feed.period + 0.05:
            self._feed = None
            with suppress(InputError):
                self._planner.follow(last)

    def spoil(self, cause: str) -> None:
        """End the stream for an unsound target. The next sound one begins another."""
        if self.is_under_way:
            self.halt("failed", cause)
            self._goal = Goal()

    def halt(self, state: str, cause: str) -> None:
        """End the stream's goal, and bring the arm to rest."""
        nothing = np.zeros((0, self._arm.dof))
        self._planner.outbox.append(
            Aim(self._goal.stamp, nothing[:, 0], nothing, nothing.sum(0), 0.0)
        )
        self._goal.end(state, cause)

    def _aim_at(self, target: Target, must_arrive: bool) -> Goal:
        planner = self._planner
        planner.check_streams()
        if not (self.is_under_way and self._feed and self._feed.kind == target.kind):
            self._feed = Feed(self._arm, self._settings, target.kind, planner.origin())
            self._open(renews=not self.is_under_way)
        feed, goal = self._feed, self._goal
        assert feed is not None and planner.state is not None
        velocity = feed.take(target, planner.time, planner.origin(moving=False))
        patience = math.inf if must_arrive else feed.patience - feed.period
        times, rows = np.array([feed.time + feed.period + _TRANSIT]), feed.position[None]
        planner.outbox.append(
            Aim(goal.stamp, times, rows, velocity, patience, feed.period, feed.kind != JOINTS)
        )
        allowed = _BEHIND + (feed.period + _BEHIND_TIME) * np.minimum(
            abs(velocity), 0.5 * self._arm.limits.velocity
        )
        is_behind = bool((np.abs(feed.position - planner.state.position) > allowed).any())
        goal.cause = (
            feed.trouble or "the target is too fast, or something is in the way" * is_behind
        )
        return goal

    def _open(self, renews: bool) -> None:
        """Make a new goal. One that goes on with the controller's stream keeps the stamp."""
        self._goal = self._planner.open_goal(None if renews else self._goal.stamp)
        self._blocked_way = np.zeros(0)

    def _follow(self, waypoints: Waypoints) -> Goal:
        """Give a goal to the stream. It has a `Goal` of its own, and a plan for its action."""
        planner, is_joints = self._planner, isinstance(waypoints, JointWaypoints)
        planner.check_streams()
        start = planner.origin()
        if is_joints:
            check_positions(self._arm, waypoints.times, waypoints.positions, start)
        if len(waypoints.times) == 1:
            if not self.is_under_way:
                self._feed = None
            elif self._feed is not None:
                self._open(renews=False)
            try:
                self._aim_at(replace(_as_target(waypoints, 0), stamp=self._stamp), must_arrive=True)
            except JumpError:
                return planner.follow(waypoints, from_here=True)
        else:
            self._feed = None
            self._open(renews=not self.is_under_way)
            aim = Aim(
                self._goal.stamp,
                planner.time + waypoints.times,
                waypoints.positions,
                0.0 * start,
                math.inf,
            )
            planner.outbox.append(aim)
        if is_joints:
            times, rows = (
                np.r_[0.0, waypoints.times + 1e-3],
                np.vstack([start, waypoints.positions]),
            )
            planner.plan = Trajectory(planner.time, times, rows, smooth_slopes(times, rows))
        return self._goal

    def _continues(self, waypoints: JointWaypoints) -> bool:
        """Say whether waypoints go on from where the arm is, and are due at once."""
        if (state := self._planner.state) is None or waypoints.times[0] > _SOON:
            return False
        tolerance = self._settings[GeneratorParameters].start_tolerance
        reach = tolerance + (_SOON + waypoints.times[0]) * np.abs(state.velocity).max()
        places = [state.position]
        if self.is_under_way and self._last_goal is not None and self._is_brief(waypoints):
            places += [
                row for row in self._last_goal.positions[[0, -1]] if len(row) == self._arm.dof
            ]
            reach += waypoints.times[0] * self._arm.limits.velocity.max()
        return any(np.abs(waypoints.positions[0] - place).max() <= reach for place in places)

    def _is_brief(self, waypoints: Waypoints) -> bool:
        """Say whether waypoints are a servo's or a policy's next steps, at a speed that can be."""
        spans, steps = np.diff(waypoints.times), np.abs(np.diff(waypoints.positions, axis=0))
        is_possible = steps.sum(axis=0) <= 2 * spans.sum() * self._arm.limits.velocity
        return bool((spans <= _SOON).all() and is_possible.all())

    def _creeps(self, waypoints: Waypoints) -> bool:
        """Say whether a single waypoint is close to the last, as those of a moving goal are."""
        last, jumps = self._last_goal, self._settings[GeneratorParameters].stream_jump
        if type(last) is not type(waypoints) or last is None or len(last.times) != 1:
            return False
        step = np.abs(waypoints.positions - last.positions).max()
        return bool(step < jumps[not isinstance(waypoints, JointWaypoints)])

    def _may_go_on(self, target: Target) -> bool:
        planner = self._planner
        if planner.state is None or planner.obstacle() or planner.goal.is_open:
            return False
        way = pull(target, self._arm, planner.state.position)
        if self._goal.state != "blocked":
            return bool(np.linalg.norm(way) < _NEAR)
        if planner.mode != "hold":
            return False
        if self._blocked_way.shape != way.shape:
            self._blocked_way = way
        sizes = np.linalg.norm(way) * np.linalg.norm(self._blocked_way)
        has_turned = way @ self._blocked_way <= 0.5 * sizes
        return bool(has_turned or np.linalg.norm(way - self._blocked_way) > _ELSEWHERE)


def _as_target(waypoints: Waypoints, row: int) -> Target:
    if isinstance(waypoints, JointWaypoints):
        return Target(JOINTS, waypoints.positions[row])
    turn = () if waypoints.orientations is None else waypoints.orientations[row]
    return Target(POSE, np.r_[waypoints.positions[row], turn], waypoints.frame)


def _same(waypoints: Waypoints, last: Waypoints | None) -> bool:
    """Say whether a single goal is only repeated."""
    if last is None or not len(waypoints.times) == len(last.times) == 1:
        return False
    new, old = _as_target(waypoints, 0), _as_target(last, 0)
    return new.frame == old.frame and np.array_equal(new.values, old.values)


def _is_chunk(waypoints: Waypoints) -> bool:
    """Say whether waypoints break off in mid-motion, as a policy's chunks do."""
    speeds = np.abs(np.diff(waypoints.positions, axis=0)).max(axis=1) / np.diff(waypoints.times)
    return len(speeds) > 2 and bool(
        speeds[-1] > 0.3 * speeds.max() and waypoints.times[-1] < _CHUNK
    )
