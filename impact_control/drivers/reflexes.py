"""The guards with which a robot stops itself, and the thresholds that our force limits need."""

import math

import numpy as np

from impact_control.common.parameters import Array, per_joint
from impact_control.common.small_matrices import solve_positive
from impact_control.drivers.franka_loop import FrankaParameters
from impact_control.model.arm import Arm
from impact_control.model.records import JointState
from impact_control.model.surface import in_base, sample_surface

FRANKAS, IIWAS = ("panda", "fr3"), ("iiwa7", "iiwa14")
AXIS_DELTA = math.radians(10.0)  # As users recall it; KUKA does not say.

_SHORTEST_LEVER = 0.1  # m. Keeps the estimated wrench finite in a singular posture.
_MODEL_ERROR = 5.0  # Nm and N, which the robot's estimate may be off by.
_POSTURES, _SPACING = 200, 0.05
_HIGHEST = 200.0, 500.0  # Nm and N: beyond these the reflex would protect nothing.


def _to_wrench(arm: Arm, position: Array) -> Array:
    """Return the (6, n) map from external torques to the wrench that a robot infers at its tool."""
    jacobian = arm.tool_jacobian(position)
    return solve_positive(jacobian @ jacobian.T + _SHORTEST_LEVER**2 * np.eye(6), jacobian)


def tripped_guard(arm: Arm, franka: FrankaParameters, state: JointState, set_point: Array) -> str:
    """Name the guard of a Franka or an iiwa that a state trips, or return ''."""
    robot, external = arm.parameters.robot, state.external_torque
    if robot in IIWAS and (gap := np.abs(set_point - state.position)).max() > AXIS_DELTA:
        return f"the iiwa stopped: illegal axis delta on joint {gap.argmax() + 1}"
    if robot not in FRANKAS or external is None:
        return ""
    if (excess := np.abs(external) - per_joint(franka.collision_torque, arm.dof)).max() > 0:
        joint = excess.argmax() + 1
        return f"the Franka stopped: joint_reflex on joint {joint}; see franka.collision_torque"
    is_light = math.hypot(*external) < 2 * _SHORTEST_LEVER * min(franka.collision_wrench)
    if (
        is_light
        or (abs(_to_wrench(arm, state.position) @ external) <= franka.collision_wrench).all()
    ):
        return ""
    return "the Franka stopped: cartesian_reflex; see franka.collision_wrench"


def levers(arm: Arm) -> Array:
    """Return the most that 1 N anywhere on the arm adds to each torque, and then to that wrench."""
    surface, random = sample_surface(arm.shapes, _SPACING), np.random.default_rng(0)
    links, points = np.r_[surface.links, arm.dof], np.vstack([surface.points, arm.tool.translation])
    is_moved = (np.arange(arm.dof) < links[:, None])[..., None]
    longest = np.zeros(arm.dof + 6)
    for posture in random.uniform(arm.limits.lower, arm.limits.upper, (_POSTURES, arm.dof)):
        places = in_base(arm.link_poses(posture), links, points)
        twists = arm.joint_twists(posture).T
        torques = is_moved * (twists[:, :3] + np.cross(twists[:, 3:], places[:, None]))
        rows = np.concatenate([torques, _to_wrench(arm, posture) @ torques], axis=1)
        longest = np.maximum(longest, np.linalg.norm(rows, axis=2).max(axis=0))
    return longest


def needed_thresholds(arm: Arm, force: float) -> dict[str, tuple[float, ...]]:
    """Return, by key, a Franka's thresholds that a force in N stays under, wherever it acts."""
    torque, wrench = np.split(np.ceil(force * levers(arm) + _MODEL_ERROR), [arm.dof])
    return {
        "franka.collision_torque": tuple(np.minimum(torque, _HIGHEST[0]).tolist()),
        "franka.collision_wrench": tuple(np.minimum(wrench, _HIGHEST[1]).tolist()),
    }
