"""Press the tool on a stiff surface with a set force: section IV-C of Wang and Kheddar."""

from dataclasses import dataclass
from typing import ClassVar

from impact_control.common.parameters import Array, Parameters, Settings, parameter
from impact_control.common.small_matrices import identity, solve_positive
from impact_control.control.situation import Situation
from impact_control.model.dynamics import Dynamics
from impact_control.qp.limits.friction_cone import friction_cone
from impact_control.qp.problem import Constraint, Objective
from impact_control.qp.tasks.force import force_task
from impact_control.qp.tasks.position import acceleration_task

_GOAL_TIME = 0.02  # s
_TOUCHING = 3.0  # N
_FORCE_WEIGHT = 0.1  # The force gives way before the motion does.
_LARGEST_TRIM = 0.3  # Of the desired force.


@dataclass(frozen=True)
class ForceParameters(Parameters):
    """The force of the modes `press`, `hybrid` and `force`."""

    section: ClassVar[str] = "qp_controller"

    desired_force: float = parameter(57.0, "The force to press with.", "N", (1, 1000))
    follow_distance: float = parameter(
        0.05, "How far the arm goes after a contact that is no longer there.", "m", (0.005, 1)
    )
    follow_speed: float = parameter(0.06, "The speed of that search.", "m/s", (0.005, 0.5))
    press_damping: float = parameter(
        40.0, "Damping along the normal, per unit of mass.", "1/s", (1, 500)
    )
    press_gain: float = parameter(0.3, "Admittance: extra push for each N of error.", "", (0, 5))
    press_integral_gain: float = parameter(5.0, "The same for its integral.", "1/s", (0, 100))
    surface_friction: float = parameter(
        0.3, "A friction that the surface surely has.", "", (0.01, 2)
    )


def tool_force(dynamics: Dynamics, residual: Array) -> Array:
    """Return the force at the tool point that best explains the residual, in N."""
    jacobian = dynamics.tool.jacobian[:3]
    return solve_positive(jacobian @ jacobian.T + identity(3, 1e-6), jacobian @ residual)


class Pressing:
    """The force task, and the admittance that tracks the QP's own feasible force.

    The force that is asked for leads the measured one by only as much as the damping takes at
    `follow_speed`. So a tool that has bounced off comes back slowly, however high the goal.
    """

    def __init__(self, settings: Settings, position: Array) -> None:
        self._settings = settings
        self._goal = self._trim = 0.0
        self._last_touch = position
        self.lost = False

    def step(
        self,
        situation: Situation,
        dynamics: Dynamics,
        normal: Array,
        force: float,
        feasible: Array,
    ) -> tuple[list[Objective], Constraint]:
        """Return the tasks and the cone. `force` is measured; `feasible` was last solved for."""
        parameters, tool, period = self._settings[ForceParameters], dynamics.tool, situation.period
        mass = dynamics.effective_mass(normal @ tool.jacobian[:3])
        lead = mass * parameters.press_damping * parameters.follow_speed
        goal = min(max(force, 0.0) + lead, parameters.desired_force)
        self._goal += min(period / _GOAL_TIME, 1.0) * (goal - self._goal)

        push = 0.0
        if force > min(_TOUCHING, 0.5 * parameters.desired_force):
            self._last_touch = tool.position
            bound = _LARGEST_TRIM * parameters.desired_force
            error = min(max(float(normal @ feasible) - force, -bound), bound)
            if self._goal > 0.9 * parameters.desired_force:
                self._trim += period * parameters.press_integral_gain * error
                self._trim = min(max(self._trim, -bound), bound)
            push = parameters.press_gain * error + self._trim
        self.lost = float(normal @ (self._last_touch - tool.position)) > parameters.follow_distance

        wanted = -push / mass - parameters.press_damping * (normal @ tool.twist[:3])
        first = dynamics.arm.dof
        tasks = [
            acceleration_task(tool, wanted * normal, normal[None]),
            force_task(self._goal * normal, mass).weighted(_FORCE_WEIGHT).on(first),
        ]
        return tasks, friction_cone(normal, parameters.surface_friction).on(first)
