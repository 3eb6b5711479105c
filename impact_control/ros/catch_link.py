"""The part of `reference_generator` that halts a moving object."""

import time
from typing import TYPE_CHECKING

from impact_control.common.errors import InputError
from impact_control.messages import decode, objects, topics
from impact_control.reference.catching import Catcher
from impact_control.reference.halting.parameters import HaltingParameters
from impact_control.reference.halting.plan import HaltingPlan
from impact_control.ros.transport import STREAM

if TYPE_CHECKING:
    from impact_control.nodes.reference_generator import ReferenceGeneratorNode


class CatchLink:
    """Feeds poses and residuals to a catcher, and publishes its plans. One catch for each start."""

    def __init__(self, node: "ReferenceGeneratorNode") -> None:
        self._node = node
        self._poses = node.inboxes.open(topics.OBJECT_POSE, STREAM, wakes=True)
        self._residuals = node.inboxes.open(topics.RESIDUAL, STREAM)
        self._plans = node.publisher(topics.HALTING_PLAN)
        self._catcher, self._is_used = self._new_catcher(), False
        self.lead = 0.8 * node.settings[HaltingParameters].replan_deadline

    def _new_catcher(self) -> Catcher:
        # In lockstep the simulator waits for a slow solve, so none is late.
        clock = (lambda: 0.0) if self._node.in_lockstep else time.perf_counter
        return Catcher(self._node.arm, self._node.settings, clock)

    def poll(self) -> None:
        """Take the measurements, and replan if that is due."""
        node = self._node
        if node.status != "running" and self._is_used:
            self._catcher, self._is_used = self._new_catcher(), False
        catcher = self._catcher
        try:
            for message in self._residuals.all():
                catcher.feel(decode.residual(message))
            for message in self._poses.all():
                catcher.see(*objects.decode_pose(message, node.arm))
            plan = catcher.step(node.time) if node.status == "running" else None
        except InputError as error:
            node.health.warn(f"{topics.OBJECT_POSE.name}: {error}")
            return
        if isinstance(plan, HaltingPlan):
            self._plans.publish(objects.encode_plan(node.factory, plan))
        elif plan is not None:
            node.publish_plan(plan)
        self._is_used |= plan is not None
        node.health.values["refusal"] = catcher.refusal
        if catcher.trouble:
            node.health.warn(
                f"catch refused: {catcher.refusal}" if catcher.refusal else catcher.trouble
            )
