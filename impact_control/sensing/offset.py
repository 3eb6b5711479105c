"""The residual's offset: measured at rest, and then followed within a bound."""

import numpy as np

from impact_control.common.kernels import VectorOut, kernel
from impact_control.common.memory import Memory
from impact_control.common.parameters import Array
from impact_control.common.small_matrices import clamp
from impact_control.model.arm import Arm
from impact_control.model.records import JointState
from impact_control.sensing.parameters import ResidualParameters

REST_SPEED = 0.05
"""In rad/s. Above it on any joint the arm is moving."""

_GRAVITY_TOLERANCE = 0.15  # The vendor's Panda model is 13 % too light for a real one.
_LEAST_REST = 1 / 3  # Of the samples in the zeroing time.


def why_no_offset(torque: Array, gravity: Array, parameters: ResidualParameters) -> str:
    """Say why a steady torque is too large for an offset, or return ''."""
    excess = np.abs(torque) - parameters.offset_limit - _GRAVITY_TOLERANCE * np.abs(gravity)
    if excess[joint := int(excess.argmax())] <= 0:
        return ""
    return (
        f"the residual was not zeroed: {torque[joint]:.1f} Nm on joint {joint + 1} is a "
        "contact or a wrong payload (see contact_estimator.offset_limit)"
    )


def beyond_stiction(torque: Array, stiction: Array) -> Array:
    """Return the part of a torque at rest that the joints' friction cannot be holding."""
    return torque - np.clip(torque, -stiction, stiction)


class OffsetTracker:
    """Zeroes the residual, and follows its drift.

    The drift is bounded in total and not in rate, since a push can be as slow as any drift.
    However slowly a push grows, no more than `drift_limit` of it is lost.

    Attributes:
        zeroing: Whether the offset is being measured.
        problem: Why the last zeroing changed nothing, or ''. It is `untold` until it is reported.
    """

    _parameters: ResidualParameters
    _zero: Array
    _drift: VectorOut

    def __init__(
        self, arm: Arm, parameters: ResidualParameters, stiction: Array, memory: Memory
    ) -> None:
        """`stiction` is the friction in Nm that a joint at rest may hold, and so is no offset."""
        self._arm = arm
        self._parameters = parameters
        self._stiction = stiction
        self._zero = np.zeros(arm.dof)
        self._drift = np.zeros(arm.dof)
        self._memory, self._remembered = memory, None
        self.restart()

    @property
    def total(self) -> Array:
        """The offset in Nm, with its drift."""
        return self._zero + self._drift

    @property
    def is_known(self) -> bool:
        """Whether the first zeroing is past, here or before a restart."""
        return self._remembered is not None

    def recall(self) -> None:
        """Take the offset from before a restart. An arm that is commanded may be in contact."""
        remembered = self._memory.get("offset")
        if remembered is self._remembered or not self._memory.get("begun"):
            return
        self._remembered = remembered
        if np.shape(remembered) == self._zero.shape:
            self._zero, self._drift = np.array(remembered, float), np.zeros_like(self._zero)
            self.zeroing = False

    def give_up(self, cause: str) -> None:
        """End the zeroing, and keep the old offset."""
        self.zeroing, self.problem = False, f"the residual was not zeroed, because {cause}"

    def restart(self) -> None:
        """Measure the offset again, from the next sample on."""
        self.zeroing = self._parameters.zeroing_time > 0
        self.problem, self.untold = "", True
        self._start: float | None = None
        self._resting: list[Array] = []
        self._count = 0

    def measure(self, state: JointState, torque: Array | None) -> None:
        """Take a sample while zeroing. `torque` is None if there is no estimate yet."""
        if self._start is None or state.time < self._start:
            self._start = state.time
        self._count += 1
        if torque is not None and np.abs(state.velocity).max() < REST_SPEED:
            self._resting.append(torque.copy())
        if state.time - self._start >= self._parameters.zeroing_time:
            self.zeroing = False
            self.problem = self._adopt(state.position)
            self._memory.put("offset", self._zero.tolist())
            self._remembered = self._memory.get("offset")

    @kernel
    def remove(self, torque: Array) -> Array:
        """Return an external torque less the offset."""
        return torque - (self._zero + self._drift)

    @kernel
    def follow(self, residual: Array, period: float) -> None:
        """Move the offset towards a residual that was seen without contact."""
        limit, blend = self._parameters.drift_limit, period / (period + self._parameters.drift_time)
        drift = self._drift
        for joint in range(len(drift)):
            drift[joint] = clamp(drift[joint] + blend * residual[joint], -limit, limit)

    def _adopt(self, position: Array) -> str:
        if len(self._resting) < _LEAST_REST * self._count:
            return "the residual was not zeroed, because the arm was moving"
        median = np.median(self._resting, axis=0)
        if problem := why_no_offset(median, self._arm.gravity(position), self._parameters):
            return problem
        self._zero = beyond_stiction(median, self._stiction)
        self._drift = np.zeros_like(median)
        return ""
