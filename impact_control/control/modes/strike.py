"""Drive the tool at a surface as fast as the limits allow."""

from dataclasses import dataclass

from impact_control.common.parameters import Parameters, parameter
from impact_control.control.modes.torque_mode import Demand, TorqueMode
from impact_control.control.pressing import ForceParameters, force_along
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

    def enter(self, situation: Situation) -> None:
        """Lay the line through where the tool is."""
        super().enter(situation)
        self._keeping = Keeping(self.dynamics, self.guards.tangents)
        self._launched = situation.state.time + _LAUNCH_TIME
        force = self.settings[ForceParameters]
        self.intent = self.at_tool(force.intended_force * self.guards.normal, force.friction_bound)

    def demand(self, situation: Situation, dynamics: Dynamics) -> Demand:
        """Return the tasks of section VI-A of Wang and Kheddar."""
        parameters, tool, normal = (
            self.settings[StrikeParameters],
            dynamics.tool,
            self.guards.normal,
        )
        if parameters.strike_momentum:
            goal = parameters.strike_momentum
            drive = momentum_task(dynamics, tool, -normal, goal, parameters.strike_acceleration)
        else:
            drive = speed_task(
                tool, -normal, parameters.strike_speed, parameters.strike_acceleration
            )
        return Demand([drive, self._keeping.tasks(dynamics, self.posture)])

    def outcome(self, situation: Situation) -> str | None:
        """Return `missed` beyond the strike's distance, and `onset` for a touch that had none."""
        if situation.contacts or self._is_stopped(situation):
            return "onset"
        travel = self.guards.normal.dot(self.pose.translation - self.dynamics.tool.position)
        return "missed" if travel > self.settings[StrikeParameters].strike_distance else None

    def _is_stopped(self, situation: Situation) -> bool:
        """Say whether the tool meets more force than its own acceleration can feign.

        Behind elastic joints and a robot's torque filter, the detector can be 0.1 s late.
        """
        if situation.state.time < self._launched:
            return False
        normal, jacobian = self.guards.normal, self.dynamics.tool.jacobian
        if (force := force_along(normal, jacobian, situation.residual)) < _LEAST_BLOW:
            return False
        mass = self.dynamics.effective_mass(normal @ jacobian[:3])
        return force > mass * self.settings[StrikeParameters].strike_acceleration
