"""The parameters of `reference_generator`."""

from dataclasses import dataclass

from impact_control.common.parameters import Parameters, parameter
from impact_control.model.parameters import Vector


@dataclass(frozen=True)
class GeneratorParameters(Parameters, section="reference_generator"):
    """What to follow, and how fast."""

    trajectory: str = parameter("", "A waypoint file to follow once, after the first start.")
    speed_fraction: float = parameter(
        0.8, "The share of each joint's speed limit that a plan may use.", "", (0.01, 1)
    )
    approach_speed: float = parameter(
        0.1, "Peak tool speed towards a target pose or a first waypoint.", "m/s", (0.001, 2)
    )
    approach_joint_speed: float = parameter(
        0.3,
        "Peak joint speed, and turning speed of the tool, towards a target or a first waypoint.",
        "rad/s",
        (0.01, 3),
    )
    start_tolerance: float = parameter(
        0.05, "How far from the arm a trajectory from the topic may start.", "rad", (0, 0.5)
    )
    slow_down: bool = parameter(False, "Whether a plan that is too fast is slowed, not refused.")
    fit_tolerance: float = parameter(
        0.01,
        "How far a fit may leave noisy waypoints, beyond their stamps' jitter. 0: it may not.",
        "rad",
        (0, 0.2),
    )
    tool_fit_tolerance: float = parameter(0.003, "The same for the tool's position.", "m", (0, 0.1))
    stream_timeout: float = parameter(
        0.25,
        "A stream has stopped after this long without a target, or after 2.5 of its periods.",
        "s",
        (0.02, 2),
    )
    stream_jump: tuple[float, float] = parameter(
        (0.25, 0.09),
        "A larger step of a joint or the tool is a jump, unless the arm could have made it. "
        "The tool may turn by twice the first value.",
        "rad, m",
        (0.001, 10),
    )


@dataclass(frozen=True)
class CatchParameters(Parameters, section="reference_generator"):
    """How often to replan, and how to withdraw."""

    replan_rate: float = parameter(
        20.0, "Replans a second. 0: keep the first plan.", "Hz", (0, 100)
    )
    withdraw_offset: Vector = parameter(
        (-0.05, 0.0, 0.12), "Where the tool goes when a catch is refused.", "m", (-1, 1)
    )
    withdraw_time: float = parameter(0.8, "How long that takes.", "s", (0.1, 10))
