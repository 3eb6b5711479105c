"""The parameter groups of the estimator and the detector."""

from impact_control.common.parameters import Parameters
from impact_control.sensing.detector import DetectorParameters
from impact_control.sensing.parameters import ResidualParameters
from impact_control.sensing.particle_filter import FilterParameters

SENSING_GROUPS: tuple[type[Parameters], ...] = (
    ResidualParameters,
    FilterParameters,
    DetectorParameters,
)
