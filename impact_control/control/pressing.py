"""Press the tool on a stiff surface with a set force: section IV-C of Wang and Kheddar."""

import math
from dataclasses import dataclass

import numpy as np
import pinocchio as pin

from impact_control.common.kernels import Matrix, MatrixOut, Vector, VectorOut, kernel
from impact_control.common.parameters import Array, Parameters, Settings, parameter
from impact_control.common.small_matrices import clamp, inner, solve_in_place
from impact_control.control.situation import Situation
from impact_control.model.dynamics import Dynamics, effective_mass
from impact_control.qp.limits.friction_cone import friction_cone
from impact_control.qp.problem import Constraint, Objective

_GOAL_TIME = 0.02  # s
_ERROR_TIME = 0.1  # s. The force comes late, so a quicker answer would make elastic joints ring.
_BOUNCE_DAMPING = 9.0  # 1/s
_SWING_GAIN, _SWING_TIMES = 0.85, np.array([0.018, 0.07])  # The times in s bound a band.
_TOUCHING = 3.0  # N
_FORCE_WEIGHT = 0.1  # On force over mass. The force gives way before the motion does.
_LARGEST_TRIM = 0.3  # Of the desired force.


@dataclass(frozen=True)
class ForceParameters(Parameters, section="qp_controller"):
    """The force of the modes `press`, `hybrid` and `force`."""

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
    friction_bound: float = parameter(
        0.5, "The highest friction to expect. More force across it is unintended.", "", (0, 2)
    )

    @property
    def intended_force(self) -> float:
        """The desired force in N, with the tenth by which it may be missed."""
        return 1.1 * self.desired_force


@kernel
def _fit_force(jacobian: Matrix, residual: Vector, force: VectorOut) -> None:
    gram = np.empty((3, 3))
    for axis in range(3):
        force[axis] = inner(jacobian[axis], residual)
        for other in range(3):
            gram[axis, other] = inner(jacobian[axis], jacobian[other]) + 1e-6 * (axis == other)
    solve_in_place(gram, force)


@kernel
def force_along(direction: Vector, jacobian: Matrix, residual: Vector) -> float:
    """Return the part of `tool_force` along a direction."""
    force = np.empty(3)
    _fit_force(jacobian, residual, force)
    return inner(direction, force)


def tool_force(dynamics: Dynamics, residual: Array) -> Array:
    """Return the force at the tool point that best explains the residual, in N."""
    force = np.empty(3)
    _fit_force(dynamics.tool.jacobian, residual, force)
    return force


@kernel
def _press(
    mobility: Matrix,
    twist: Vector,
    jacobian: Matrix,
    drift: Vector,
    normal: Vector,
    force: float,
    solution: Vector,
    period: float,
    desired: float,
    follow_speed: float,
    damping: float,
    gain: float,
    integral_gain: float,
    memory: VectorOut,
    rows: MatrixOut,
) -> bool:
    """Advance the goal, trim and error in `memory`, write the tasks, and say if it touches."""
    dof, (goal, trim, error) = len(mobility), memory
    for joint in range(dof):
        rows[0, joint] = inner(normal, jacobian[:, joint])
    mass = effective_mass(mobility, rows[0])
    reachable = min(max(force, 0.0) + mass * damping * follow_speed, desired)
    goal += min(period / _GOAL_TIME, 1.0) * (reachable - goal)

    push, touches = 0.0, force > min(_TOUCHING, 0.5 * desired)
    if touches:
        bound = _LARGEST_TRIM * desired
        latest = clamp(inner(normal, solution[dof:]) - force, -bound, bound)
        error += period / (period + _ERROR_TIME) * (latest - error)
        if goal > 0.9 * desired:
            trim = clamp(trim + period * integral_gain * latest, -bound, bound)
        push = gain * error + trim
    memory[0], memory[1], memory[2] = goal, trim, error

    rows[0, -1] = -push / mass - damping * inner(normal, twist) - inner(normal, drift)
    scale = math.sqrt(_FORCE_WEIGHT) / mass
    for axis in range(3):
        rows[1 + axis, dof + axis], rows[1 + axis, -1] = scale, scale * goal * normal[axis]
    return touches


class Pressing:
    """The force task, and the admittance that tracks the QP's own feasible force.

    The force that is asked for leads the measured one by only as much as the damping takes at
    `follow_speed`. So a tool that has bounced off comes back slowly, however high the goal.
    """

    def __init__(self, settings: Settings, dof: int, pose: pin.SE3) -> None:
        self._settings, self._dof = settings, dof
        self._memory, self._rows = np.zeros(3), np.zeros((4, dof + 4))
        self._tasks = Objective.of(self._rows)
        self._last_touch, self._band = pose, np.full(2, np.nan)
        self.lost = False

    def step(
        self,
        situation: Situation,
        dynamics: Dynamics,
        normal: Array,
        force: float,
        solution: Array,
    ) -> Objective:
        """Return the tasks. `force` is measured; the last `solution` holds the feasible one."""
        parameters, tool = self._settings[ForceParameters], dynamics.tool
        touches = _press(
            dynamics.mobility,
            tool.twist,
            tool.jacobian,
            tool.drift,
            normal,
            force,
            solution,
            situation.period,
            parameters.desired_force,
            parameters.follow_speed,
            parameters.press_damping,
            parameters.press_gain,
            parameters.press_integral_gain,
            self._memory,
            self._rows,
        )
        # A bounce is too quick for the observed velocity. This much damping makes no joint ring.
        unseen = normal @ tool.jacobian[:3] @ (situation.state.velocity - dynamics.velocity)
        self._rows[0, -1] -= _BOUNCE_DAMPING * unseen
        swing = self._swing(force, parameters.desired_force, situation.period)
        self._rows[0, -1] -= swing / dynamics.effective_mass(normal @ tool.jacobian[:3])
        if touches:
            self._last_touch, self.lost = tool.pose, False
        else:
            advance = inner(normal, self._last_touch.translation - tool.position)
            self.lost = advance > parameters.follow_distance
        return self._tasks

    def _swing(self, force: float, desired: float, period: float) -> float:
        """Return a push in N that damps the motors, which swing on their springs behind the tool.

        Encoders on the links cannot see that, but the force does. It arrives about a quarter of a
        swing late, so pushing along with its quick part opposes the motors' velocity.
        """
        excess = min(max(force - desired, -desired), desired)
        if math.isnan(self._band[0]):
            self._band.fill(excess)
        self._band += period / (period + _SWING_TIMES) * (excess - self._band)
        return _SWING_GAIN * float(self._band[0] - self._band[1])

    def cone(self, normal: Array) -> Constraint:
        """Return the friction cone, on the force that follows the joints among the variables."""
        friction = self._settings[ForceParameters].surface_friction
        return friction_cone(normal, friction).on(self._dof)
