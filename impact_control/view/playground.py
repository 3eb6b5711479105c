"""A simulated arm under the controller, with a target to follow, obstacles, and a hand."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from impact_control.client.simulated import SimulatedClient
from impact_control.common.errors import ImpactControlError, InputError
from impact_control.common.parameters import Array
from impact_control.common.small_matrices import shortened
from impact_control.configuration.layers import Layer
from impact_control.control.parameters import ControllerParameters
from impact_control.control.peak_bound import PeakParameters
from impact_control.model.records import ELBOW, OVER_LIMIT
from impact_control.scenarios.setup import SimulatedRobot
from impact_control.sim.hand import HandParameters, LedHand
from impact_control.sim.layout import fixed_boxes
from impact_control.sim.parameters import SceneParameters
from impact_control.view.choices import Choices
from impact_control.view.obstacles import SPARE_BOXES, Obstacles
from impact_control.view.snapshot import ForceHistory, Obstacle, Snapshot, touches

_STREAM_PERIOD = 0.04  # s
_TARGET_SPEED = 0.3  # m/s
_LEASH = 0.15  # m by which the stream may be ahead of the tool.
_ARRIVED = 0.004  # m
_PATIENCE = 1.5  # s for which a tool that gets no nearer is still led, where hands are awaited.
_NOTE_TIME = 4.0  # s
_NEAR_BASE = (
    "So near the base a push has a short lever, and the arm gives way slowly or not at all."
)


@dataclass(frozen=True)
class PlayState:
    """What a page needs of the playground.

    Attributes:
        starts: How often the simulation has been started.
        fixed: The configured scene's obstacles, and `movable` the user's, by number.
    """

    snapshot: Snapshot
    starts: int
    target: Array
    fixed: list[Obstacle]
    movable: dict[int, Obstacle]


class Playground:
    """Time passes only in `step`. The controller is the client's, with its whole envelope.

    Attributes:
        robot: The arm, since the last start.
    """

    def __init__(self, layers: Sequence[Layer]) -> None:
        self._choices, self._starts = Choices(layers), 0
        self._note = "", 0.0
        self._start({})

    def _start(self, obstacles: dict[int, Obstacle]) -> None:
        configuration = self._choices.configuration()
        self.robot = robot = SimulatedClient(configuration)
        robot.kept_samples = 1
        self._settings, self._simulator = configuration.settings, robot.run.robot.simulator
        boxes = fixed_boxes(robot.arm, self._settings)[: -len(SPARE_BOXES) // 9]
        stiffness = self._settings[SceneParameters].obstacle_stiffness
        self._fixed = [Obstacle(box, stiffness) for box in boxes]
        self._obstacles = Obstacles(robot.arm, self._simulator, len(boxes))
        self._obstacles.keep(obstacles)
        self._simulator.hand = self._hand = LedHand(robot.arm, self._settings[HandParameters])
        robot.start()
        self._target = self._streamed = robot.tool_position
        self._orientation, self._is_leading = robot.tool_orientation, False
        self._nearest, self._progress_time, self._stream_time, self._trouble = 0.0, 0.0, 0.0, ""
        self._history, self._must_start = ForceHistory(), False
        self._starts += 1

    def start_over(self) -> None:
        """Begin again from the first posture, with the present settings."""
        self._must_start = True

    def change(self, name: str, value: Any) -> None:
        """Set a parameter of the controller. One that cannot change live starts over."""
        key, before = f"qp_controller.{name}", self._choices.chosen
        self._choices.chosen = before | {key: value}
        try:
            self.robot.run.controller.tuner.request({name: value}, commanding=True)
        except InputError:
            try:
                SimulatedRobot(self._choices.configuration())  # It refuses what cannot start.
            except InputError:
                self._choices.chosen = before
                raise
            self.start_over()

    def parameter_file(self) -> str:
        """Return the present settings as a ROS 2 parameter file."""
        return self._choices.parameter_file()

    def aim(self, target: Array) -> None:
        """Lead the tool to a place."""
        target = _checked(target)
        if not self._is_leading:
            self._streamed = self.robot.tool_position
        self._target, self._is_leading, self._nearest = target, True, np.inf

    def hold(self, link: int, place: Array) -> None:
        """Take hold of a link at a place."""
        self._hand.hold(link, _checked(place), self._simulator.truth.position)

    def lead(self, pointer: Array) -> None:
        """Push that link towards a place."""
        self._hand.lead(_checked(pointer))

    def let_go(self) -> None:
        """End the push."""
        self._hand.let_go()

    def add_obstacle(self, stiffness: float) -> None:
        """Put an obstacle of a stiffness in N/m near the tool."""
        self._obstacles.add(stiffness)

    def move_obstacle(self, number: int, centre: Array) -> None:
        """Carry an obstacle to a place."""
        self._obstacles.move(number, _checked(centre))

    def clear_obstacles(self) -> None:
        """Remove the obstacles that were added."""
        self._obstacles.clear()

    def note(self, text: str) -> None:
        """Show a warning for a little while."""
        self._note = text, self.robot.time

    def step(self) -> float:
        """Advance by one sample, and return its duration in s."""
        if self._must_start:
            self._start(self._obstacles.placed)
        robot, simulator = self.robot, self._simulator
        if self._is_leading and robot.time >= self._stream_time + _STREAM_PERIOD - 1e-9:
            self._lead_tool()
        self._obstacles.step()
        try:
            robot.sleep(simulator.period)
        except ImpactControlError as error:
            if not robot.status.startswith("fault"):  # The plant has failed, not the controller.
                self._start({})
                self.note(f"Started over, because {error}.")
        limits = (
            self._settings[ControllerParameters].force_limit,
            self._settings[PeakParameters].peak_force_limit,
        )
        self._history.add(simulator.truth.time, simulator.truth.contacts, robot.contacts, limits)
        return simulator.period

    def _lead_tool(self) -> None:
        """Stream a point that moves to the target, so that a leap of the pointer is no jump."""
        robot, tool = self.robot, self.robot.tool_position
        self._stream_time, distance = robot.time, float(np.linalg.norm(self._target - tool))
        if distance < self._nearest - 1e-3:
            self._nearest, self._progress_time = distance, robot.time
        way = tool + shortened(self._target - tool, _LEASH) - self._streamed
        self._streamed = self._streamed + shortened(way, _TARGET_SPEED * _STREAM_PERIOD)
        try:
            self._trouble = robot.stream_pose(self._streamed, self._orientation).cause
        except ImpactControlError as error:
            self._trouble, self._streamed, self._nearest = str(error), tool, np.inf
        awaits_hands = self._settings[ControllerParameters].behaviour != "track"  # Only in `hold`.
        is_idle = robot.time - self._progress_time > _PATIENCE
        if is_idle and (distance < _ARRIVED or awaits_hands):
            self._is_leading, self._trouble = False, ""

    def _is_pressed_near_base(self) -> bool:
        """Say whether a force on the upper arm has been over its bound for half a second."""
        recent, contacts = list(self._history.points)[-10:], self._simulator.truth.contacts
        is_over = all(own.true > OVER_LIMIT * own.force_limit for own in recent)
        return is_over and self.robot.mode == "hold" and any(c.link <= ELBOW for c in contacts)

    def state(self) -> PlayState:
        """Return what there is to draw."""
        robot, truth = self.robot, self._simulator.truth
        poses = robot.arm.link_poses(truth.position)
        (note, since), missing = self._note, math.dist(robot.tool_position, self._target)
        snapshot = Snapshot(
            poses[None],
            robot.mode,
            robot.status,
            touches(robot.contacts, poses),
            touches(truth.contacts, poses),
            robot.run.loop.sensing[0].filter.likely_points(poses),
            list(self._history.points),
            [note] if note and abs(robot.time - since) < _NOTE_TIME else [],
            [f"The tool is {1e3 * missing:.0f} mm from its target."],
        )
        if self._trouble:
            snapshot.details.append(f"{self._trouble[0].upper()}{self._trouble[1:]}.")
        if self._is_pressed_near_base():
            snapshot.warnings.append(_NEAR_BASE)
        placed = dict(self._obstacles.placed)
        return PlayState(snapshot, self._starts, self._target, self._fixed, placed)


def _checked(place: Array) -> Array:
    """A drag along the line of sight can give a place that is infinitely far."""
    if not np.isfinite(place).all():
        raise InputError("a dragged place must be finite")
    return place
