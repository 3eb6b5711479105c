"""What the halting planner believes about the object, and what it may ask of the hand."""

from dataclasses import dataclass

import numpy as np

from impact_control.common.errors import InputError
from impact_control.common.parameters import Parameters, parameter


@dataclass(frozen=True)
class ObjectParameters(Parameters, section="reference_generator"):
    """The object, and the poses that track it."""

    object_mass: float = parameter(20.0, "The believed mass.", "kg", (0.1, 1000))
    object_shape: str = parameter("box", "The outline seen from above.", choices=("box", "circle"))
    object_size: tuple[float, ...] = parameter(
        (0.3, 0.3), "Lengths along its own x and y; a circle's diameter, twice.", "m", (0.02, 5)
    )
    object_rolling_friction: float = parameter(
        0.01, "First guess of the free deceleration over g.", "", (0, 0.3)
    )
    object_position_noise: float = parameter(0.001, "Rms noise of a position.", "m", (1e-5, 0.05))
    object_yaw_noise: float = parameter(0.005, "Rms noise of a yaw.", "rad", (1e-5, 0.5))
    object_timeout: float = parameter(
        0.15, "Tracking is lost when the last good pose is this old.", "s", (0.01, 5)
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.object_shape == "circle" and self.object_size[0] != self.object_size[1]:
            raise InputError(f"{self.section}.object_size: a circle needs two equal lengths")

    @property
    def gyration_squared(self) -> float:
        """Yaw inertia over mass of a uniform body, in m^2."""
        length, width = self.object_size
        return length**2 / 8 if self.object_shape == "circle" else (length**2 + width**2) / 12


@dataclass(frozen=True)
class HaltingParameters(Parameters, section="reference_generator"):
    """The task and the hand's limits. Vectors are x and y in the arm's base frame."""

    halting_task: str = parameter(
        "halt", "Halt the object, or also push it to its goal.", choices=("halt", "halt-push")
    )
    impact_aware: bool = parameter(True, "False plans without force model and closing stage.")
    object_goal: tuple[float, ...] = parameter(
        (0.55, -0.25), "Where halt-push leaves the object's centre.", "m", (-10, 10)
    )
    workspace_lower: tuple[float, ...] = parameter(
        (0.4, -0.275), "Lower corner of the box for the hand's centre.", "m", (-10, 10)
    )
    workspace_upper: tuple[float, ...] = parameter(
        (0.7, 0.275), "Upper corner of that box.", "m", (-10, 10)
    )
    travel_reserve: float = parameter(
        0.02,
        "A margin inside the workspace that contact uses only to avoid high force.",
        "m",
        (1e-3, 1),
    )
    hand_radius: float = parameter(0.03, "Radius of the spherical tool.", "m", (0.001, 0.5))
    hand_friction: float = parameter(0.3, "Friction between tool and object.", "", (0.01, 2))
    hand_speed_limit: float = parameter(1.1, "The hand's top speed.", "m/s", (0.01, 5))
    hand_acceleration_limit: float = parameter(3.0, "In free motion.", "m/s^2", (0.1, 50))
    hand_jerk_limit: float = parameter(80.0, "In free motion, on each axis.", "m/s^3", (1, 5000))
    halting_force_limit: float = parameter(60.0, "Largest planned normal force.", "N", (1, 2000))
    closing_speed: float = parameter(
        0.015, "The least relative speed at the touch.", "m/s", (0.001, 0.5)
    )
    touch_hardness: float = parameter(
        0.0,
        "The touch's peak for each m/s. If not 0, the hand closes as fast as the halting force "
        "hides that peak.",
        "Ns/m",
        (0, 1e6),
    )
    closing_gap: float = parameter(0.0012, "The gap closed at that speed.", "m", (1e-4, 0.02))
    closing_depth: float = parameter(
        0.0,
        "How much of that gap lies beyond the object as it is seen, for a biased camera.",
        "m",
        (0, 0.02),
    )
    push_speed: float = parameter(0.15, "The object's top speed in a push.", "m/s", (0.02, 2))
    alpha_range: tuple[float, ...] = parameter(
        (1.0, 20.0), "Slowest and fastest rate of the force model.", "1/s", (0.5, 200)
    )
    halting_softness: float = parameter(
        0.3, "Cost of the fastest halting alpha; a peak of 20 N costs 1.", "", (0.001, 100)
    )
    stiffness_range: tuple[float, ...] = parameter(
        (500.0, 2000.0), "Softest and stiffest impedance.", "N/m", (1, 20000)
    )
    halting_horizon: float = parameter(
        1.0, "Plan once the object is due at the workspace within this time.", "s", (0.2, 3)
    )
    replan_deadline: float = parameter(
        0.05, "A replan takes effect this much later, and is dropped if slower.", "s", (0.005, 0.3)
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("alpha_range", "stiffness_range"):
            low, high = getattr(self, name)
            if low > high:
                raise InputError(f"{self.section}.{name}: {low:g} is above {high:g}")
        if np.subtract(self.workspace_upper, self.workspace_lower).min() <= 2 * self.travel_reserve:
            raise InputError(
                f"{self.section}.workspace_upper: must exceed workspace_lower by more than "
                "twice travel_reserve on each axis"
            )

    @property
    def touch_radius(self) -> float:
        """How far from the object's seen outline the hand's centre is planned to halt it, in m."""
        return self.hand_radius - self.closing_depth
