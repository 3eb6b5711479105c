"""The parameters of contact sensing."""

from dataclasses import dataclass

import numpy as np

from impact_control.common.parameters import (
    Array,
    Parameters,
    PerJoint,
    parameter,
    per_joint,
    per_joint_parameter,
)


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
    undo_velocity_lag: bool = parameter(True, "Whether to undo a driver's smoothing of velocities.")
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


@dataclass(frozen=True)
class CorrectionParameters(Parameters, section="contact_estimator"):
    """The errors of the model, as `impact-control calibrate` fits them."""

    torque_offset: PerJoint = per_joint_parameter(
        0.0, "What each torque sensor reads too much.", "Nm", (-100, 100)
    )
    coulomb_friction: PerJoint = per_joint_parameter(
        0.0, "Dry friction that the torque sensors see.", "Nm", (0, 100)
    )
    viscous_friction: PerJoint = per_joint_parameter(
        0.0, "Viscous friction that the torque sensors see.", "Nm s/rad", (0, 100)
    )
    momentum_smoothing: float = parameter(
        0.0, "Low-pass against noisy velocities. The torques are not delayed.", "s", (0, 0.1)
    )
    inertia_corrections: tuple[float, ...] = parameter(
        (),
        "Added to each link in its frame, payload included: mass, first moment (3), and "
        "Ixx, Ixy, Iyy, Ixz, Iyz, Izz.",
        "kg, kg m, kg m^2",
        (-100, 100),
    )

    def joint_losses(self, dof: int) -> Array:
        """Return a row for each joint: its sensor's offset, its Coulomb and viscous friction."""
        terms = self.torque_offset, self.coulomb_friction, self.viscous_friction
        return np.column_stack([per_joint(term, dof) for term in terms])


@dataclass(frozen=True)
class FilterParameters(Parameters, section="contact_estimator"):
    """How contacts are located."""

    particles: int = parameter(500, "Particles for each contact.", "", (20, 20000))
    filter_rate: float = parameter(100.0, "Highest rate of filter updates.", "Hz", (1, 2000))
    surface_spacing: float = parameter(
        0.01, "Distance between the candidate points on the arm's skin.", "m", (0.003, 0.05)
    )
    friction: float = parameter(
        0.9, "The largest friction coefficient that a contact may have.", "", (0.01, 3)
    )
    force_scale: float = parameter(
        15.0, "Scale of the heavy-tailed prior on a contact's force.", "N", (0.1, 1000)
    )
    torque_uncertainty: PerJoint = per_joint_parameter(
        0.15, "Standard deviation of the residual's error in motion.", "Nm", (0.001, 10)
    )
    max_contacts: int = parameter(2, "The most contacts that are told apart.", "", (1, 2))
    held_contact: bool = parameter(
        False,
        "Whether a contact keeps its place on the skin, as a hand does. The arm's motion under it "
        "then serves as a hint.",
    )
    hint_radius: float = parameter(
        0.02, "Standard deviation of a hinted contact point.", "m", (0.002, 1)
    )
    hint_timeout: float = parameter(0.5, "How long a hint counts.", "s", (0, 3600))
