"""The external joint torque, from the source that the user chose."""

from dataclasses import replace

import numpy as np

from impact_control.common.errors import InputError
from impact_control.common.memory import Memory
from impact_control.common.parameters import Array, Settings, per_joint
from impact_control.model.arm import Arm
from impact_control.model.load import Load
from impact_control.model.records import JointState, Residual
from impact_control.sensing.corrections import corrected_arm
from impact_control.sensing.gate import ContactGate
from impact_control.sensing.momentum import MomentumObserver
from impact_control.sensing.offset import REST_SPEED, OffsetTracker
from impact_control.sensing.parameters import CorrectionParameters, ResidualParameters
from impact_control.sensing.velocity_lag import VelocityLag


class ResidualEstimator:
    """Estimates the external torque of each sample, with the calibrated model, less its offset.

    Attributes:
        lag: Of the driver's velocities. The controller's damping keeps them smooth, lest it ring.
    """

    def __init__(
        self, arm: Arm, settings: Settings, memory: Memory | None = None, is_corrected: bool = False
    ) -> None:
        """The launch's `memory` says whether the arm is commanded, and keeps offset and load.

        With `is_corrected` the corrections hold the offsets, so that none is expected at first.
        """
        self._memory, self._is_corrected = memory or Memory(), is_corrected
        self._parameters = settings[ResidualParameters]
        corrections = settings[CorrectionParameters]
        self._observer = MomentumObserver(arm, self._parameters.gain, corrections)
        stiction = per_joint(corrections.coulomb_friction, arm.dof)
        self.offsets = OffsetTracker(arm, self._parameters, stiction, self._memory)
        self.gate = ContactGate(arm, settings)
        self.lag, self._has_told_lag = VelocityLag(), False
        self._load = Load(arm)
        self._unloaded = corrected_arm(self._load.bare, corrections)
        self._loaded_observer, self._bare_observer = (
            MomentumObserver(own, self._parameters.gain, CorrectionParameters())
            for own in (arm, self._load.bare)
        )
        self._last: Residual | None = None
        self._expected: Array | float = 0.0

    def step(self, state: JointState) -> Residual:
        """Return the residual at a sample, with the evidence of contact."""
        if self._parameters.undo_velocity_lag:
            velocity = self.lag.step(state.time, state.position, state.velocity)
            state = state if velocity is state.velocity else replace(state, velocity=velocity)
        self._load.step(self._memory, state.time)
        is_loaded = self._load.is_known and self._parameters.source != "none"
        carried = self._load_torque(state) if is_loaded else None
        torque = self._external_torque(state)
        if torque is not None and carried is not None:
            torque = torque + carried
        self.offsets.recall()
        if self.offsets.zeroing and torque is not None and self._memory.get("begun"):
            self._watch_zeroing(state, torque)
        if zeroing := self.offsets.zeroing:
            self.offsets.measure(state, torque)
        if zeroing or torque is None:
            torque = np.zeros_like(state.position)
        else:
            torque = self.offsets.remove(torque)
        residual = Residual(state.time, state.position, state.velocity, torque, zeroing)
        residual.evidence = evidence = self.gate.judge(residual)
        if not evidence.touching:
            self.offsets.follow(torque, self.gate.period)
        self._last = residual
        return residual

    def zero(self) -> None:
        """Take what the arm feels next as its offset. This is refused while it moves.

        Once the arm is commanded it is refused in contact too, since the controller would press
        that much harder. A contact that is only the old offset's doing is no reason.
        """
        if self._parameters.zeroing_time == 0:
            raise InputError("zeroing is off, because contact_estimator.zeroing_time is 0")
        if self.gate.speed > REST_SPEED:
            raise InputError("the arm is moving; the residual can be zeroed only at rest")
        last, evidence, self._expected = self._last, self._last and self._last.evidence, 0.0
        if last and evidence and evidence.touching and self._memory.get("begun"):
            if (np.abs(last.torque + self.offsets.total) > evidence.threshold).any():
                raise InputError("the arm is in contact; free it, or set arm.payload_mass")
            self._expected = last.torque
        self.offsets.restart()

    def take_problem(self) -> str:
        """Return, once, that the velocities lag, or why the last zeroing changed nothing, or ''."""
        if self.lag.samples and not self._has_told_lag:
            self._has_told_lag = True
            return f"undoing a lag of {self.lag.samples:.1f} samples in the driver's velocities"
        offsets = self.offsets
        if not (offsets.problem and offsets.untold):
            return ""
        offsets.untold = False
        return offsets.problem

    def _watch_zeroing(self, state: JointState, torque: Array) -> None:
        """Stop being blind as soon as a commanded arm moves or is touched."""
        evidence = self._last and self._last.evidence
        if not (evidence and self.offsets.is_known):
            return
        change = np.abs(self.offsets.remove(torque) - self._expected)
        if np.abs(state.velocity).max() > REST_SPEED or (change > evidence.threshold).any():
            self.offsets.give_up("the arm moved or was touched meanwhile")

    def _load_torque(self, state: JointState) -> Array:
        """Return what holds and moves the extra load. Neither source knows of that."""
        self._observer.arm = self._unloaded  # Until a load came, it could share the controller's.
        sample = state.time, state.position, state.velocity, 0.0 * state.position
        loaded, bare = self._loaded_observer.step(*sample), self._bare_observer.step(*sample)
        rise = self._rise(self._loaded_observer)
        return (loaded - bare) / rise if rise else self._load.weight(state.position)

    def _rise(self, observer: MomentumObserver) -> float:
        """An observer starts from zero, but an offset was there all along."""
        return 1.0 if self._is_corrected else observer.rise

    def _external_torque(self, state: JointState) -> Array | None:
        source = self._parameters.source
        if source == "none":
            return np.zeros_like(state.position)
        if source == "robot" and state.external_torque is not None:
            return state.external_torque
        if source == "momentum" and state.torque is not None:
            residual = self._observer.step(state.time, state.position, state.velocity, state.torque)
            rise = self._rise(self._observer)
            if not rise:
                return None
            return residual if rise > 1 - 1e-12 else residual / rise
        wanted = "external" if source == "robot" else "measured"
        raise InputError(f"contact_estimator.source is '{source}', but there is no {wanted} torque")
