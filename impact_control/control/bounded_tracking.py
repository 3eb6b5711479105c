"""Follow a reference with bounded contact forces: the QP of Pang and Tedrake."""

import math

import numpy as np
from numpy.typing import NDArray

from impact_control.common.kernels import Matrix, Vector, kernel
from impact_control.common.parameters import Array, Settings
from impact_control.common.small_matrices import inner, solved
from impact_control.control.envelope import Envelope
from impact_control.control.force_model import ForceModelParameters
from impact_control.control.parameters import TrackingParameters
from impact_control.control.situation import Situation
from impact_control.model.arm import Arm
from impact_control.qp.problem import Affine, Constraint, Objective, Problem
from impact_control.qp.solver import solve
from impact_control.qp.tasks.tracking import (
    Recovery,
    Reference,
    joint_tracking,
    tool_tracking,
)


class BoundedTracking:
    """Chooses the set-point's next velocity x by QP (22) or (24), within an envelope."""

    def __init__(self, arm: Arm, settings: Settings, envelope: Envelope | None = None) -> None:
        self._arm, self._settings = arm, settings
        self._identity = np.eye(arm.dof)
        self._envelope = envelope or Envelope(arm, settings)

    def step(self, situation: Situation, reference: Reference, for_tool: bool) -> Array:
        """Return the next set-point."""
        velocity = solve(self.problem(situation, reference, for_tool), self._envelope.solver)
        return situation.previous.set_point + situation.period * velocity

    def problem(self, situation: Situation, reference: Reference, for_tool: bool) -> Problem:
        """Advance the force model, and return this step's QP."""
        parameters = self._settings[TrackingParameters]
        set_point, period = situation.previous.set_point, situation.period
        tool = parameters.tracking == "tool" or (parameters.tracking == "auto" and for_tool)
        recovery = Recovery(parameters.recovery_time, parameters.recovery_speed)
        rate = recovery.rate(math.dist(reference.now.tolist(), set_point.tolist()), period)
        costs = self._tracking(Affine(period * self._identity, set_point), reference, rate, tool)
        limits, prediction = self._envelope.on_set_point(situation)
        discrepancy = self._envelope.force_model.discrepancy
        if parameters.contact_law == "null-space":
            if prediction is not None:
                to_reference = reference.following - situation.state.position
                limits += _pressing(limits.pop(), prediction.directions @ to_reference <= 0)
        elif parameters.objective == "frictionless" and prediction and situation.contacts:
            costs = [cost.weighted(parameters.set_point_weight) for cost in costs]
            costs += self._tracking(prediction.position, reference, rate, tool)
        elif parameters.objective == "frictional":
            if (weight := parameters.damping_weight * discrepancy) > 1e-6:
                root = math.sqrt(1 + weight)  # This adds `weight |matrix x|^2` to each cost.
                costs = [Objective(root * own.matrix, own.target / root) for own in costs]
            is_whole = self._settings[ForceModelParameters].force_model == "whole"
            if is_whole and prediction and len(prediction.directions) == 1:
                costs = _giving_way(costs, prediction.directions[0], limits[-1])
        return Problem(self._arm.dof, costs, limits)

    def _tracking(
        self, tracked: Affine, reference: Reference, rate: float, tool: bool
    ) -> list[Objective]:
        parameters = self._settings[TrackingParameters]
        joints = joint_tracking(tracked, reference, rate)
        if not tool:
            return [joints]
        weights = np.array((1.0,) * 3 + (parameters.orientation_weight,) * 3)
        return [
            tool_tracking(self._arm, tracked, reference, rate, weights),
            joints.weighted(parameters.posture_weight**2),
        ]


def _pressing(bound: Constraint, kept: NDArray[np.bool_]) -> list[Constraint]:
    """The paper's baseline: each force equals the bound until (30) says to let go."""
    upper = bound._replace(matrix=bound.matrix[kept], bound=bound.bound[kept])
    return [upper, upper._replace(matrix=-upper.matrix, bound=-upper.bound)]


def _giving_way(costs: list[Objective], direction: Array, bound: Constraint) -> list[Objective]:
    """Move the costs' optimum back along a contact's force, as far as its bound needs.

    The bound alone would be met where the arm is stiffest, by pushing less along the surface.
    The arm would then stick, where the paper's QP lets it slide on.
    """
    cost = Problem(len(direction), costs, ()).cost()
    shift = _way_back(*cost, direction, bound.matrix[0], bound.bound[0])
    return [Objective(own.matrix, own.target + own.matrix.dot(shift)) for own in costs]


@kernel
def _way_back(hessian: Matrix, pull: Vector, direction: Vector, row: Vector, bound: float) -> Array:
    free, away = solved(hessian, pull), solved(hessian, direction)
    excess, relief, pressing = inner(row, free) - bound, -inner(row, away), -inner(direction, free)
    is_needed = min(excess, relief, pressing) > 0
    return (min(excess / relief, pressing / inner(direction, away)) if is_needed else 0.0) * away
