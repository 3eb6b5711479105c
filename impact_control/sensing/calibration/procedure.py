"""The whole calibration: the dynamics first, and then the thresholds on what they leave."""

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from impact_control.common.parameters import Array, Settings
from impact_control.model.arm import Arm
from impact_control.model.records import JointState
from impact_control.sensing.calibration import thresholds
from impact_control.sensing.calibration.dynamics import DynamicsFit, fit_dynamics, smooth_samples
from impact_control.sensing.momentum import MomentumObserver
from impact_control.sensing.parameters import (
    CorrectionParameters,
    ResidualParameters,
    ThresholdParameters,
)

_LEAST_UNCERTAINTY = 0.1  # Nm
_LIGHTEST_PAYLOAD = 0.05  # kg. Below this a centre of mass means nothing.
_POOR_FIT = 2.0  # Nm rms
_CANDIDATES = (0.0, 0.005, 0.01, 0.02)  # s, for smoothing the momentum.
_MOST_SAMPLES = 10_000
_WORTHWHILE = 1.1  # A shorter time wins unless its error is this many times the best.


@dataclass(frozen=True)
class Calibration:
    """The result, with its figures on the motion that was fitted.

    Attributes:
        rms_before, rms_after: Of each joint's residual in Nm, at the same gain.
        weakest_forces: In N at the flange, for each posture and direction.
    """

    dynamics: DynamicsFit
    thresholds: ThresholdParameters
    gain: float
    rms_before: Array
    rms_after: Array
    weakest_forces: Array

    def values(self) -> dict[str, Any]:
        """Return the parameters by key. The gain is among them, since the thresholds need it."""
        uncertainty = np.clip(self.rms_after, _LEAST_UNCERTAINTY, 10.0).round(3)
        values = {
            "gain": self.gain,
            **asdict(self.thresholds),
            "torque_uncertainty": tuple(uncertainty.tolist()),
            **asdict(self.dynamics.corrections),
        }
        return {f"{ResidualParameters.section}.{name}": value for name, value in values.items()}

    def table(self) -> list[list[Any]]:
        """Return what was fitted, with a column for each joint."""
        corrections, gate = self.dynamics.corrections, self.thresholds
        rows = {
            "joint": np.arange(len(self.rms_after)) + 1,
            "offset (Nm)": corrections.torque_offset,
            "Coulomb friction (Nm)": corrections.coulomb_friction,
            "viscous friction (Nm s/rad)": corrections.viscous_friction,
            "residual before (Nm rms)": self.rms_before,
            "residual after (Nm rms)": self.rms_after,
            "threshold at rest (Nm)": gate.torque_threshold,
            "  added in motion (Nm)": gate.motion_threshold,
            "  added for speed (Nm s/rad)": gate.speed_threshold,
        }
        return [[name, *np.round(row, 2).tolist()] for name, row in rows.items()]

    def notes(self) -> list[str]:
        """Say what was and was not identified."""
        mass, *moment = self.dynamics.payload
        payload = f"Payload beyond the model's: {mass:.2f} kg"
        if abs(mass) > _LIGHTEST_PAYLOAD:
            payload += f", at ({', '.join(f'{m / mass:.3f}' for m in moment)}) m from the flange"
        typical, worst = np.percentile(self.weakest_forces, [50, 95])
        notes = [
            f"{payload}.",
            f"Weakest flange force detected in this motion: {typical:.1f} N in the median, and "
            f"{worst:.1f} N in 95 % of postures and directions.",
            "The motion could not identify:",
            *(f"  {line}" for line in self.dynamics.unidentified),
        ]
        if self.rms_after.max() > _POOR_FIT:
            notes.append("The fit is poor. Was the arm touched, or is this the wrong robot?")
        return notes


def calibrate(
    arm: Arm, settings: Settings, recordings: Sequence[Iterable[JointState]]
) -> Calibration:
    """Fit contact-free recordings, each of which is read several times."""
    dynamics = fit_dynamics(arm, [smooth_samples(states) for states in recordings])
    estimator = replace(settings[ResidualParameters], source="momentum")
    smoothing = fit_momentum_smoothing(arm, dynamics.corrections, estimator.gain, recordings[0])
    corrections = replace(dynamics.corrections, momentum_smoothing=smoothing)
    dynamics = replace(dynamics, corrections=corrections)
    before = thresholds.replay(
        arm, Settings(*settings, estimator, CorrectionParameters()), recordings
    )
    given = settings[ThresholdParameters]
    with_margin = replace(given, roughness_share=max(given.roughness_share, thresholds.MARGIN))
    corrected = Settings(*settings, estimator, corrections, with_margin)
    after = thresholds.replay(arm, corrected, recordings)
    fitted = thresholds.fit_thresholds(after, dynamics.held_out_error, corrected)
    weakest = thresholds.weakest_flange_forces(arm, after, fitted)
    return Calibration(dynamics, fitted, estimator.gain, before.rms, after.rms, weakest)


def fit_momentum_smoothing(
    arm: Arm, corrections: CorrectionParameters, gain: float, states: Iterable[JointState]
) -> float:
    """Return the time constant in s that balances velocity noise against lag.

    The error is measured by its fourth power, since thresholds follow the peaks.
    """
    observers = [
        MomentumObserver(arm, gain, replace(corrections, momentum_smoothing=smoothing))
        for smoothing in _CANDIDATES
    ]
    powers = np.zeros(len(observers))
    moving = itertools.dropwhile(lambda state: np.abs(state.velocity).max() < 0.1, states)
    for state in itertools.islice(moving, _MOST_SAMPLES):
        assert state.torque is not None, "logs always hold torques"
        sample = state.time, state.position, state.velocity, state.torque
        powers += np.power([observer.step(*sample) for observer in observers], 4).sum(1)
    return _CANDIDATES[int(np.argmax(powers <= _WORTHWHILE**4 * powers.min()))]
