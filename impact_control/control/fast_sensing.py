"""Residual, detection, QP and limiting as one step, with no message between them."""

from impact_control.common.parameters import Settings
from impact_control.control.controller import Controller
from impact_control.model.arm import Arm
from impact_control.model.records import ContactEvent, JointState, Residual
from impact_control.sensing.detector import ImpactDetector
from impact_control.sensing.residual import ResidualEstimator

Felt = tuple[Residual, list[ContactEvent]]
"""What one state revealed."""


class FastSensing:
    """The sensing that runs ahead of a controller's step, so that it acts on the same sample.

    The particle filter is not part of it. Its result goes to `Controller.contacts` when ready.
    """

    def __init__(self, arm: Arm, settings: Settings) -> None:
        self.estimator = ResidualEstimator(arm, settings)
        self.detector = ImpactDetector(arm, settings)

    def inform(self, controller: Controller, state: JointState) -> Felt:
        """Estimate and detect, and tell the controller."""
        controller.residual = residual = self.estimator.step(state)
        events = self.detector.step(residual, controller.mode)
        for event in events:
            controller.notice(event)
        return residual, events
