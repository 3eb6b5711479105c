"""The estimator, the filter and the detector in the order in which their nodes run them."""

from typing import NamedTuple

from impact_control.common.parameters import Settings
from impact_control.model.arm import Arm
from impact_control.model.records import ContactEvent, ContactSet, JointState, Residual
from impact_control.sensing.detector import ImpactDetector
from impact_control.sensing.particle_filter import ContactFilter
from impact_control.sensing.residual import ResidualEstimator


class Percept(NamedTuple):
    """What one sample reveals. `contacts` is None between the filter's updates."""

    residual: Residual
    contacts: ContactSet | None
    events: list[ContactEvent]


class FastSensing:
    """All but the particle filter. It is quick enough to run ahead of a controller's step."""

    def __init__(self, arm: Arm, settings: Settings) -> None:
        self.estimator = ResidualEstimator(arm, settings)
        self.detector = ImpactDetector(arm, settings)

    def step(self, state: JointState, mode: str) -> tuple[Residual, list[ContactEvent]]:
        """Take a sample, and return its residual and its events."""
        residual = self.estimator.step(state)
        return residual, self.detector.step(residual, mode)


class Sensing:
    """All contact sensing of one arm, without ROS."""

    def __init__(self, arm: Arm, settings: Settings) -> None:
        self._fast = FastSensing(arm, settings)
        self.estimator, self.detector = self._fast.estimator, self._fast.detector
        self.filter = ContactFilter(arm, settings)

    def step(self, state: JointState, mode: str = "") -> Percept:
        """Take a sample. `mode` is the controller's, which says whether contact is expected."""
        residual, events = self._fast.step(state, mode)
        return Percept(residual, self.filter.step(residual), events)
