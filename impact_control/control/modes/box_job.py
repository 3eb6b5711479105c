"""What the modes that handle a box know together: the hands, the box and the impact map."""

from collections.abc import Sequence

import numpy as np
import pinocchio as pin

from impact_control.common.errors import RunError
from impact_control.common.kernels import Matrix, kernel
from impact_control.common.parameters import Array
from impact_control.common.small_matrices import (
    apply,
    gram,
    inner,
    product,
    solved,
)
from impact_control.control.envelope import Envelope
from impact_control.control.modes.box_estimate import BoxEstimate
from impact_control.control.modes.box_parameters import GrabParameters
from impact_control.model.cell import INWARD, BoxParameters, CellParameters
from impact_control.model.dynamics import Dynamics, Motion
from impact_control.model.kinematics import Placement
from impact_control.model.records import JointState
from impact_control.reference.spreading.fields import ApproachField
from impact_control.reference.spreading.impact_map import configured_map
from impact_control.reference.spreading.parameters import FieldParameters

_LEAST_BLOW = 15.0  # N
_LANDING = ("approach", "intermediate")
_MODES = (*_LANDING, "carry", "set_down", "let_go")
_FAILURES = {
    "missed": "the box was missed: not every hand had settled on it within `overreach`",
    "blocked": "an arm met more than `force_limit`, or was touched before it came within "
    "`overreach` of the box",
    "lost": "the box was lost: a pad came free or slid, or the hands do not feel its weight",
}


class Member:
    """One arm in the cell's frame.

    Attributes:
        hand: The pad's motion.
        is_observed: Whether that motion is its `RigidMotion`.
        posture: To which its spare freedom is drawn.
    """

    envelope: Envelope
    dynamics: Dynamics
    hand: Motion
    _to_cell: Matrix

    def __init__(self, envelope: Envelope) -> None:
        assert envelope.base is not None
        self.envelope, self.base, self.dynamics = envelope, envelope.base, Dynamics(envelope.arm)
        self._to_cell = np.kron(np.eye(2), self.base.rotation)
        self.posture = zero = np.zeros(envelope.arm.dof)
        self.update(zero, zero)

    @property
    def state(self) -> JointState:
        """That of the present step."""
        return self.envelope.now.state

    def update(self, position: Array, velocity: Array) -> None:
        """Compute the dynamics and the hand's motion at a state."""
        self._turn_to_cell(self.base * self.dynamics.update(position, velocity).tool.pose)
        self.is_observed = False

    def observe(self) -> None:
        """Give the tasks the velocity without the joints' ringing, until the next update."""
        velocity = self.envelope.rigid.observe(self.envelope.now, self.dynamics)
        self.dynamics.assume(velocity)
        self._turn_to_cell(self.hand.pose)
        self.is_observed = True

    def jacobian(self) -> Array:
        """Return the hand's Jacobian, which needs no velocity."""
        return self._to_cell.dot(self.dynamics.arm.tool_kinematics(self.state.position)[1])

    @kernel
    def felt_force(self) -> Array:
        """Return the force in N on the pad that best explains the residual."""
        jacobian = self.hand.jacobian
        return solved(gram(jacobian, jacobian, 1e-6), apply(jacobian, self.envelope.now.residual))[
            :3
        ]

    @kernel
    def _turn_to_cell(self, pose: Placement) -> None:
        (_, twist, jacobian, drift), turn = self.dynamics.tool, self._to_cell
        self.hand = Motion(pose, apply(turn, twist), product(turn, jacobian), apply(turn, drift))


class BoxJob:
    """One cycle after another, from the approach to letting go.

    Attributes:
        time: That of the newest state, and `period` the usual time between two steps.
        heights: By member, where it first landed above the resting box's centre, in m.
        fields: Each hand's field towards the resting box.
    """

    period: float

    def __init__(self, envelopes: Sequence[Envelope]) -> None:
        self._settings = settings = envelopes[0].settings
        self.members = [Member(envelope) for envelope in envelopes]
        self.box = BoxEstimate(settings[BoxParameters])
        self.impact_map = configured_map(envelopes[0].arm, settings)
        self.skew_limit = settings[GrabParameters].state_skew_limit
        self.time = self.period = 0.0
        self.heights: dict[int, float] = {}
        self.fields: list[ApproachField] = []

    @property
    def hands(self) -> list[Motion]:
        """The motion of each pad."""
        return [member.hand for member in self.members]

    def measure(self) -> None:
        """Bring each member to its measured state."""
        for member in self.members:
            member.update(member.state.position, member.state.velocity)

    def observe(self) -> None:
        """The same, once in each step, for a mode that feeds velocities back."""
        self.measure()
        for member in self.members:
            member.observe()

    def aim(self) -> None:
        """Lay the fields towards where the box is now taken to rest."""
        shape, self.fields = self._settings[FieldParameters], []
        for index in range(len(self.members)):
            point = -0.5 * self.box.size * INWARD[index]
            point[2] = shape.impact_heights[index]
            self.fields.append(ApproachField(self.box.rest, point, INWARD[index], shape))

    def is_near(self, index: int) -> bool:
        """Say whether a hand is where it may meet the box."""
        gap = self.fields[index].gap(self.members[index].hand.position)
        return gap <= self._settings[GrabParameters].overreach

    def see(self, time: float, pose: pin.SE3) -> None:
        """Take a sighting of a tracked box, in the cell's frame."""
        if self._settings[BoxParameters].box_tracked:
            self.box.see(time, pose)

    def prepare(self, mode: str) -> None:
        """Expect another box, or raise a RunError if the arms cannot begin a cycle."""
        if mode != "hold":
            raise RunError("the controller must be started and in hold")
        if any(member.envelope.is_touched for member in self.members):
            raise RunError("an arm is still in contact")
        sighting, self.box = self.box.sighting, BoxEstimate(self._settings[BoxParameters])
        if sighting is not None:
            self.box.see(*sighting)

    def notice(self, index: int, mode: str) -> list[str]:
        """Return the table's events for what an arm's detector has just said."""
        member = self.members[index]
        if mode not in _LANDING:
            return []
        if mode == "approach" and not self.is_near(index):
            return ["in the way"]
        self._land(index)
        is_full = all(other.envelope.touch == "settled" for other in self.members)
        return [member.envelope.touch, *["full_contact"] * is_full]

    def feel_landings(self) -> None:
        """Note each pad that bears a blow. Behind elastic joints the detector can be 0.2 s late."""
        for index, (member, field) in enumerate(zip(self.members, self.fields, strict=True)):
            is_due = index not in self.heights and self.is_near(index)
            if is_due and -inner(field.normal, member.felt_force()) > _LEAST_BLOW:
                self._land(index)

    def _land(self, index: int) -> None:
        self.box.disturb()
        self.heights.setdefault(index, self.box.rest.actInv(self.members[index].hand.position)[2])

    def failure(self, mode: str, event: str) -> str:
        """Say why a cycle has failed, if an event in a mode means that."""
        return _FAILURES.get(event, "") if mode in _MODES else ""

    def missing_input(self, states: Sequence[JointState], mode: str) -> str:
        """Name an arm whose state is too old, or a tracker that is silent, or return ''."""
        now, settings = max(state.time for state in states), self._settings
        for name, state in zip(settings[CellParameters].arm_names, states, strict=True):
            if now - state.time > self.skew_limit:
                return f"the joint state of {name} is more than {self.skew_limit:g} s behind"
        timeout, sighting = settings[GrabParameters].tracking_timeout, self.box.sighting
        needs_pose = settings[BoxParameters].box_tracked and mode != "hold"
        if needs_pose and (sighting is None or abs(now - sighting[0]) > timeout):
            return f"the box is tracked, but no pose came within {timeout:g} s"
        return ""
