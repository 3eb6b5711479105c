"""Press the tool on a stiff surface with a set force: section IV-C of Wang and Kheddar."""

import math
from dataclasses import dataclass

import numpy as np
import pinocchio as pin

from impact_control.common.kernels import helper, kernel
from impact_control.common.parameters import Array, Parameters, Settings, parameter
from impact_control.common.small_matrices import (
    apply,
    as_row,
    clamp,
    eye,
    gram,
    inner,
    solved,
)
from impact_control.control.situation import Situation
from impact_control.model.dynamics import Dynamics
from impact_control.qp.limits.friction_cone import friction_cone
from impact_control.qp.problem import Constraint, Objective, shifted, summed, weighted

_GOAL_TIME = 0.02  # s
_ERROR_TIME = 0.1  # s. The force comes late, so a quicker answer would make elastic joints ring.
_BOUNCE_DAMPING = 9.0  # 1/s
_SWING_GAIN, _SWING_TIMES = 0.85, (0.018, 0.07)  # The times in s bound a band.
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
def tool_force(dynamics: Dynamics, residual: Array) -> Array:
    """Return the force at the tool point that best explains the residual, in N."""
    jacobian = dynamics.tool.jacobian[:3]
    return solved(gram(jacobian, jacobian, 1e-6), apply(jacobian, residual))


class Pressing:
    """The force task, and the admittance that tracks the QP's own feasible force.

    The force that is asked for leads the measured one by only as much as the damping takes at
    `follow_speed`. So a tool that has bounced off comes back slowly, however high the goal.
    """

    lost: bool
    _settings: Settings
    _last_touch: Array
    _goal: float
    _trim: float
    _error: float
    _band: tuple[float, float]

    def __init__(self, settings: Settings, dof: int, pose: pin.SE3) -> None:
        self._settings, self._dof = settings, dof
        self._goal = self._trim = self._error = 0.0
        self._last_touch, self._band = pose.translation, (math.nan, math.nan)
        self.lost = False

    @kernel
    def step(
        self,
        situation: Situation,
        dynamics: Dynamics,
        normal: Array,
        force: float,
        solution: Array,
    ) -> Objective:
        """Return the tasks. `force` is measured; the last `solution` holds the feasible one."""
        parameters, tool, period = self._settings[ForceParameters], dynamics.tool, situation.period
        desired, damping = parameters.desired_force, parameters.press_damping
        row, place = apply(tool.jacobian[:3].T, normal), tool.pose.translation
        mass = dynamics.effective_mass(row)
        reachable = min(max(force, 0.0) + mass * damping * parameters.follow_speed, desired)
        self._goal += min(period / _GOAL_TIME, 1.0) * (reachable - self._goal)
        push = self._swing(force, desired, period)
        if force > min(_TOUCHING, 0.5 * desired):
            push += self._admit(inner(normal, solution[len(row) :]) - force, parameters, period)
            self._last_touch = place
        self.lost = inner(normal, self._last_touch - place) > parameters.follow_distance

        # A bounce is too quick for the observed velocity. This much damping makes no joint ring.
        unseen = _BOUNCE_DAMPING * inner(row, situation.state.velocity - dynamics.velocity)
        wanted = -push / mass - damping * inner(normal, tool.twist) - unseen
        motion = Objective(as_row(row), np.full(1, wanted - inner(normal, tool.drift)))
        pressure = Objective(shifted(eye(3, 1.0), len(row)), self._goal * normal)
        return summed(motion, weighted(pressure, _FORCE_WEIGHT / mass**2))

    @helper
    def _admit(self, error: float, parameters: ForceParameters, period: float) -> float:
        """Return the push in N that answers an error of the force, and its integral."""
        bound = _LARGEST_TRIM * parameters.desired_force
        error = clamp(error, -bound, bound)
        self._error += period / (period + _ERROR_TIME) * (error - self._error)
        if self._goal > 0.9 * parameters.desired_force:
            trim = self._trim + period * parameters.press_integral_gain * error
            self._trim = clamp(trim, -bound, bound)
        return parameters.press_gain * self._error + self._trim

    @helper
    def _swing(self, force: float, desired: float, period: float) -> float:
        """Return a push in N that damps the motors, which swing on their springs behind the tool.

        Encoders on the links cannot see that, but the force does. It arrives about a quarter of a
        swing late, so pushing along with its quick part opposes the motors' velocity.
        """
        excess = clamp(force - desired, -desired, desired)
        quick, slow = (excess, excess) if math.isnan(self._band[0]) else self._band
        quick += period / (period + _SWING_TIMES[0]) * (excess - quick)
        slow += period / (period + _SWING_TIMES[1]) * (excess - slow)
        self._band = quick, slow
        return _SWING_GAIN * (quick - slow)

    def cone(self, normal: Array) -> Constraint:
        """Return the friction cone, on the force that follows the joints among the variables."""
        friction = self._settings[ForceParameters].surface_friction
        return friction_cone(normal, friction).on(self._dof)
