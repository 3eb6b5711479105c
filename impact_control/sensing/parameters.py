"""The parameters of the external torque estimate."""

from dataclasses import dataclass

from impact_control.common.parameters import Parameters, PerJoint, parameter, per_joint_parameter


@dataclass(frozen=True)
class ResidualParameters(Parameters, section="contact_estimator"):
    """Where the external torque comes from, and how far it can be trusted."""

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
        0.3,
        "The residual's median over this time at rest is its offset. No contact is seen meanwhile.",
        "s",
        (0, 10),
    )
    offset_limit: float = parameter(
        2.0,
        "An offset above this, plus 15 % of the joint's gravity torque, is a contact or a wrong "
        "payload, and is not removed.",
        "Nm",
        (0, 50),
    )
    drift_limit: float = parameter(
        0.25, "The most that the offset may follow the residual after zeroing.", "Nm", (0, 5)
    )
    drift_time: float = parameter(1.0, "The time constant of that following.", "s", (0.1, 3600))


@dataclass(frozen=True)
class ThresholdParameters(Parameters, section="contact_estimator"):
    """How much residual counts as contact. `ContactGate` has the equation."""

    torque_threshold: PerJoint = per_joint_parameter(
        0.3, "At rest, a residual above this on any joint is a contact.", "Nm", (0.01, 100)
    )
    motion_threshold: PerJoint = per_joint_parameter(
        0.6, "Added while the arm moves and shortly after, for friction.", "Nm", (0, 100)
    )
    speed_threshold: PerJoint = per_joint_parameter(
        0.3, "Added for the speed of the fastest joint.", "Nm s/rad", (0, 100)
    )
    gravity_share: float = parameter(
        0.1, "This share of the change in gravity torque since zeroing is added.", "", (0, 1)
    )
    roughness_share: float = parameter(
        1.0, "This share of recent jumps in the inertial torque is added.", "", (0, 10)
    )
    impact_threshold: PerJoint = per_joint_parameter(
        2.0, "A change of the external torque by this within 5 ms is an impact.", "Nm", (0.05, 1000)
    )


@dataclass(frozen=True)
class DetectorParameters(Parameters, section="impact_detector"):
    """When a contact counts as begun, settled and ended, and when it is expected."""

    confirm_time: float = parameter(
        0.004, "A push begins once it has been above its threshold this long.", "s", (0, 1)
    )
    release_fraction: float = parameter(
        0.6,
        "A contact may end once the residual is below this share of its threshold.",
        "",
        (0.05, 1),
    )
    release_time: float = parameter(0.05, "It ends after staying there this long.", "s", (0, 2))
    settle_time: float = parameter(
        0.05, "Bouncing has ended after this long in contact without a shock.", "s", (0.002, 2)
    )
    expected_in: tuple[str, ...] = parameter(
        ("strike", "press", "catch", "approach"),
        "The controller's modes in which a contact is expected.",
        shape="list",
    )
