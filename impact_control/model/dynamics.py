"""All dynamics terms of an arm at one state, computed once for a control step."""

from typing import NamedTuple

import numpy as np
import pinocchio as pin

from impact_control.common.kernels import Matrix, MatrixOut, Vector, VectorOut, kernel
from impact_control.common.parameters import Array
from impact_control.common.small_matrices import inner, inverse
from impact_control.model.arm import Arm

_ALIGNED = pin.ReferenceFrame.LOCAL_WORLD_ALIGNED
_UNTURNED = np.eye(3)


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


@kernel
def effective_mass(mobility: Matrix, row: Vector) -> float:
    """Return `1 / (j (M + B)^-1 j^T)` in kg, for the Jacobian row j of one direction."""
    lightness = 0.0
    for joint in range(len(mobility)):
        lightness += row[joint] * inner(mobility[joint], row)
    return 1.0 / max(lightness, 1e-6)


@kernel
def _complete(
    rotors: Vector,
    link_inertia: Matrix,
    bias: Vector,
    gravity: Vector,
    jacobian: Matrix,
    velocity: Vector,
    inertia: MatrixOut,
    coriolis: VectorOut,
    twist: VectorOut,
) -> None:
    """Write the terms that Pinocchio leaves to us."""
    for joint in range(len(rotors)):
        for other in range(len(rotors)):
            inertia[joint, other] = link_inertia[joint, other] + (joint == other) * rotors[joint]
        coriolis[joint] = bias[joint] - gravity[joint]
    for axis in range(6):
        twist[axis] = inner(velocity, jacobian[axis])


class Dynamics:
    """The terms of `inertia a + coriolis + gravity = tau + tau_ext`, valid until the next update.

    Attributes:
        inertia: M + B, with the rotors.
        tool: The motion of the tool point.
    """

    def __init__(self, arm: Arm) -> None:
        self.arm = arm
        self.inertia, self.coriolis = np.zeros((arm.dof, arm.dof)), np.zeros(arm.dof)
        self.update(np.zeros(arm.dof), np.zeros(arm.dof))

    def update(self, position: Array, velocity: Array) -> "Dynamics":
        """Compute the terms at a state."""
        arm, model, frame = self.arm, self.arm.model, self.arm.tool_frame
        self.position, self.velocity = np.asarray(position, float), np.asarray(velocity, float)
        data, links, bias, gravity = arm.terms(self.position, self.velocity)
        jacobian, twist = pin.getFrameJacobian(model, data, frame, _ALIGNED), np.empty(6)
        drift = pin.getFrameClassicalAcceleration(model, data, frame, _ALIGNED).vector
        given = arm.rotor_inertia, links, bias, gravity, jacobian, self.velocity
        _complete(*given, self.inertia, self.coriolis, twist)
        self.tool = Motion(pin.updateFramePlacement(model, data, frame), twist, jacobian, drift)
        self._mobility: Array | None = None
        self._measured = self.velocity, self.tool
        return self

    def assume(self, velocity: Array | None) -> None:
        """Give `velocity` and all twists another joint velocity, or with None the state's again."""
        self.velocity, self.tool = self._measured
        if velocity is not None:
            pose, _, jacobian, drift = self.tool
            self.velocity = velocity
            self.tool = Motion(pose, jacobian.dot(velocity), jacobian, drift)

    @property
    def _data(self) -> pin.Data:
        return self.arm.terms(self.position, self._measured[0]).data

    @property
    def gravity(self) -> Array:
        """g(q), in Nm."""
        return self.arm.gravity(self.position)

    @property
    def mobility(self) -> Array:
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

    def effective_mass(self, row: Array) -> float:
        """Return the mass in kg that is felt along one row of a Jacobian."""
        return effective_mass(self.mobility, np.asarray(row, float))

    def composite_body(self) -> pin.Inertia:
        """Return the moving links as one rigid body, in the base frame."""
        parts = zip(list(self._data.oMi)[1:], list(self.arm.model.inertias)[1:], strict=True)
        return sum((pose.act(inertia) for pose, inertia in parts), pin.Inertia.Zero())
