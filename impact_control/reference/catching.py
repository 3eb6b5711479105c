"""One catch from first sight to its end: estimate, plan, replan, or get out of the way."""

from collections import deque
from collections.abc import Callable
from time import perf_counter

import numpy as np

from impact_control.common.parameters import Array, Settings
from impact_control.model.arm import Arm
from impact_control.model.records import Residual
from impact_control.reference.generator import ReferenceGenerator
from impact_control.reference.halting.estimator import ObjectEstimator
from impact_control.reference.halting.parameters import ObjectParameters
from impact_control.reference.halting.plan import HaltingPlan
from impact_control.reference.halting.planner import HaltingPlanner, Status
from impact_control.reference.halting.stages import Stage
from impact_control.reference.parameters import CatchParameters
from impact_control.reference.trajectory import Trajectory
from impact_control.reference.waypoints import PoseWaypoints

_FORCE_WINDOW = 0.01  # s
_TELLING = 0.7  # Of the plan's peak force.
_REFUSALS = 3  # In a row. One may be due to a noisy estimate.


class Catcher:
    """Turns tracked poses into halting plans, or into one withdrawal.

    Once there is a plan it is never given up: the hand is then ahead of the object, and even
    without further poses finishing the halt is safer than stopping in its way.

    Attributes:
        refusal: Why the arm withdrew, or ''.
        trouble: Why the last replan gave no new plan, or ''.
    """

    def __init__(
        self, arm: Arm, settings: Settings, clock: Callable[[], float] = perf_counter
    ) -> None:
        self._arm = arm
        self._parameters = settings[CatchParameters]
        self._estimator = ObjectEstimator(settings[ObjectParameters])
        self._planner = HaltingPlanner(settings, clock)
        self._generator = ReferenceGenerator(arm, settings)
        self._residuals: deque[Residual] = deque(maxlen=300)
        self._next_attempt = -np.inf
        self._was_seen = False
        self._refusals = 0
        self.refusal = self.trouble = ""

    def feel(self, residual: Residual) -> None:
        """Take a sample of the arm's position and external torque."""
        self._residuals.append(residual)

    def see(self, stamp: float, pose: Array) -> None:
        """Take a pose (x, y, yaw) that was measured at `stamp`."""
        plan, force, hand = self._planner.plan, None, None
        felt = [r for r in self._residuals if abs(r.time - stamp) <= _FORCE_WINDOW / 2]
        if felt and plan is not None and Stage.CLOSE <= plan.sample(stamp).stage <= Stage.PUSH:
            position = felt[len(felt) // 2].position
            torque, rows = np.mean([r.torque for r in felt], 0), self._arm.tool_jacobian(position)
            force = np.linalg.lstsq(rows[:3].T, torque, rcond=None)[0][:2]
            if np.linalg.norm(plan.sample(stamp).force) < _TELLING * plan.peak_force:
                force = plan.sample(stamp).force  # The residual's own error would pass for mass.
            hand = self._arm.tool_pose(position).translation[:2]
        self._was_seen |= self._estimator.update(stamp, pose, force, hand)

    def step(self, time: float) -> HaltingPlan | Trajectory | None:
        """Return a new plan for the controller if one is due and found."""
        rate = self._parameters.replan_rate
        is_open_loop = rate == 0 and self._planner.plan is not None
        is_informed = self._was_seen and self._residuals
        if self.refusal or is_open_loop or not is_informed or time < self._next_attempt:
            return None
        self._next_attempt = time + 1.0 / (rate or 20.0) - 1e-6
        position = self._residuals[-1].position
        hand = self._arm.tool_pose(position).translation[:2]
        status, plan, self.trouble = self._planner.replan(time, self._estimator.state(time), hand)
        if status is Status.PLANNED:
            return plan
        is_hopeless = plan is None and status in (Status.REFUSED, Status.LOST)
        self._refusals = self._refusals + 1 if is_hopeless else 0
        if self._refusals < _REFUSALS:
            return None
        self.refusal = self.trouble
        return self.withdrawal(time, position)

    def withdrawal(self, time: float, position: Array) -> Trajectory:
        """Return the move out of the object's way, or raise an InputError if there is none."""
        duration, offset = self._parameters.withdraw_time, self._parameters.withdraw_offset
        away = PoseWaypoints(np.array([duration]), np.array([offset]), relative=True)
        return self._generator.plan(away, time, position)
