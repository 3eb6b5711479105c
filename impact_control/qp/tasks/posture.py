"""Keep the joints near a posture."""

from impact_control.common.kernels import kernel
from impact_control.common.parameters import Array
from impact_control.common.small_matrices import apply, cholesky
from impact_control.model.dynamics import Dynamics
from impact_control.qp.problem import Objective, weighted


@kernel
def posture_task(
    dynamics: Dynamics, target: Array, stiffness: float, damping: float, weight: float = 1.0
) -> Objective:
    """Ask for `a = stiffness (target - q) - damping v`, measured in the metric of the inertia.

    With a small weight under other tasks, that metric makes it act in their dynamically
    consistent null space, where it changes none of their forces.
    """
    wanted = stiffness * (target - dynamics.position) - damping * dynamics.velocity
    metric = cholesky(dynamics.inertia)
    return weighted(Objective(metric, apply(metric, wanted)), weight)
