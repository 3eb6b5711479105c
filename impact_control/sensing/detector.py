"""When contact begins, settles and ends, and whether it was an impact."""

import math

import numpy as np

from impact_control.common.kernels import Vector, VectorOut, kernel
from impact_control.common.parameters import Settings
from impact_control.model.arm import Arm
from impact_control.model.records import ContactEvent, Evidence, Residual
from impact_control.sensing.gate import ContactGate
from impact_control.sensing.parameters import DetectorParameters, ResidualParameters

_SHOCK_GAP = 0.01  # s. Shocks that follow more closely belong to one impact.
_RISING_LEVEL = 0.3
_LONGEST_RISE = 0.1  # s


@kernel
def _integrate(before: Vector, after: Vector, period: float, integral: VectorOut) -> None:
    for joint in range(len(integral)):
        integral[joint] += 0.5 * period * (after[joint] + before[joint])


class ImpactDetector:
    """Turns the evidence in each residual into events.

    A contact gives `onset` first and `release` last. Between them each further blow gives
    `impact`, and `settled` follows once the arm has stayed in contact without one.
    A push is noticed at its threshold, and dated back to when its steady rise began.

    The impulse since the onset is `integral(r dt) + (r - r_before) / gain`, in Nms: the second
    term is what the residual's filter has not yet passed on.
    """

    def __init__(self, arm: Arm, settings: Settings) -> None:
        self._parameters = settings[DetectorParameters]
        source = settings[ResidualParameters]
        self._lag = 1.0 / source.gain if source.source == "momentum" else 0.0
        self._gate = ContactGate(arm, settings)
        self.in_contact = False
        self._previous: Residual | None = None
        self._impulse, self._torque_before = np.zeros(arm.dof), np.zeros(arm.dof)
        self._kind, self._expected, self._bouncing = "push", False, False
        self._last_shock = self._last_loaded = self._last_unsteady = -math.inf
        self._rising_since = math.inf

    def step(self, residual: Residual, mode: str = "") -> list[ContactEvent]:
        """Return the events that this sample reveals. `mode` is the controller's."""
        evidence = self._gate.judge(residual)
        previous, self._previous = self._previous or residual, residual
        if not self.in_contact and evidence.level < _RISING_LEVEL:
            self._rising_since = math.inf
        else:
            self._rising_since = min(self._rising_since, residual.time)
        if not (evidence.touching or self.in_contact):
            return []
        if not self.in_contact:
            self._kind = "impact" if evidence.shock > 1 else "push"
            self._expected, self._bouncing = mode in self._parameters.expected_in, True
            self._impulse, self._torque_before = np.zeros_like(previous.torque), previous.torque
        period = max(residual.time - previous.time, 0.0)
        _integrate(previous.torque, residual.torque, period, self._impulse)
        name = self._advance(residual, evidence, previous)
        if not name:
            return []
        impulse = self._impulse + self._lag * (residual.torque - self._torque_before)
        time = self._last_loaded if name == "release" else residual.time
        if name == "onset" and self._kind == "push":
            time = max(self._rising_since, time - _LONGEST_RISE)
        if name == "release":
            self._rising_since = math.inf
        return [ContactEvent(time, name, self._kind, self._expected, tuple(impulse.tolist()))]

    def _advance(self, residual: Residual, evidence: Evidence, previous: Residual) -> str:
        """Return the name of the event at this sample, or ''."""
        time, was_in_contact = residual.time, self.in_contact
        self.in_contact = evidence.touching
        is_shock = evidence.shock > 1
        is_loaded = evidence.level >= self._parameters.release_fraction
        is_fresh = is_shock and previous.time - self._last_shock > _SHOCK_GAP
        if is_shock:
            self._last_shock = time
        if is_shock or is_loaded:
            self._last_loaded = time
        if is_shock or not is_loaded or not was_in_contact:
            self._last_unsteady = time
        if was_in_contact != self.in_contact:
            return "onset" if self.in_contact else "release"
        # A load that falls abruptly is the arm leaving the surface, and no blow.
        if is_fresh and residual.torque @ residual.torque > previous.torque @ previous.torque:
            self._bouncing = True
            return "impact"
        if self._bouncing and time - self._last_unsteady >= self._parameters.settle_time:
            self._bouncing = False
            return "settled"
        return ""
