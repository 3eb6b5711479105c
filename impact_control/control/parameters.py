"""The parameters that all modes share."""

from dataclasses import dataclass
from typing import ClassVar

from impact_control.common.parameters import Parameters, PerJoint, parameter, per_joint_parameter


@dataclass(frozen=True)
class ControllerParameters(Parameters):
    """The behaviour, stiffness, the force bound, and when to give up."""

    section: ClassVar[str] = "qp_controller"

    behaviour: str = parameter(
        "track",
        "Chooses the transition table; see docs/modes.md.",
        choices=(
            "track",
            "strike",
            "hybrid",
            "impedance",
            "admittance",
            "force",
            "catch",
            "comply",
        ),
    )
    impact_reaction: str = parameter(
        "continue",
        "What an unexpected impact does to `track`. `continue` carries on with bounded force.",
        choices=("continue", "hold", "float", "retract"),
    )
    transitions: tuple[str, ...] = parameter(
        (), "Rows 'MODE EVENT NEXT_MODE' of your own, which come before the behaviour's.", kind=str
    )
    retract_distance: float = parameter(0.05, "How far `retract` backs away.", "m", (0.001, 0.3))
    stiffness: PerJoint = per_joint_parameter(
        200.0,
        "Joint stiffness. On a position interface it must equal the robot's own setting.",
        "Nm/rad",
        (1, 5000),
    )
    damping_ratio: float = parameter(0.7, "Damping ratio of each joint.", "", (0.1, 2))
    force_limit: float = parameter(15.0, "Upper bound on each contact force.", "N", (1, 1000))
    force_threshold: float = parameter(
        5.0, "Weaker contacts are ignored. At most half of `force_limit` applies.", "N", (0.1, 100)
    )
    ramp_time: float = parameter(1.0, "Over which a live change takes effect.", "s", (0.05, 60))
    solver: str = parameter("quadprog", "A solver of qpsolvers, such as `quadprog` or `daqp`.")
    deviation_limit: float = parameter(
        0.5, "The controller faults when the tool is this far from its reference.", "m", (0.01, 5)
    )
    estimate_timeout: float = parameter(
        0.1, "The controller faults when the contact estimate is this old.", "s", (0.005, 5)
    )


@dataclass(frozen=True)
class ProcessParameters(Parameters):
    """How the controller's process runs."""

    section: ClassVar[str] = "qp_controller"

    composed: bool = parameter(
        False, "Whether residual and detection run in this process. `scene.composed` is the same."
    )
    priority: int = parameter(
        40, "Real-time priority of it and of the watchdog, outside lockstep. 0: none.", "", (0, 98)
    )
    cpus: tuple[int, ...] = parameter(
        (), "The CPUs that it may use. Empty: all.", "", (0, 1023), kind=int
    )
