"""The whole calibration: the dynamics first, and then the thresholds on what they leave."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from impact_control.common.parameters import Array, Settings
from impact_control.model.arm import Arm
from impact_control.model.records import JointState
from impact_control.sensing.calibration.dynamics import DynamicsFit, fit_dynamics
from impact_control.sensing.calibration.samples import smooth_samples
from impact_control.sensing.calibration.smoothing import fit_momentum_smoothing
from impact_control.sensing.calibration.thresholds import (
    MARGIN,
    fit_thresholds,
    replay,
    weakest_flange_forces,
)
from impact_control.sensing.corrections import CorrectionParameters
from impact_control.sensing.parameters import ResidualParameters, ThresholdParameters

_LEAST_UNCERTAINTY = 0.1  # Nm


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
        """Return the parameters by key. The thresholds hold only at their gain, so it is one."""
        uncertainty = np.clip(self.rms_after, _LEAST_UNCERTAINTY, 10.0).round(3)
        values = {
            "gain": self.gain,
            **asdict(self.thresholds),
            "torque_uncertainty": tuple(uncertainty.tolist()),
            **asdict(self.dynamics.corrections),
        }
        return {f"{ResidualParameters.section}.{name}": value for name, value in values.items()}


def calibrate(
    arm: Arm, settings: Settings, recordings: Sequence[Iterable[JointState]]
) -> Calibration:
    """Fit contact-free recordings, each of which is read several times."""
    dynamics = fit_dynamics(arm, [smooth_samples(states) for states in recordings])
    estimator = replace(settings[ResidualParameters], source="momentum")
    smoothing = fit_momentum_smoothing(arm, dynamics.corrections, estimator.gain, recordings[0])
    corrections = replace(dynamics.corrections, momentum_smoothing=smoothing)
    dynamics = replace(dynamics, corrections=corrections)
    before = replay(arm, Settings(*settings, estimator, CorrectionParameters()), recordings)
    given = settings[ThresholdParameters]
    with_margin = replace(given, roughness_share=max(given.roughness_share, MARGIN))
    corrected = Settings(*settings, estimator, corrections, with_margin)
    after = replay(arm, corrected, recordings)
    thresholds = fit_thresholds(after, dynamics.held_out_error, corrected)
    weakest = weakest_flange_forces(arm, after, thresholds)
    return Calibration(dynamics, thresholds, estimator.gain, before.rms, after.rms, weakest)
