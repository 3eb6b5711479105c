"""The parameters of the external torque estimate."""

from dataclasses import dataclass
from typing import ClassVar

from impact_control.common.parameters import Parameters, PerJoint, parameter, per_joint_parameter


@dataclass(frozen=True)
class ResidualParameters(Parameters):
    """Where the external torque comes from, and how far it can be trusted."""

    section: ClassVar[str] = "contact_estimator"

    source: str = parameter(
        "momentum",
        "`momentum`: our residual. `robot`: the robot's own external torque. `none`: always zero, "
        "for hardware without physics.",
        choices=("momentum", "robot", "none"),
    )
    gain: float = parameter(
        50.0, "Bandwidth of the momentum residual. Higher is quicker and noisier.", "1/s", (1, 2000)
    )
    zeroing_time: float = parameter(
        0.3, "The residual's mean over this time at start-up is its offset.", "s", (0, 10)
    )
    offset_limit: float = parameter(
        3.0, "A larger mean is a contact or a wrong payload, and is not removed.", "Nm", (0, 50)
    )
    torque_threshold: PerJoint = per_joint_parameter(
        1.0, "A residual above this on any joint is a contact.", "Nm", (0.01, 100)
    )
