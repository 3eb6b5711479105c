"""Halt a moving object: follow a plan with time-varying Cartesian impedance."""

import math
from dataclasses import dataclass

import numpy as np

from impact_control.common.kernels import kernel
from impact_control.common.parameters import Array, Parameters, parameter
from impact_control.common.small_matrices import apply, joined, row_norms, solved
from impact_control.control.modes.torque_mode import Demand, TorqueMode
from impact_control.control.pressing import ForceParameters
from impact_control.control.situation import Situation
from impact_control.model.dynamics import Dynamics, Motion
from impact_control.qp.problem import Objective
from impact_control.qp.tasks.keeping import ORIENTATION_WEIGHT, Keeping
from impact_control.reference.halting.plan import FORCE, HaltingPlan, HandSample
from impact_control.reference.halting.stages import Stage

_UP = np.eye(3)[2:]
_ORIENTATION_SHARE = 0.05  # The tool may tilt where that keeps a joint within its speed limit.
_HEAVIER = 1.5  # How many times the planned force a catch may take.
_LEEWAY = 1.35  # Times the peak that was planned before the mass showed: the spring adds no more.
_SLACK = 0.015  # m by which the hand may give way rather than add more.
_AFTERMATH = 0.3  # s after the plan's end, for the last replan to arrive.


@dataclass(frozen=True)
class ComplyParameters(Parameters, section="qp_controller"):
    """The soft arm that waits, for comparison."""

    comply_stiffness: float = parameter(100.0, "Of the mode `comply`.", "N/m", (1, 5000))
    comply_mass: float = parameter(30.0, "The mass that it damps critically.", "kg", (0.1, 1000))


@kernel
def _impedance(dynamics: Dynamics, wanted: HandSample) -> tuple[Objective, Array]:
    """Return the task of a sample, and the torque of the force that it expects."""
    pose, twist, jacobian, drift = dynamics.tool
    rows, spring = jacobian[:2], wanted.stiffness * (wanted.position - pose.translation[:2])
    force = spring + wanted.damping * (wanted.velocity - twist[:2])
    response = apply(rows, solved(dynamics.inertia, apply(rows.T, force)))
    return Objective(rows, wanted.acceleration - drift[:2] + response), apply(rows.T, wanted.force)


class Catch(TorqueMode):
    """In the table's plane, `m (x'' - a) = K (x_ref - x) + D (v - x') + (F - F_ref)`.

    No switch depends on the touch. If it comes early, the spring and the damper take it. If it
    comes late, the force that was fed forward closes the gap.
    """

    reads_contacts = False
    entered_by = "halting_plan"
    is_followed = True

    def enter(self, situation: Situation) -> None:
        """Keep the height and the orientation that the tool has."""
        super().enter(situation)
        weight = _ORIENTATION_SHARE * ORIENTATION_WEIGHT
        self._keeping = Keeping(self.dynamics, _UP, orientation_weight=weight)
        self._intended_for: HaltingPlan | None = None
        self._ceiling, self._is_approaching = 0.0, True

    def learns_errors(self) -> bool:
        """Only until the object is near. Its wrong mass would pass for an error of the arm."""
        return self._is_approaching

    def intend(self, situation: Situation, wanted: HandSample) -> None:
        """Intend the plan's largest force, in its direction. The object may be heavier."""
        if (plan := situation.halting_plan) is not None and plan is not self._intended_for:
            self._intended_for, forces = plan, plan.table[:, FORCE]
            if plan.sample(situation.state.time).stage < Stage.HALT:
                self._ceiling = _LEEWAY * plan.peak_force
            self._ceiling = max(self._ceiling, plan.peak_force)
            force = joined(_HEAVIER * forces[row_norms(forces).argmax()], np.zeros(1))
            self.intent = self.at_tool(force, self.settings[ForceParameters].friction_bound)

    def sample(self, situation: Situation) -> HandSample:
        """Return the present reference."""
        assert situation.halting_plan is not None, "only a halting plan leads to this mode"
        return situation.halting_plan.sample(situation.state.time)

    def demand(self, situation: Situation, dynamics: Dynamics) -> Demand:
        """Return the impedance in the plane, and the tasks that keep height and orientation."""
        tool, wanted = dynamics.tool, self.sample(situation)
        self.intend(situation, wanted)
        self._is_approaching &= not Stage.CLOSE <= wanted.stage <= Stage.PUSH
        if wanted.stage is Stage.HALT:
            wanted = self._eased(wanted, tool)
        impedance, external = _impedance(dynamics, wanted)
        return Demand([impedance, self._keeping.tasks(dynamics, dynamics.position)], external)

    def _eased(self, wanted: HandSample, tool: Motion) -> HandSample:
        """Keep the spring from adding much to the planned peak, until the hand is far behind."""
        if not (planned := math.hypot(*wanted.force)):
            return wanted
        way = wanted.force / planned
        behind = float(way @ (tool.position[:2] - wanted.position))
        faster = float(way @ (tool.twist[:2] - wanted.velocity))
        resisting = wanted.stiffness * behind + wanted.damping * faster
        allowed = self._ceiling + wanted.stiffness * max(behind - _SLACK, 0.0)
        return wanted._replace(force=way * (planned - max(planned + resisting - allowed, 0.0)))

    def outcome(self, situation: Situation) -> str | None:
        """Return `done` a little after the plan's end."""
        plan = situation.halting_plan
        return "done" if plan is None or situation.state.time > plan.end_time + _AFTERMATH else None


class Comply(Catch):
    """The paper's comparison: a soft spring that waits where it is."""

    entered_by = ""

    def enter(self, situation: Situation) -> None:
        """Anchor the spring."""
        super().enter(situation)
        parameters, zero = self.settings[ComplyParameters], np.zeros(2)
        stiffness = parameters.comply_stiffness
        damping = 2.0 * math.sqrt(stiffness * parameters.comply_mass)
        self._rest = HandSample(
            self.pose.translation[:2], zero, zero, zero, stiffness, damping, Stage.REST
        )

    def sample(self, situation: Situation) -> HandSample:
        """Return the place at entry, with constant gains."""
        return self._rest

    def intend(self, situation: Situation, wanted: HandSample) -> None:
        """Intend the force that the spring and the damper answer with."""
        tool, friction = self.dynamics.tool, self.settings[ForceParameters].friction_bound
        force = wanted.stiffness * (tool.position[:2] - wanted.position)
        self.intent = self.at_tool(
            joined(force + wanted.damping * tool.twist[:2], np.zeros(1)), friction
        )

    def outcome(self, situation: Situation) -> str | None:
        """Wait until stopped."""
        return None
