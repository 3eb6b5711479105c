"""The parameter groups of the estimator and the detector."""

from impact_control.common.parameters import Parameters
from impact_control.sensing.corrections import CorrectionParameters
from impact_control.sensing.parameters import (
    DetectorParameters,
    ResidualParameters,
    ThresholdParameters,
)
from impact_control.sensing.particle_filter import FilterParameters

SENSING_GROUPS: tuple[type[Parameters], ...] = (
    ResidualParameters,
    ThresholdParameters,
    CorrectionParameters,
    FilterParameters,
    DetectorParameters,
)
