"""The external joint torque, from the source that the user chose."""

import numpy as np

from impact_control.common.errors import InputError
from impact_control.common.parameters import Array, Settings
from impact_control.model.arm import Arm
from impact_control.model.records import JointState, Residual
from impact_control.sensing.momentum import MomentumObserver
from impact_control.sensing.parameters import ResidualParameters


class ResidualEstimator:
    """Estimates the external torque of each sample, less the offset seen at start-up."""

    def __init__(self, arm: Arm, settings: Settings) -> None:
        self._parameters = settings[ResidualParameters]
        self._observer = MomentumObserver(arm, self._parameters.gain)
        self._offset = np.zeros(arm.dof)
        self._first_time: float | None = None
        self._samples: list[Array] = []

    def step(self, state: JointState) -> Residual:
        """Return the residual at a sample."""
        torque = self._external_torque(state)
        if self._first_time is None:
            self._first_time = state.time
        if 0 <= state.time - self._first_time < self._parameters.zeroing_time:
            self._samples.append(torque)
            mean = np.mean(self._samples[len(self._samples) // 3 :], axis=0)
            self._offset = mean * (np.abs(mean).max() <= self._parameters.offset_limit)
        else:
            self._first_time = np.inf
        return Residual(state.time, state.position, state.velocity, torque - self._offset)

    def _external_torque(self, state: JointState) -> Array:
        source = self._parameters.source
        if source == "none":
            return np.zeros_like(state.position)
        if source == "robot" and state.external_torque is not None:
            return state.external_torque
        if source == "momentum" and state.torque is not None:
            return self._observer.step(state.time, state.position, state.velocity, state.torque)
        wanted = "external" if source == "robot" else "measured"
        raise InputError(f"contact_estimator.source is '{source}', but there is no {wanted} torque")
