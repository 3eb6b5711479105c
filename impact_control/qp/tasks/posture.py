"""Keep the joints near a posture."""

from impact_control.common.parameters import Array
from impact_control.common.small_matrices import square_root
from impact_control.model.dynamics import Dynamics
from impact_control.qp.problem import Objective


def posture_task(dynamics: Dynamics, target: Array, stiffness: float, damping: float) -> Objective:
    """Ask for `a = stiffness (target - q) - damping v`, measured in the metric of the inertia.

    With a small weight under other tasks, that metric makes it act in their dynamically
    consistent null space, where it changes none of their forces.
    """
    root = square_root(dynamics.inertia)
    wanted = stiffness * (target - dynamics.position) - damping * dynamics.velocity
    return Objective(root, root @ wanted)
