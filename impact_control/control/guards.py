"""The optional limits of the envelope: against impacts and against collisions."""

from dataclasses import dataclass

import numpy as np
import pinocchio as pin

from impact_control.common.errors import blame
from impact_control.common.kernels import Matrix
from impact_control.common.parameters import Array, Parameters, Settings, parameter, unit_vector
from impact_control.common.small_matrices import norm
from impact_control.model.arm import Arm
from impact_control.model.boxes import BOX_FORMAT, Box, read_boxes
from impact_control.model.dynamics import Dynamics
from impact_control.model.parameters import Vector
from impact_control.qp.acceleration import on_acceleration
from impact_control.qp.impact_models import IMPACT_MODELS
from impact_control.qp.limits.distance import DistanceLimit
from impact_control.qp.limits.friction_cone import tangents
from impact_control.qp.limits.impact import ImpactLimit
from impact_control.qp.problem import Bounds, Constraint

_MOVING = 0.01  # m/s. A slower tool has no direction worth guarding.


@dataclass(frozen=True)
class GuardParameters(Parameters, section="qp_controller"):
    """The surface that is expected, the impacts to be ready for, and what to stay away from."""

    surface_normal: Vector = parameter(
        (0.0, 0.0, 1.0), "Of the surface to strike or press, pointing at the arm.", "", (-1, 1)
    )
    surface_point: Vector = parameter(
        (0.0, 0.0, 0.0),
        "Where the tool point is expected to meet the surface, for `near`.",
        "m",
        (-5, 5),
    )
    surface_uncertainty: float = parameter(0.05, "How much earlier it may come.", "m", (0, 5))
    impact_guard: str = parameter(
        "none",
        "When the tool's impact limits hold. `surface`: towards that surface, wherever it is. "
        "`near`: close to `surface_point`. `always`: along any motion.",
        choices=("none", "surface", "near", "always"),
    )
    impact_model: str = parameter("paper", "Predicts the impulse.", choices=tuple(IMPACT_MODELS))
    restitution_bound: float = parameter(0.8, "The highest restitution to expect.", "", (0, 1))
    impact_duration: float = parameter(
        0.01, "The time over which an impulse is averaged into a torque.", "s", (0.0005, 0.1)
    )
    impulsive_torque_scale: float = parameter(
        1.0, "The bound on that torque, over each joint's torque limit.", "", (0.01, 5)
    )
    impact_margin: float = parameter(0.05, "The share of that bound kept in reserve.", "", (0, 0.9))
    obstacles: tuple[float, ...] = parameter(
        (), f"Boxes to stay away from, {BOX_FORMAT}.", "m, rad", (-100, 100)
    )
    avoid_self: bool = parameter(True, "Whether torque modes keep the wrist from the shoulder.")
    clearance: float = parameter(0.02, "The distance to keep from all of those.", "m", (0, 0.5))

    def __post_init__(self) -> None:
        super().__post_init__()
        with blame("qp_controller.obstacles"):
            read_boxes(self.obstacles)
        with blame("qp_controller.surface_normal"):
            unit_vector(self.surface_normal)

    def impact_limit(self, arm: Arm, margin: float = 0.0) -> ImpactLimit:
        """Return the impact limit with this share of its bound in reserve."""
        bound = (1.0 - margin) * self.impulsive_torque_scale * arm.limits.torque
        model = IMPACT_MODELS[self.impact_model]
        return ImpactLimit(model, self.restitution_bound, self.impact_duration, bound)


class Guards:
    """Gives the configured limits: on the joint acceleration at torque level, else on the velocity.

    Attributes:
        normal: The unit normal of the expected surface, and `tangents` two rows along it.
        active: Whether there is any limit to give.
    """

    normal: Array
    tangents: Matrix

    def __init__(
        self, arm: Arm, settings: Settings, torque_level: bool, base: pin.SE3 | None = None
    ) -> None:
        """With a `base`, the surface and the obstacles are in the frame in which that is given."""
        self._parameters = parameters = settings[GuardParameters]
        base = pin.SE3.Identity() if base is None else base
        self.normal = unit_vector(parameters.surface_normal) @ base.rotation
        self._point = base.actInv(np.array(parameters.surface_point))
        self._torque_level = torque_level
        self.tangents = tangents(self.normal)
        self._impact = parameters.impact_limit(arm, parameters.impact_margin)
        own_links = parameters.avoid_self and torque_level
        obstacles = [Box(base.actInv(at), size) for at, size in read_boxes(parameters.obstacles)]
        self._distance = None
        if own_links or obstacles:
            self._distance = DistanceLimit(arm, parameters.clearance, obstacles, own_links)
        self.active = self._distance is not None or parameters.impact_guard != "none"

    def constraints(self, dynamics: Dynamics, speeds: Bounds) -> list[Constraint]:
        """Return the limits at a state. `speeds` are the joints' own."""
        limits = self._distance.on_velocity(dynamics.position) if self._distance else []
        if limits and self._torque_level:
            limits = [on_acceleration(limit, dynamics.velocity) for limit in limits]
        if (threat := self._threat(dynamics)) is not None:
            limits += self._impact.constraints(
                dynamics, dynamics.tool, threat[0], speeds, threat[1], self._torque_level
            )
        return limits

    def _threat(self, dynamics: Dynamics) -> tuple[Array, float] | None:
        """Return the normal of the impact to be ready for, and how far away it is at least."""
        parameters, tool = self._parameters, dynamics.tool
        if parameters.impact_guard == "surface":
            return self.normal, 0.0
        if parameters.impact_guard == "near":
            gap = self.normal @ (tool.position - self._point)
            return self.normal, float(gap - parameters.surface_uncertainty)
        if parameters.impact_guard == "always" and (speed := norm(tool.twist[:3])) > _MOVING:
            return tool.twist[:3] / -speed, 0.0
        return None
