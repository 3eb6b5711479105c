"""The arm's kinematics and dynamics, on Pinocchio."""

import copy
import logging
import math
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pinocchio as pin

from impact_control.common.errors import InputError, blame, unknown
from impact_control.common.kernels import Matrices, MatricesOut, Matrix, Vector, kernel
from impact_control.common.parameters import Array, per_joint
from impact_control.common.resources import shipped_names, shipped_urdf
from impact_control.common.small_matrices import product, travel, triple
from impact_control.common.text import read_text
from impact_control.model.inertias import massless_links, with_inertias_of
from impact_control.model.kinematics import (
    chain_of,
    jacobian_at,
    joint_twists,
    link_poses,
    placed,
    point_jacobian,
)
from impact_control.model.packages import expand_xacro, is_xacro
from impact_control.model.parameters import ArmParameters
from impact_control.model.shapes import Shape, capsule_between, read_shapes
from impact_control.model.urdf import URDF_SIZE_LIMIT, Urdf

TOOL_FRAME = "tool point"
"""The name of our frame in `Arm.model`."""

_ALIGNED = pin.ReferenceFrame.LOCAL_WORLD_ALIGNED
_STAND_IN_RADIUS = 0.06  # m
_STATES_KEPT = 2  # The arms of a cell share one model.

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class JointLimits:
    """Limits of each joint, in SI units. All but the positions are symmetric."""

    lower: Array
    upper: Array
    velocity: Array
    acceleration: Array
    torque: Array
    torque_rate: Array
    envelope_gain: Array
    envelope_offset: Array
    margin: float

    @cached_property
    def soft_lower(self) -> Array:
        """The lowest position that a plan or set-point may take."""
        return self.lower + self.margin

    @cached_property
    def soft_upper(self) -> Array:
        """The highest position that a plan or set-point may take."""
        return self.upper - self.margin

    @cached_property
    def table(self) -> Matrix:
        """What limits the motion, with a row for each joint, as kernels take it."""
        stops = self.lower, self.upper, np.full_like(self.lower, self.margin)
        envelope = self.envelope_gain, self.envelope_offset
        return np.column_stack([*stops, self.velocity, self.acceleration, *envelope])

    def velocity_range(self, position: Array) -> tuple[Array, Array]:
        """Return the lowest and highest velocity allowed at a position, or at rows of them.

        Towards a stop at distance d that is `min(v_max, max(0, sqrt(k d) - c))`, as on the FR3.
        """
        room = np.maximum([position - self.lower, self.upper - position], 0.0)
        envelope = np.sqrt(self.envelope_gain * room) - self.envelope_offset
        down, up = np.clip(envelope, 0.0, self.velocity)
        return -down, up


class Terms(NamedTuple):
    """Pinocchio's data after `computeAllTerms`, and views of M, `C v + g` and g in it."""

    data: pin.Data
    link_inertia: Matrix
    bias: Array
    gravity: Array


@kernel
def joint_damping(link_inertia: Matrix, rotors: Vector, stiffness: Vector, ratio: float) -> Array:
    """Return `Arm.damping`, where M is at hand."""
    damping = np.empty(len(rotors))
    for joint, rotor in enumerate(rotors):
        damping[joint] = (
            2 * ratio * math.sqrt(stiffness[joint] * (link_inertia[joint, joint] + rotor))
        )
    return damping


class Arm:
    """A serial arm with revolute joints. Only `replace_last_link` changes it.

    Poses and Jacobians are in the base frame: that of the link which carries joint 1. The
    dynamics are `(M(q) + B) a + C(q, v) v + g(q) = tau + tau_ext`, with B the rotor inertia.
    One object must not be shared between threads.

    Attributes:
        tool: The tool's pose on the last link. Kernels read `tool_transform` and `tool_point`.
    """

    dof: int
    chain: Matrices
    rotor_inertia: Array
    limits: JointLimits
    tool_point: Array
    _terms: list[Terms]
    _states: MatricesOut  # The position and the velocity of each of them.
    _oldest: int
    tool_transform: Matrix

    def __init__(self, parameters: ArmParameters, description: str = "") -> None:
        """Load the text in `description`, or else the parameters' URDF or shipped robot."""
        self.parameters = parameters
        source = "robot_description" if description else parameters.urdf
        self.path = Path(source) if source else shipped_urdf(parameters.robot)
        with blame(self.path):
            self.description = description or read_text(self.path, URDF_SIZE_LIMIT)
            if not description and is_xacro(self.path, self.description):
                self.description = expand_xacro(self.path, parameters.xacro_arguments)
            self.urdf = Urdf(self.description)
            self.joint_names = list(parameters.joints) or self.urdf.find_chain()
            self.link_names = self.urdf.link_names(self.joint_names)
            self.dof = len(self.joint_names)
            self.model = self.urdf.build_model(self.joint_names)
            self._move_origin_to_base()
            self._create_data()
            self._borrow_inertias()
            self.flange = self._mount_tool()
        self.name: str = parameters.robot or self.model.name
        self.rotor_inertia = per_joint(parameters.rotor_inertia, self.dof)
        self.last_link = self.model.inertias[self.dof].toDynamicParameters()  # Without any load.
        self.limits = self._read_limits()
        kinds = (self.urdf.joints[name].get("type") for name in self.joint_names)
        self.continuous = np.array([kind == "continuous" for kind in kinds])
        self._can_wrap = bool(self.continuous.any())
        self._create_data()

    def _create_data(self) -> None:
        self.data, *shared = (self.model.createData() for _ in range(1 + _STATES_KEPT))
        self._terms = [Terms(data, data.M, data.nle, data.g) for data in shared]
        self._states, self._oldest = np.full((_STATES_KEPT, 2, self.dof), np.nan), 0
        self.chain = chain_of(self.model)

    def with_model(self, model: pin.Model) -> "Arm":
        """Return a copy of this arm with other inertias."""
        arm = copy.copy(self)
        arm.model = model
        arm._create_data()
        return arm

    def unwrapped(self, position: Array, near: Array) -> Array:
        """Return the same posture, with each continuous joint within half a turn of `near`.

        Rows of postures are all turned as the first is.
        """
        if not self._can_wrap:
            return position
        turns = np.round((near - np.atleast_2d(position)[0]) / math.tau)
        return position + math.tau * turns * self.continuous

    def copy(self) -> "Arm":
        """Return a copy that can be given another last link."""
        return self.with_model(self.model.copy())

    def replace_last_link(self, parameters: Array) -> None:
        """Give the last link, with all that it carries, these dynamic parameters."""
        self.model.inertias[self.dof] = pin.Inertia.FromDynamicParameters(parameters)
        self._states.fill(np.nan)

    def _frame(self, link: str) -> pin.Frame:
        if link not in self.urdf.links:
            raise unknown("link", link, self.urdf.links)
        return self.model.frames[self.model.getFrameId(link, pin.FrameType.BODY)]

    def _move_origin_to_base(self) -> None:
        """Make the base link the origin. Gravity keeps pointing down in the URDF's root."""
        root_to_base = self._frame(self.link_names[0]).placement.inverse()
        self.model.jointPlacements[1] = root_to_base * self.model.jointPlacements[1]
        self.model.gravity.linear = root_to_base.rotation @ self.model.gravity.linear
        for frame in self.model.frames:
            if frame.parentJoint == 0:
                frame.placement = root_to_base * frame.placement

    @cached_property
    def donor(self) -> "Arm | None":
        """The shipped robot that a description is of, or None.

        It has the same axes and, unless `arm.robot` names it, the nearest joint ranges.
        """
        named = self.parameters.robot
        if named and self.path == shipped_urdf(named):
            return None
        robots = [named] if named else shipped_names("robot")
        alike = filter(self.has_axes_of, (Arm(ArmParameters(robot=robot)) for robot in robots))
        stops = self.model.upperPositionLimit
        return min(alike, key=lambda own: np.abs(stops - own.limits.upper).sum(), default=None)

    def _borrow_inertias(self) -> None:
        is_asked = self.parameters.inertias == "shipped"
        self.borrowed = links = [*range(1, self.dof + 1)] if is_asked else massless_links(self)
        if links and self.donor is not None:
            self.model = with_inertias_of(self.donor, self, links)
        elif is_asked and not self.parameters.robot:
            raise InputError("arm.inertias is shipped, but no shipped robot has these joint axes")
        if self.model.inertias[self.dof].mass + self.model.inertias[self.dof - 1].mass <= 0:
            raise InputError(
                "the links have no mass, and no shipped robot with these joint axes can lend its "
                "own; contact sensing needs <inertial> data"
            )

    def _mount_tool(self) -> pin.SE3:
        """Add the payload and the tool point, and return the flange's place on the last link."""
        parameters = self.parameters
        self.flange_name = parameters.flange or self.urdf.find_flange(self.link_names[-1])
        frame = self._frame(self.flange_name)
        if frame.parentJoint != self.dof:
            raise InputError(f"the flange '{self.flange_name}' is not fixed to the last link")
        flange = frame.placement.copy()
        center = np.array(parameters.payload_center)
        payload = pin.Inertia(parameters.payload_mass, center, np.zeros((3, 3)))
        self.model.inertias[self.dof] += flange.act(payload)
        self.tool = flange * pin.SE3(np.eye(3), np.array(parameters.tool_offset))
        self.tool_transform, self.tool_point = self.tool.homogeneous, self.tool.translation
        tool = pin.Frame(TOOL_FRAME, self.dof, 0, self.tool, pin.FrameType.OP_FRAME)
        self.tool_frame = self.model.addFrame(tool)
        return flange

    def _read_limits(self) -> JointLimits:
        parameters, model = self.parameters, self.model

        def tighter(from_urdf: Array, configured: Array) -> Array:
            # Some vendors write 0 for "not stated".
            return np.where(from_urdf > 0, np.minimum(from_urdf, configured), configured)

        gain = per_joint(parameters.speed_envelope_gain, self.dof).copy()
        offset = per_joint(parameters.speed_envelope_offset, self.dof).copy()
        with blame(self.path):
            for joint, name in enumerate(self.joint_names):
                if given := self.urdf.speed_envelope(name):
                    gain[joint], offset[joint] = (
                        min(gain[joint], given[0]),
                        max(offset[joint], given[1]),
                    )
        return JointLimits(
            lower=model.lowerPositionLimit.copy(),
            upper=model.upperPositionLimit.copy(),
            velocity=tighter(model.velocityLimit, per_joint(parameters.velocity_limit, self.dof)),
            acceleration=per_joint(parameters.acceleration_limit, self.dof),
            torque=tighter(model.effortLimit, per_joint(parameters.torque_limit, self.dof)),
            torque_rate=per_joint(parameters.torque_rate_limit, self.dof),
            envelope_gain=gain,
            envelope_offset=offset,
            margin=parameters.position_margin,
        )

    @cached_property
    def shapes(self) -> list[Shape]:
        """The collision shapes of the moving links. Meshes are read on first use."""
        with blame(self.path):
            shapes = read_shapes(self.urdf, self.model, self.path.resolve().parent)
        bare = sorted(set(range(1, self.dof + 1)) - {shape.link for shape in shapes})
        if self.parameters.tool_radius:
            shapes.append(Shape(self.dof, self.tool, "sphere", (self.parameters.tool_radius,)))
        return shapes + self._stand_ins(bare) if bare else shapes

    def _stand_ins(self, links: list[int]) -> list[Shape]:
        """Borrow shapes from the shipped robot with the same axes, or else use plain capsules."""
        donor = self.donor
        text = "%s: no shapes or meshes found for links %s; %s stand in"
        stand_ins = f"those of the {donor.name}" if donor else "rough capsules"
        _log.warning(text, self.path, ", ".join(map(str, links)), stand_ins)
        zero = np.zeros(self.dof)
        if donor is None:
            ends = [placement.translation for placement in self.model.jointPlacements]
            ends.append(self.flange.translation)
            return [capsule_between(i, np.zeros(3), ends[i + 1], _STAND_IN_RADIUS) for i in links]
        change = {i: self.link_pose(zero, i).actInv(donor.link_pose(zero, i)) for i in links}
        lent = [shape for shape in donor.shapes if shape.link in links]
        return [replace(shape, placement=change[shape.link] * shape.placement) for shape in lent]

    def has_axes_of(self, other: "Arm") -> bool:
        """Say whether two arms have the same joint axes, however their frames are laid out."""
        if self.dof != other.dof:
            return False
        posture = np.linspace(0.3, 1.1, self.dof)
        return np.allclose(self.joint_twists(posture), other.joint_twists(posture), atol=2e-3)

    def fixed_frame(self, link: str) -> pin.SE3:
        """Return the pose of a link that does not move, such as `world`. Empty means the base."""
        frame = self._frame(link.lstrip("/") or self.link_names[0])
        if frame.parentJoint != 0:
            raise InputError(f"the frame '{link}' moves with the arm; use '{self.link_names[0]}'")
        return frame.placement.copy()

    def link_poses(self, position: Array) -> Array:
        """Return the homogeneous transforms of links 0 to n, with shape (n + 1, 4, 4)."""
        return link_poses(self.chain, position)

    def link_pose(self, position: Array, link: int) -> pin.SE3:
        """Return the pose of one link."""
        pin.forwardKinematics(self.model, self.data, position)
        return self.data.oMi[link].copy()

    def tool_pose(self, position: Array) -> pin.SE3:
        """Return the pose of the tool point, with the flange's axes."""
        pin.forwardKinematics(self.model, self.data, position)
        return pin.updateFramePlacement(self.model, self.data, self.tool_frame)

    def joint_twists(self, position: Array) -> Array:
        """Return each joint's unit twist at the base origin: (6, n), linear rows first."""
        return joint_twists(self.chain, position)

    def tool_jacobian(self, position: Array) -> Array:
        """Return the (6, n) map to the tool point's velocity, then its angular velocity."""
        pin.computeJointJacobians(self.model, self.data, position)
        return pin.getFrameJacobian(self.model, self.data, self.dof, self.tool, _ALIGNED)

    def tool_pose_and_jacobian(self, position: Array) -> tuple[pin.SE3, Array]:
        """Return both from one pass over the links."""
        jacobian = self.tool_jacobian(position)
        return pin.updateFramePlacement(self.model, self.data, self.tool_frame), jacobian

    @kernel
    def tool_kinematics(self, position: Array) -> tuple[Matrix, Matrix]:
        """Return the same with the pose as a homogeneous transform, which kernels prefer."""
        poses = link_poses(self.chain, position)
        pose = product(poses[-1], self.tool_transform)
        return pose, jacobian_at(self.chain, poses, self.dof, triple(pose.T, 3))

    @kernel
    def place(self, position: Array, link: int, point: Array) -> Array:
        """Return where a point is that is given in its link's frame."""
        pose = link_poses(self.chain, position)[link]
        return np.array(placed(pose, (point[0], point[1], point[2])))

    @kernel
    def point_jacobian(self, position: Array, link: int, point: Array) -> Matrix:
        """Return the (3, n) map to the velocity of a point that is given in its link's frame."""
        return point_jacobian(self.chain, link_poses(self.chain, position), link, point)

    @kernel
    def terms(self, position: Array, velocity: Array) -> Terms:
        """Return the terms at a state. They are valid until it is called with another.

        Sensing, the QP and the limiter all ask about one state, and share one pass over the links.
        """
        states = self._states
        for index in range(_STATES_KEPT):
            if travel(states[index, 0], position) == travel(states[index, 1], velocity) == 0:
                return self._terms[index]
        return self._compute_terms(position, velocity)

    @kernel
    def link_inertia(self, position: Array) -> Matrix:
        """Return M(q): the inertia that link-side torque sensors see."""
        for index in range(_STATES_KEPT):
            if travel(self._states[index, 0], position) == 0:
                return self._terms[index].link_inertia.copy()
        return self._compute_inertia(position).copy()

    def _compute_terms(self, position: Array, velocity: Array) -> Terms:
        index, self._oldest = self._oldest, (self._oldest + 1) % _STATES_KEPT
        pin.computeAllTerms(self.model, self._terms[index].data, position, velocity)
        self._states[index, 0], self._states[index, 1] = position, velocity
        return self._terms[index]

    def _compute_inertia(self, position: Array) -> Matrix:
        return pin.crba(self.model, self.data, position)

    def inertia(self, position: Array) -> Array:
        """Return M(q) + B: the inertia that a torque command has to move."""
        return self.link_inertia(position) + np.diag(self.rotor_inertia)

    def coriolis_matrix(self, position: Array, velocity: Array) -> Matrix:
        """Return the C(q, v) for which dM/dt = C + C^T."""
        return pin.computeCoriolisMatrix(self.model, self.data, position, velocity)

    def gravity(self, position: Array) -> Array:
        """Return g(q), in Nm."""
        return pin.computeGeneralizedGravity(self.model, self.data, position)

    def link_torque(self, position: Array, velocity: Array, acceleration: Array) -> Array:
        """Return `M a + C v + g`: what the torque sensors read without contact or friction."""
        return pin.rnea(self.model, self.data, position, velocity, acceleration)

    def damping(self, position: Array, stiffness: Array, ratio: float) -> Array:
        """Return the joint damping `2 ratio sqrt(K diag(M + B))`, in Nms/rad."""
        return joint_damping(self.link_inertia(position), self.rotor_inertia, stiffness, ratio)
