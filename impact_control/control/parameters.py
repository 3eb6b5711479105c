"""The parameters that all modes share, and the watchdog's."""

from dataclasses import dataclass

from impact_control.common.parameters import (
    Parameters,
    PerJoint,
    Settings,
    parameter,
    per_joint_parameter,
)


@dataclass(frozen=True)
class ControllerParameters(Parameters, section="qp_controller"):
    """The behaviour, stiffness, the force bound, and when to give up."""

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
        "What an unexpected impact does to a mode that moves the arm. `continue` carries on with "
        "bounded force.",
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
    full_gain_period: float = parameter(
        0.0,
        "On an effort driver with a longer period, stiffness and damping shrink in proportion, "
        "since late torques make elastic joints ring. 0: never.",
        "s",
        (0, 1),
    )
    force_limit: float = parameter(
        15.0, "Upper bound on each contact force that the mode does not intend.", "N", (1, 1000)
    )
    force_threshold: float = parameter(
        5.0, "Weaker contacts are ignored. At most half of `force_limit` applies.", "N", (0.1, 100)
    )
    recognise_loads: bool = parameter(
        True, "Whether a steady weight on the tool is borne as a load, and not given way to."
    )
    ramp_time: float = parameter(1.0, "Over which a live change takes effect.", "s", (0.05, 60))
    solver: str = parameter("quadprog", "A solver of qpsolvers, such as `quadprog` or `daqp`.")
    deviation_limit: float = parameter(
        0.5,
        "The controller faults when a tool with nothing in its way is this far from its reference.",
        "m",
        (0.01, 5),
    )
    estimate_timeout: float = parameter(
        0.1, "The controller faults when the contact estimate is this old.", "s", (0.005, 5)
    )


@dataclass(frozen=True)
class ProcessParameters(Parameters, section="qp_controller"):
    """How the controller's process runs."""

    composed: bool = parameter(
        False, "Whether residual and detection run in this process. `scene.composed` is the same."
    )
    priority: int = parameter(
        40, "Real-time priority of it and of the watchdog, outside lockstep. 0: none.", "", (0, 98)
    )
    cpus: tuple[int, ...] = parameter(
        (), "The CPUs that it may use. Empty: all.", "", (0, 1023), kind=int
    )


@dataclass(frozen=True)
class TrackingParameters(Parameters, section="qp_controller"):
    """The quasistatic QP's objective and weights."""

    contact_law: str = parameter(
        "bounded",
        "`bounded` is the QP. For comparison, `ignore` only tracks, and `null-space` presses at "
        "the bound until the reference separates.",
        choices=("bounded", "ignore", "null-space"),
    )
    objective: str = parameter(
        "frictional",
        "`frictional` is (24): the set-point tracks. `frictionless` is (22): the equilibrium does.",
        choices=("frictional", "frictionless"),
    )
    tracking: str = parameter(
        "auto",
        "What follows the plan when contact forces a choice. `auto`: the tool for pose waypoints, "
        "the joints otherwise.",
        choices=("auto", "joints", "tool"),
    )
    feed_forward: bool = parameter(
        True, "Whether the set-point leads the plan, to make up for damping, inertia and filters."
    )
    orientation_weight: float = parameter(
        0.1, "The tool's position error that costs as much as 1 rad.", "m/rad", (0.001, 10)
    )
    posture_weight: float = parameter(
        0.05, "The same for each joint's error, while the tool is tracked.", "m/rad", (0.001, 10)
    )
    set_point_weight: float = parameter(
        0.01, "Epsilon in (22a): the weight of the set-point's own error.", "", (1e-6, 10)
    )
    damping_weight: float = parameter(
        5.0, "w_max in (29): slows the arm where the force model is wrong.", "", (0, 1000)
    )
    force_margin: float = parameter(
        0.1, "The share of `force_limit` that is kept in reserve for errors.", "", (0, 0.9)
    )
    recovery_time: float = parameter(
        0.25, "Time constant of the return to the reference.", "s", (0, 10)
    )
    recovery_speed: float = parameter(
        0.2, "Highest joint speed of that return, on top of the plan's.", "rad/s", (0.001, 100)
    )


@dataclass(frozen=True)
class WatchdogParameters(Parameters, section="watchdog"):
    """When the watchdog takes over."""

    timeout: float = parameter(
        0.015, "Robot time for which a state may stay unanswered.", "s", (0.001, 2)
    )
    silence_timeout: float = parameter(
        0.1, "The controller faults when the watchdog is silent for this long.", "s", (0.005, 5)
    )
    stop_controllers: tuple[str, ...] = parameter(
        (),
        "ros2_control controllers to deactivate when the arm has been braked without states.",
        kind=str,
    )


def force_aim(settings: Settings) -> float:
    """Return the force in N that the bound aims for: `force_limit` less its reserve."""
    margin = settings[TrackingParameters].force_margin
    return (1.0 - margin) * settings[ControllerParameters].force_limit
