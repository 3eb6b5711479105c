"""Take the hands off the box."""

import math

import numpy as np
import pinocchio as pin

from impact_control.common.small_matrices import shortened
from impact_control.control.modes.box_mode import BoxMode
from impact_control.control.situation import Situation
from impact_control.model.records import Command
from impact_control.qp.tasks.orientation import orientation_task
from impact_control.qp.tasks.position import position_task

_DISTANCE = 0.04  # m
_NEAR_ENOUGH = 0.01  # m
_LONGEST_PULL = 0.015  # m of error that the task may see, which bounds the speed.
_STIFFNESS = 400.0  # 1/s^2


class LetGo(BoxMode):
    """Backs each pad away along its own normal."""

    def enter(self, situation: Situation) -> None:
        """Choose where the hands end."""
        super().enter(situation)
        back = pin.SE3(np.eye(3), np.array([0.0, 0.0, -_DISTANCE]))
        self._targets = [hand.pose * back for hand in self.job.hands]
        self.goals = [target.translation for target in self._targets]
        for index in range(len(self.goals)):
            self.intend_landing(index)

    def step_all(self, situation: Situation) -> list[Command]:
        """Draw each hand to its target."""
        self.job.observe()
        tasks = []
        for index, (hand, target) in enumerate(zip(self.job.hands, self._targets, strict=True)):
            near = hand.position + shortened(target.translation - hand.position, _LONGEST_PULL)
            own = (
                position_task(hand, near, _STIFFNESS),
                orientation_task(hand, target.rotation, _STIFFNESS),
            )
            tasks += [task.on(index * self.arm.dof) for task in own]
        return self.solve(tasks)

    def outcome(self, situation: Situation) -> str | None:
        """Return `done` when all hands are clear."""
        pairs = zip(self.job.hands, self._targets, strict=True)
        left = max(math.dist(hand.position, target.translation) for hand, target in pairs)
        return "done" if left < _NEAR_ENOUGH else None
