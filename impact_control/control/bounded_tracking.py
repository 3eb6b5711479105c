"""Follow a reference with bounded contact forces: the QP of Pang and Tedrake."""

import numpy as np
from numpy.typing import NDArray

from impact_control.common.kernels import kernel
from impact_control.common.parameters import Array, Settings
from impact_control.common.small_matrices import (
    advanced,
    apply,
    distance,
    eye,
    inner,
    joined,
    solved,
)
from impact_control.control.envelope import Envelope
from impact_control.control.force_model import ForceModelParameters
from impact_control.control.parameters import TrackingParameters
from impact_control.control.situation import Situation
from impact_control.model.arm import Arm
from impact_control.qp.problem import (
    Affine,
    Constraint,
    Objective,
    Problem,
    quadratic,
    summed,
    weighted,
)
from impact_control.qp.solver import solve
from impact_control.qp.tasks.tracking import (
    Reference,
    joint_tracking,
    tool_tracking,
)


@kernel
def _damped(cost: Objective, weight: float) -> Objective:
    """Return a cost plus `weight |matrix x|^2`."""
    return weighted(Objective(cost.matrix, cost.target / (1 + weight)), 1 + weight)


@kernel
def _giving_way(cost: Objective, direction: Array, bound: Constraint) -> Objective:
    """Move a cost's optimum back along a contact's force, as far as its bound needs.

    The bound alone would be met where the arm is stiffest, by pushing less along the surface.
    The arm would then stick, where the paper's QP lets it slide on.
    """
    (hessian, pull), row = quadratic(cost, len(direction)), bound.matrix[0]
    free, away = solved(hessian, pull), solved(hessian, direction)
    excess, relief = inner(row, free) - bound.bound[0], -inner(row, away)
    pressing, share = -inner(direction, free), 0.0
    if min(excess, relief, pressing) > 0:
        share = min(excess / relief, pressing / inner(direction, away))
    return Objective(cost.matrix, cost.target + share * apply(cost.matrix, away))


class BoundedTracking:
    """Chooses the set-point's next velocity x by QP (22) or (24), within an envelope."""

    _arm: Arm
    _settings: Settings

    def __init__(self, arm: Arm, settings: Settings, envelope: Envelope | None = None) -> None:
        self._arm, self._settings = arm, settings
        self._envelope = envelope or Envelope(arm, settings)

    def step(self, situation: Situation, reference: Reference, for_tool: bool) -> Array:
        """Return the next set-point."""
        velocity = solve(self.problem(situation, reference, for_tool), self._envelope.solver)
        return advanced(situation.previous.set_point, velocity, situation.period)

    def problem(self, situation: Situation, reference: Reference, for_tool: bool) -> Problem:
        """Advance the force model, and return this step's QP."""
        parameters = self._settings[TrackingParameters]
        tool = parameters.tracking == "tool" or (parameters.tracking == "auto" and for_tool)
        cost = self._tracking(situation, None, reference, tool)
        limits, prediction = self._envelope.on_set_point(situation)
        if parameters.contact_law == "null-space":
            if prediction is not None:
                to_reference = reference.following - situation.state.position
                limits += _pressing(limits.pop(), prediction.directions @ to_reference <= 0)
        elif parameters.objective == "frictionless" and prediction and situation.contacts:
            moved = self._tracking(situation, prediction.position, reference, tool)
            cost = summed(weighted(cost, parameters.set_point_weight), moved)
        elif parameters.objective == "frictional":
            weight = parameters.damping_weight * self._envelope.force_model.discrepancy
            if weight > 1e-6:
                cost = _damped(cost, weight)
            is_whole = self._settings[ForceModelParameters].is_whole
            if is_whole and prediction and len(prediction.directions) == 1:
                cost = _giving_way(cost, prediction.directions[0], limits[-1])
        return Problem(self._arm.dof, [cost], limits)

    @kernel
    def _tracking(
        self, now: Situation, position: Affine | None, reference: Reference, tool: bool
    ) -> Objective:
        """Return the cost on a position that depends on x, or else on the set-point itself."""
        parameters, set_point = self._settings[TrackingParameters], now.previous.set_point
        tracked = (
            Affine(eye(len(set_point), now.period), set_point) if position is None else position
        )
        # An error is closed with a time constant, up to a speed.
        rate = parameters.recovery_speed / max(distance(reference.now, set_point), 1e-12)
        rate = min(1.0 / max(parameters.recovery_time, now.period), rate)
        joints = joint_tracking(tracked, reference, rate)
        if not tool:
            return joints
        weights = joined(np.ones(3), np.full(3, parameters.orientation_weight))
        pose = tool_tracking(self._arm, tracked, reference, rate, weights)
        return summed(pose, weighted(joints, parameters.posture_weight**2))


def _pressing(bound: Constraint, kept: NDArray[np.bool_]) -> list[Constraint]:
    """The paper's baseline: each force equals the bound until (30) says to let go."""
    upper = bound._replace(matrix=bound.matrix[kept], bound=bound.bound[kept])
    return [upper, upper._replace(matrix=-upper.matrix, bound=-upper.bound)]
