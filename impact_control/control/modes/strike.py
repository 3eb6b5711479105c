"""Drive the tool at a surface as fast as the limits allow."""

from dataclasses import dataclass

from impact_control.common.kernels import kernel
from impact_control.common.parameters import Array, Parameters, parameter
from impact_control.common.small_matrices import apply, inner
from impact_control.control.modes.torque_mode import Demand, TorqueMode
from impact_control.control.pressing import ForceParameters, tool_force
from impact_control.control.situation import Situation
from impact_control.model.dynamics import Dynamics
from impact_control.qp.tasks.keeping import Keeping
from impact_control.qp.tasks.velocity import momentum_task, speed_task

_LEAST_BLOW = 20.0  # N
_LAUNCH_TIME = 0.15  # s in which the joints ring from setting out, and feign more than that.


@dataclass(frozen=True)
class StrikeParameters(Parameters, section="qp_controller"):
    """What a strike aims for. The impact guard usually allows less."""

    strike_speed: float = parameter(0.1, "The highest speed to seek.", "m/s", (0.001, 3))
    strike_momentum: float = parameter(
        0.0, "The highest momentum to seek, in place of a speed. 0: use the speed.", "Ns", (0, 100)
    )
    strike_acceleration: float = parameter(3.0, "Towards the surface.", "m/s^2", (0.1, 20))
    strike_distance: float = parameter(
        0.2, "A strike that goes this far has missed.", "m", (0.001, 2)
    )


class Strike(TorqueMode):
    """Moves the tool along a line, against `surface_normal`, in a fixed orientation."""

    _way: Array
    _start: float
    _launched: float

    def enter(self, situation: Situation) -> None:
        """Lay the line through where the tool is."""
        super().enter(situation)
        self._keeping = Keeping(self.dynamics, self.guards.tangents)
        self._way = -self.guards.normal
        self._start = inner(self._way, self.pose.translation)
        self._launched = situation.state.time + _LAUNCH_TIME
        force = self.settings[ForceParameters]
        self.intent = self.at_tool(force.intended_force * self.guards.normal, force.friction_bound)

    def demand(self, situation: Situation, dynamics: Dynamics) -> Demand:
        """Return the tasks of section VI-A of Wang and Kheddar."""
        parameters, tool = self.settings[StrikeParameters], dynamics.tool
        way, acceleration = self._way, parameters.strike_acceleration
        if parameters.strike_momentum:
            drive = momentum_task(dynamics, tool, way, parameters.strike_momentum, acceleration)
        else:
            drive = speed_task(tool, way, parameters.strike_speed, acceleration)
        return Demand([drive, self._keeping.tasks(dynamics, self.posture)])

    def outcome(self, situation: Situation) -> str | None:
        """Return `missed` beyond the strike's distance, and `onset` for a touch that had none."""
        if situation.contacts or self._is_stopped(situation):
            return "onset"
        return "missed" if self._has_missed() else None

    @kernel
    def _has_missed(self) -> bool:
        gone = inner(self._way, self.dynamics.tool.pose.translation) - self._start
        return gone > self.settings[StrikeParameters].strike_distance

    @kernel
    def _is_stopped(self, situation: Situation) -> bool:
        """Say whether the tool meets more force than its own acceleration can feign.

        Behind elastic joints and a robot's torque filter, the detector can be 0.1 s late.
        """
        if situation.state.time < self._launched:
            return False
        way, dynamics = self._way, self.dynamics
        force = -inner(way, tool_force(dynamics, situation.residual))
        if force < _LEAST_BLOW:
            return False
        mass = dynamics.effective_mass(apply(dynamics.tool.jacobian[:3].T, way))
        return force > mass * self.settings[StrikeParameters].strike_acceleration
