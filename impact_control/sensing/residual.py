"""The external joint torque, from the source that the user chose."""

import numpy as np

from impact_control.common.errors import InputError
from impact_control.common.parameters import Array, Settings, per_joint
from impact_control.model.arm import Arm
from impact_control.model.records import JointState, Residual
from impact_control.sensing.corrections import CorrectionParameters
from impact_control.sensing.gate import ContactGate
from impact_control.sensing.momentum import MomentumObserver
from impact_control.sensing.offset import REST_SPEED, OffsetTracker
from impact_control.sensing.parameters import ResidualParameters


class ResidualEstimator:
    """Estimates the external torque of each sample, with the calibrated model, less its offset."""

    def __init__(self, arm: Arm, settings: Settings) -> None:
        self._parameters = settings[ResidualParameters]
        corrections = settings[CorrectionParameters]
        self._observer = MomentumObserver(arm, self._parameters.gain, corrections)
        stiction = per_joint(corrections.coulomb_friction, arm.dof)
        self.offsets = OffsetTracker(arm, self._parameters, stiction)
        self.gate = ContactGate(arm, settings)

    def step(self, state: JointState) -> Residual:
        """Return the residual at a sample, with the evidence of contact."""
        torque, zeroing = self._external_torque(state), self.offsets.zeroing
        if zeroing:
            self.offsets.measure(state, torque)
        if zeroing or torque is None:
            torque = np.zeros_like(state.position)
        else:
            torque = self.offsets.remove(torque)
        residual = Residual(state.time, state.position, state.velocity, torque, zeroing)
        residual.evidence = evidence = self.gate.judge(residual)
        if not evidence.touching:
            self.offsets.follow(torque, self.gate.period)
        return residual

    def zero(self) -> None:
        """Take what the arm feels next as its offset. This is refused while it moves."""
        if self._parameters.zeroing_time == 0:
            raise InputError("zeroing is off, because contact_estimator.zeroing_time is 0")
        if self.gate.speed > REST_SPEED:
            raise InputError("the arm is moving; the residual can be zeroed only at rest")
        self.offsets.restart()

    def _external_torque(self, state: JointState) -> Array | None:
        source = self._parameters.source
        if source == "none":
            return np.zeros_like(state.position)
        if source == "robot" and state.external_torque is not None:
            return state.external_torque
        if source == "momentum" and state.torque is not None:
            residual = self._observer.step(state.time, state.position, state.velocity, state.torque)
            rise = self._observer.rise  # It starts from zero, but an offset was there all along.
            if not rise:
                return None
            return residual if rise > 1 - 1e-12 else residual / rise
        wanted = "external" if source == "robot" else "measured"
        raise InputError(f"contact_estimator.source is '{source}', but there is no {wanted} torque")
