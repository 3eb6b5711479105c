"""All dynamics terms of an arm at one state, computed once for a control step."""

from typing import NamedTuple

import numpy as np
import pinocchio as pin

from impact_control.common.parameters import Array
from impact_control.common.small_matrices import identity, solve_positive
from impact_control.model.arm import Arm

_ALIGNED = pin.ReferenceFrame.LOCAL_WORLD_ALIGNED


class Motion(NamedTuple):
    """How a frame on the arm moves, in base axes. Linear rows come before angular ones.

    Its acceleration is `jacobian a + drift` at the joint acceleration a.
    """

    pose: pin.SE3
    twist: Array
    jacobian: Array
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

    def __init__(self, arm: Arm) -> None:
        self.arm = arm
        self._data = arm.model.createData()
        self._rotors = np.diag(arm.rotor_inertia)
        self._zero = np.zeros(arm.dof)
        self.update(self._zero, self._zero)

    def update(self, position: Array, velocity: Array) -> "Dynamics":
        """Compute the terms at a state."""
        model, data = self.arm.model, self._data
        self.position, self.velocity = position, velocity
        pin.computeAllTerms(model, data, position, velocity)
        self.inertia: Array = data.M + self._rotors
        self.gravity: Array = data.g.copy()
        self.coriolis: Array = data.nle - self.gravity
        self._mobility: Array | None = None
        self.tool = self.frame(self.arm.dof, self.arm.tool)
        return self

    @property
    def mobility(self) -> Array:
        """The inverse of the inertia."""
        if self._mobility is None:
            self._mobility = solve_positive(self.inertia, identity(self.arm.dof))
        return self._mobility

    def frame(self, link: int, placement: pin.SE3) -> Motion:
        """Return the motion of a frame that is fixed to a link."""
        model, data = self.arm.model, self._data
        jacobian = pin.getFrameJacobian(model, data, link, placement, _ALIGNED)
        drift = pin.getFrameClassicalAcceleration(model, data, link, placement, _ALIGNED).vector
        return Motion(data.oMi[link] * placement, jacobian @ self.velocity, jacobian, drift)

    def point(self, link: int, point: Array) -> Motion:
        """Return the motion of a point that is given in its link's frame."""
        return self.frame(link, pin.SE3(np.eye(3), point))

    def effective_mass(self, row: Array) -> float:
        """Return `1 / (j (M + B)^-1 j^T)` in kg, for the Jacobian row j of one direction."""
        return 1.0 / max(float(row @ self.mobility @ row), 1e-6)

    def composite_body(self) -> pin.Inertia:
        """Return the moving links as one rigid body, in the base frame."""
        parts = zip(list(self._data.oMi)[1:], list(self.arm.model.inertias)[1:], strict=True)
        return sum((pose.act(inertia) for pose, inertia in parts), pin.Inertia.Zero())
