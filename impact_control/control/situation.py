"""What a mode knows in one step."""

from dataclasses import dataclass
from typing import NamedTuple

from impact_control.common.kernels import Matrix
from impact_control.common.parameters import Array
from impact_control.common.small_matrices import norm
from impact_control.control.stream import Stream
from impact_control.model.records import Command, Intent, JointState
from impact_control.qp.problem import Bounds
from impact_control.reference.halting.plan import HaltingPlan
from impact_control.reference.trajectory import Trajectory


class LoadedContact(NamedTuple):
    """A located contact with its Jacobian (3, n) and its force in N, both up to date.

    Attributes:
        doubt: The true force may be up to this many times as strong, as the place is uncertain.
    """

    link: int
    point: Array
    jacobian: Matrix
    force: Array
    doubt: float = 1.0

    @property
    def size(self) -> float:
        """Of the force in N, at the top of its plausible range."""
        return self.doubt * norm(self.force)


@dataclass(slots=True)
class Situation:
    """The inputs of one control step.

    Attributes:
        period: The usual time between two steps.
        previous: The last command that was sent.
        set_point_velocity: Of that command.
        set_point_bounds: On the set-point's next velocity.
        torque_bounds: On the next torque without gravity, by the torque and torque-rate limits.
        residual: The latest estimate of the external torque.
        faulted: Whether the controller has a fault.
        blind: Whether the arm is blind to contact, so that `residual` may not be relied on.
        intent: The contact that was intended in the last step.
        stream: What `track` follows in place of the plan, if anything.
        event: What has led to the mode, while that is entered.
    """

    state: JointState
    period: float
    previous: Command
    set_point_velocity: Array
    set_point_bounds: Bounds
    torque_bounds: Bounds
    residual: Array
    contacts: tuple[LoadedContact, ...]
    plan: Trajectory | None
    faulted: bool
    halting_plan: HaltingPlan | None = None
    intent: Intent | None = None
    event: str = ""
    blind: bool = False
    stream: Stream | None = None
