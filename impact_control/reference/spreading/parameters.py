"""The parameters of the velocity fields. Symbols and equation numbers are the thesis's."""

from dataclasses import dataclass

from impact_control.common.errors import InputError
from impact_control.common.parameters import Parameters, parameter
from impact_control.model.parameters import Vector


@dataclass(frozen=True)
class FieldParameters(Parameters, section="reference_generator"):
    """How the hands meet the box, and how the box then goes to its goal."""

    impact_speed: float = parameter(0.6, "Of each hand as it lands.", "m/s", (0.005, 2))
    impact_angle: float = parameter(0.7854, "Of that velocity, upwards.", "rad", (0, 1.3))
    impact_heights: tuple[float, float] = parameter(
        (0.0, 0.0), "Where each hand aims, above the box's centre.", "m", (-1, 1)
    )
    cruise_speed: float = parameter(
        0.0, "If above `impact_speed`, the speed before `approach_slow_zone`.", "m/s", (0, 2)
    )
    approach_slow_zone: float = parameter(
        0.045, "The gap to the expected face at which braking is over.", "m", (0, 1)
    )
    approach_shaping: float = parameter(
        15.0, "kappa_p of (3.14): how early a hand joins its line of impact.", "1/s", (0, 100)
    )
    approach_turn_rate: float = parameter(8.0, "kappa_theta of (3.18).", "1/s", (0.1, 50))
    approach_radii: tuple[float, float] = parameter(
        (0.15, 0.22), "From the box's centre. Within the first the field is uniform.", "m", (0, 5)
    )
    box_goal: Vector = parameter((0.0, 0.12, 0.62), "Where its centre should go.", "m", (-10, 10))
    carry_rate: float = parameter(6.0, "kappa_p of the attractor (3.22).", "1/s", (0.1, 50))
    carry_turn_rate: float = parameter(3.0, "kappa_theta of (3.26).", "1/s", (0.1, 50))
    carry_speed: float = parameter(0.5, "The attractor's highest speed.", "m/s", (0.01, 5))
    carry_blend_radius: float = parameter(
        0.17, "r_max of (3.25), over which the attractor takes over.", "m", (0.001, 5)
    )
    set_down_speed: float = parameter(0.1, "At which the box meets the table.", "m/s", (0.01, 0.5))
    impact_map: str = parameter(
        "",
        "A file from `impact-control impact-map`, or a shipped map's name. Empty: no map. `auto`: "
        "one that fits, which the first simulation makes and keeps.",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.approach_radii[0] >= self.approach_radii[1]:
            raise InputError("reference_generator.approach_radii: the first must be the smaller")
