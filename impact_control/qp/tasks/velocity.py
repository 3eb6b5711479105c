"""Drive a point of the arm along a direction: the impact exploitation of Wang and Kheddar."""

from impact_control.common.kernels import kernel
from impact_control.common.parameters import Array
from impact_control.common.small_matrices import as_row, clamp, inner
from impact_control.model.dynamics import Dynamics, Motion
from impact_control.qp.problem import Objective
from impact_control.qp.tasks.position import acceleration_task

_GAIN = 25.0  # 1/s


@kernel
def speed_task(point: Motion, direction: Array, speed: float, acceleration: float) -> Objective:
    """Ask for a speed in m/s along a unit direction, reached within an acceleration in m/s^2.

    With a speed beyond what the limits allow, this maximises the contact velocity.
    """
    wanted = clamp(_GAIN * (speed - inner(direction, point.twist)), -acceleration, acceleration)
    return acceleration_task(point, direction * wanted, as_row(direction))


def momentum_task(
    dynamics: Dynamics, point: Motion, direction: Array, momentum: float, acceleration: float
) -> Objective:
    """Ask for the momentum `P = m_eq v_n` in Ns.

    Only `m_eq J_n a` in (24) depends on the variables. So it is a speed task whose goal
    follows the effective mass.
    """
    mass = dynamics.effective_mass(direction @ point.jacobian[:3])
    return speed_task(point, direction, momentum / mass, acceleration)
