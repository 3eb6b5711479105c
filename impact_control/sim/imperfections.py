"""The errors of one simulated arm, drawn from its seed."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from impact_control.common.parameters import Array
from impact_control.sim.parameters import PlantParameters


class _Levels(NamedTuple):
    """Torques in Nm, for the first four joints and for the wrist."""

    noise: tuple[float, float]
    offset: tuple[float, float]
    friction: tuple[float, float]
    mass_error: float


# The uncalibrated levels are those of public recordings of a Panda; see docs/simulation.md.
_PRESETS = {
    "calibrated": _Levels((0.1, 0.03), (0.1, 0.1), (0.1, 0.1), 0.005),
    "uncalibrated": _Levels((0.2, 0.06), (0.6, 0.35), (0.3, 0.25), 0.03),
}


@dataclass(frozen=True)
class Imperfections:
    """Per joint: rms noise, sensor offset and Coulomb friction in Nm, and a mass factor."""

    noise: Array
    offset: Array
    friction: Array
    mass_scale: Array

    @staticmethod
    def draw(parameters: PlantParameters, dof: int, random: np.random.Generator) -> "Imperfections":
        """Draw offsets and masses uniformly, up to the preset's levels."""
        levels = _PRESETS[parameters.plant]
        is_wrist = np.arange(dof) >= dof - 3

        def spread(pair: tuple[float, float]) -> Array:
            return np.where(is_wrist, pair[1], pair[0])

        return Imperfections(
            noise=parameters.noise_scale * spread(levels.noise),
            offset=spread(levels.offset) * random.uniform(-1, 1, dof),
            friction=spread(levels.friction),
            mass_scale=1.0 + levels.mass_error * random.uniform(-1, 1, dof),
        )
