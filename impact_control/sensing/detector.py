"""When contact begins and ends."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from impact_control.common.parameters import Parameters, Settings, parameter, per_joint
from impact_control.model.arm import Arm
from impact_control.model.records import ContactEvent, Residual
from impact_control.sensing.parameters import ResidualParameters


@dataclass(frozen=True)
class DetectorParameters(Parameters):
    """When a contact counts as ended."""

    section: ClassVar[str] = "impact_detector"

    release_fraction: float = parameter(
        0.6,
        "A contact may end once the residual is below this share of its threshold.",
        "",
        (0.05, 1),
    )
    release_time: float = parameter(0.05, "It ends after staying there this long.", "s", (0, 2))


class ImpactDetector:
    """A threshold on the residual, with hysteresis in level and in time."""

    def __init__(self, arm: Arm, settings: Settings) -> None:
        self._parameters = settings[DetectorParameters]
        self._threshold = per_joint(settings[ResidualParameters].torque_threshold, arm.dof)
        self.in_contact = False
        self._last_loaded = 0.0

    def step(self, residual: Residual) -> list[ContactEvent]:
        """Return the events that this sample reveals."""
        level = np.abs(residual.torque / self._threshold).max()
        if level > self._parameters.release_fraction:
            self._last_loaded = residual.time
        if not self.in_contact and level > 1.0:
            self.in_contact = True
            return [ContactEvent(residual.time, "onset")]
        if self.in_contact and residual.time - self._last_loaded > self._parameters.release_time:
            self.in_contact = False
            return [ContactEvent(self._last_loaded, "release")]
        return []
