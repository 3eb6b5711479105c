"""The estimator, the filter and the detector in the order in which their nodes run them."""

from typing import NamedTuple

from impact_control.common.memory import Memory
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


class Sensing:
    """All contact sensing of one arm, without ROS."""

    def __init__(
        self,
        arm: Arm,
        settings: Settings,
        memory: Memory | None = None,
        locates: bool = True,
        is_corrected: bool = False,
    ) -> None:
        """Without `locates` the particle filter is left to another process, as it is slow.

        `memory` and `is_corrected` are for the `ResidualEstimator`.
        """
        self.estimator = ResidualEstimator(arm, settings, memory, is_corrected)
        self.detector = ImpactDetector(arm, settings)
        self.locates = locates
        if locates:
            self.filter = ContactFilter(arm, settings)

    def step(self, state: JointState, mode: str = "") -> Percept:
        """Take a sample. `mode` is the controller's, which says whether contact is expected."""
        residual = self.estimator.step(state)
        events = self.detector.step(residual, mode)
        return Percept(residual, self.filter.step(residual) if self.locates else None, events)
