"""All dynamics terms of an arm at one state, computed once for a control step."""

from typing import NamedTuple

import numpy as np
import pinocchio as pin

from impact_control.common.kernels import Matrix, kernel
from impact_control.common.parameters import Array
from impact_control.common.small_matrices import apply, inner, inverse, plus_diagonal, solved
from impact_control.model.arm import Arm, Terms
from impact_control.model.kinematics import Placement

_ALIGNED = pin.ReferenceFrame.LOCAL_WORLD_ALIGNED
_UNTURNED = np.eye(3)


class Motion(NamedTuple):
    """How a frame on the arm moves, in base axes. Linear rows come before angular ones.

    Its acceleration is `jacobian a + drift` at the joint acceleration a.
    """

    pose: Placement
    twist: Array
    jacobian: Matrix
    drift: Array

    @property
    def position(self) -> Array:
        """Where the frame's origin is."""
        return self.pose.translation


class Dynamics:
    """The terms of `inertia a + coriolis + gravity = tau + tau_ext`, valid until the next update.

    Attributes:
        inertia: M + B, with the rotors.
        tool: The motion of the tool point.
    """

    arm: Arm
    position: Array
    velocity: Array
    inertia: Matrix
    coriolis: Array
    tool: Motion
    _measured: Array
    _mobility: Matrix | None

    def __init__(self, arm: Arm) -> None:
        self.arm = arm
        self.update(np.zeros(arm.dof), np.zeros(arm.dof))

    def update(self, position: Array, velocity: Array) -> "Dynamics":
        """Compute the terms at a state."""
        self.position, self._measured = np.asarray(position, float), np.asarray(velocity, float)
        arm, terms = self.arm, self.arm.terms(self.position, self._measured)
        model, data, frame = arm.model, terms.data, arm.tool_frame
        jacobian = pin.getFrameJacobian(model, data, frame, _ALIGNED)
        drift = pin.getFrameClassicalAcceleration(model, data, frame, _ALIGNED).vector
        self._complete(terms, pin.updateFramePlacement(model, data, frame), jacobian, drift)
        return self

    @kernel
    def _complete(self, terms: Terms, pose: Placement, jacobian: Matrix, drift: Array) -> None:
        self.inertia = plus_diagonal(terms.link_inertia, self.arm.rotor_inertia)
        self.coriolis, self.velocity = terms.bias - terms.gravity, self._measured
        self.tool = Motion(pose, apply(jacobian, self._measured), jacobian, drift)
        self._mobility = None

    @kernel
    def assume(self, velocity: Array | None) -> None:
        """Give `velocity` and all twists another joint velocity, or with None the state's again."""
        self.velocity = self._measured if velocity is None else velocity
        pose, _, jacobian, drift = self.tool
        self.tool = Motion(pose, apply(jacobian, self.velocity), jacobian, drift)

    @property
    def _data(self) -> pin.Data:
        return self.arm.terms(self.position, self._measured).data

    @property
    def gravity(self) -> Array:
        """g(q), in Nm."""
        return self.arm.gravity(self.position)

    @property
    def mobility(self) -> Matrix:
        """The inverse of the inertia."""
        if self._mobility is None:
            self._mobility = inverse(self.inertia)
        return self._mobility

    def frame(self, link: int, placement: pin.SE3) -> Motion:
        """Return the motion of a frame that is fixed to a link."""
        model, data = self.arm.model, self._data
        jacobian = pin.getFrameJacobian(model, data, link, placement, _ALIGNED)
        drift = pin.getFrameClassicalAcceleration(model, data, link, placement, _ALIGNED).vector
        return Motion(data.oMi[link] * placement, jacobian.dot(self.velocity), jacobian, drift)

    def point(self, link: int, point: Array) -> Motion:
        """Return the motion of a point that is given in its link's frame."""
        return self.frame(link, pin.SE3(_UNTURNED, point))

    @kernel
    def effective_mass(self, row: Array) -> float:
        """Return `1 / (j (M + B)^-1 j^T)` in kg, for the Jacobian row j of one direction."""
        return 1.0 / max(inner(row, solved(self.inertia, row)), 1e-6)

    def composite_body(self) -> pin.Inertia:
        """Return the moving links as one rigid body, in the base frame."""
        return self._data.oYcrb[1].copy()  # `computeAllTerms` has summed them for M.
