"""Follow a reference with bounded contact forces: the QP of Pang and Tedrake."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from impact_control.common.parameters import Array, Parameters, Settings, parameter, per_joint
from impact_control.control.force_model import ForceModel, Prediction
from impact_control.control.guards import Guards
from impact_control.control.parameters import ControllerParameters
from impact_control.control.situation import Situation
from impact_control.model.arm import Arm
from impact_control.model.dynamics import Dynamics
from impact_control.qp.acceleration import allowed_speeds
from impact_control.qp.limits.contact_force import contact_force_limit
from impact_control.qp.limits.set_point import set_point_limit
from impact_control.qp.problem import Affine, Constraint, Objective, Problem
from impact_control.qp.solver import solve
from impact_control.qp.tasks.tracking import (
    Recovery,
    Reference,
    joint_tracking,
    tool_tracking,
)


@dataclass(frozen=True)
class TrackingParameters(Parameters):
    """The quasistatic QP's objective and weights."""

    section: ClassVar[str] = "qp_controller"

    contact_law: str = parameter(
        "bounded",
        "`bounded` is the QP. For comparison, `ignore` only tracks, and `null-space` presses at "
        "the bound until the reference separates.",
        choices=("bounded", "ignore", "null-space"),
    )
    objective: str = parameter(
        "frictional",
        "`frictional` is (24): the set-point tracks. `frictionless` is (22): the equilibrium does.",
        choices=("frictional", "frictionless"),
    )
    tracking: str = parameter(
        "auto",
        "What follows the plan when contact forces a choice. `auto`: the tool for pose waypoints, "
        "the joints otherwise.",
        choices=("auto", "joints", "tool"),
    )
    orientation_weight: float = parameter(
        0.1, "The tool's position error that costs as much as 1 rad.", "m/rad", (0.001, 10)
    )
    posture_weight: float = parameter(
        0.05, "The same for each joint's error, while the tool is tracked.", "m/rad", (0.001, 10)
    )
    set_point_weight: float = parameter(
        0.01, "Epsilon in (22a): the weight of the set-point's own error.", "", (1e-6, 10)
    )
    damping_weight: float = parameter(
        5.0, "w_max in (29): slows the arm where the force model is wrong.", "", (0, 1000)
    )
    force_margin: float = parameter(
        0.1, "The share of `force_limit` that is kept in reserve for errors.", "", (0, 0.9)
    )
    recovery_time: float = parameter(
        0.25, "Time constant of the return to the reference.", "s", (0, 10)
    )
    recovery_speed: float = parameter(
        0.2, "Highest joint speed of that return, on top of the plan's.", "rad/s", (0.001, 100)
    )


class BoundedTracking:
    """Chooses the set-point's next velocity x by QP (22) or (24)."""

    def __init__(self, arm: Arm, settings: Settings) -> None:
        self._arm = arm
        self._settings = settings
        self._identity = np.eye(arm.dof)
        self._forces = ForceModel(settings)
        self._guards = Guards(arm, settings, torque_level=False)
        self._dynamics = Dynamics(arm)

    def step(self, situation: Situation, reference: Reference, for_tool: bool) -> Array:
        """Return the next set-point."""
        common = self._settings[ControllerParameters]
        stiffness = per_joint(common.stiffness, self._arm.dof)
        velocity = solve(self.problem(situation, reference, for_tool, stiffness), common.solver)
        return situation.previous.set_point + situation.period * velocity

    def problem(
        self, situation: Situation, reference: Reference, for_tool: bool, stiffness: Array
    ) -> Problem:
        """Advance the force model, and return this step's QP."""
        parameters = self._settings[TrackingParameters]
        set_point, period = situation.previous.set_point, situation.period
        tool = parameters.tracking == "tool" or (parameters.tracking == "auto" and for_tool)
        recovery = Recovery(parameters.recovery_time, parameters.recovery_speed)
        rate = recovery.rate(math.dist(reference.now.tolist(), set_point.tolist()), period)
        costs = self._tracking(Affine(period * self._identity, set_point), reference, rate, tool)
        limits = [set_point_limit(situation.set_point_bounds), *self._guard(situation)]
        if parameters.contact_law == "ignore":
            return Problem(self._arm.dof, costs, limits)

        prediction = self._forces.step(situation, stiffness)
        if parameters.contact_law == "null-space":
            limits += self._pressing(prediction, reference.following - situation.state.position)
            return Problem(self._arm.dof, costs, limits)
        if parameters.objective == "frictionless" and prediction is not None:
            costs = [cost.weighted(parameters.set_point_weight) for cost in costs]
            costs += self._tracking(prediction.position, reference, rate, tool)
        elif parameters.objective == "frictional" and self._forces.discrepancy > 1e-6:
            weight = parameters.damping_weight * self._forces.discrepancy
            costs += [Objective(cost.matrix, 0.0 * cost.target).weighted(weight) for cost in costs]
        if prediction is not None:
            limits.append(contact_force_limit(prediction.force, self._aim))
        return Problem(self._arm.dof, costs, limits)

    def _guard(self, situation: Situation) -> list[Constraint]:
        """Return the impact and distance limits, on the set-point's own motion."""
        if not self._guards.active:
            return []
        dynamics = self._dynamics.update(situation.previous.set_point, situation.set_point_velocity)
        return self._guards.constraints(dynamics, allowed_speeds(dynamics))

    @property
    def _aim(self) -> float:
        margin = self._settings[TrackingParameters].force_margin
        return (1.0 - margin) * self._settings[ControllerParameters].force_limit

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

    def _pressing(self, prediction: Prediction | None, to_reference: Array) -> list[Constraint]:
        """The paper's baseline: the force equals the bound until (30) says to let go."""
        if prediction is None:
            return []
        upper = contact_force_limit(prediction.force, self._aim)
        kept = prediction.directions @ to_reference <= 0
        upper = upper._replace(matrix=upper.matrix[kept], bound=upper.bound[kept])
        return [upper, upper._replace(matrix=-upper.matrix, bound=-upper.bound)]
