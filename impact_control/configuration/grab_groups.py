"""The parameter groups of reference spreading."""

from impact_control.common.parameters import Parameters
from impact_control.control.grab.parameters import GrabParameters
from impact_control.model.cell import BoxParameters, CellParameters
from impact_control.reference.spreading.parameters import FieldParameters
from impact_control.sim.grab.parameters import BoxSceneParameters

GRAB_GROUPS: tuple[type[Parameters], ...] = (
    CellParameters,
    GrabParameters,
    BoxParameters,
    FieldParameters,
    BoxSceneParameters,
)
