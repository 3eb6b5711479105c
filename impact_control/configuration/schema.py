"""All parameters, by key. A key is `section.name`; a section is a node or a shared group."""

from dataclasses import dataclass
from difflib import get_close_matches

from impact_control.common.errors import InputError
from impact_control.common.parameters import Definition, Parameters, parameter
from impact_control.control.force_model import ForceModelParameters
from impact_control.control.guards import GuardParameters
from impact_control.control.modes.box_parameters import GrabParameters
from impact_control.control.modes.catch import ComplyParameters
from impact_control.control.modes.strike import StrikeParameters
from impact_control.control.parameters import (
    ControllerParameters,
    ProcessParameters,
    TrackingParameters,
    WatchdogParameters,
)
from impact_control.control.peak_bound import PeakParameters
from impact_control.control.pressing import ForceParameters
from impact_control.control.touched_point import TouchParameters
from impact_control.drivers.franka_loop import FrankaParameters
from impact_control.drivers.parameters import DriverParameters
from impact_control.model.cell import BoxParameters, CellParameters
from impact_control.model.parameters import ArmParameters
from impact_control.reference.halting.parameters import HaltingParameters, ObjectParameters
from impact_control.reference.parameters import CatchParameters, GeneratorParameters
from impact_control.reference.spreading.parameters import FieldParameters
from impact_control.sensing.parameters import (
    CorrectionParameters,
    DetectorParameters,
    FilterParameters,
    ResidualParameters,
    ThresholdParameters,
)
from impact_control.sim.hand import HandParameters
from impact_control.sim.parameters import (
    BoxSceneParameters,
    DialectParameters,
    MovingObjectParameters,
    PlantParameters,
    RunParameters,
    SceneParameters,
)


@dataclass(frozen=True)
class RecorderParameters(Parameters, section="recorder"):
    """What the recorder writes."""

    output: str = parameter("", "A new folder for a rosbag2 recording. Empty: record nothing.")


GROUPS: tuple[type[Parameters], ...] = (
    ArmParameters,
    DriverParameters,
    ResidualParameters,
    ThresholdParameters,
    CorrectionParameters,
    FilterParameters,
    DetectorParameters,
    GeneratorParameters,
    CatchParameters,
    ObjectParameters,
    HaltingParameters,
    ControllerParameters,
    PeakParameters,
    ProcessParameters,
    TrackingParameters,
    ForceModelParameters,
    GuardParameters,
    StrikeParameters,
    ForceParameters,
    TouchParameters,
    ComplyParameters,
    WatchdogParameters,
    FrankaParameters,
    RecorderParameters,
    SceneParameters,
    PlantParameters,
    HandParameters,
    MovingObjectParameters,
    DialectParameters,
    RunParameters,
    CellParameters,
    GrabParameters,
    BoxParameters,
    FieldParameters,
    BoxSceneParameters,
)
SHARED_SECTIONS = ("arm", "driver", "scene")
PATH_KEYS = (
    "arm.urdf",
    "reference_generator.trajectory",
    "recorder.output",
    "scene.command_delays",
)
DEFINITIONS: dict[str, Definition] = {
    f"{group.section}.{name}": definition
    for group in GROUPS
    for name, definition in group.definitions().items()
}
NODE_SECTIONS = tuple(dict.fromkeys(g.section for g in GROUPS if g.section not in SHARED_SECTIONS))
_ALIASES = {"scene.driver": "driver.name", "scene.composed": "qp_controller.composed"}


def canonical_key(key: str) -> str:
    """Return a known key, or raise an InputError that suggests the nearest."""
    key = _ALIASES.get(key, key)
    if key in DEFINITIONS:
        return key
    name = key.rpartition(".")[2]
    elsewhere = [known for known in DEFINITIONS if known.partition(".")[2] == name]
    nearest = elsewhere or get_close_matches(key, [*DEFINITIONS, *_ALIASES], n=1, cutoff=0.0)
    raise InputError(f"unknown parameter '{key}'; did you mean '{nearest[0]}'?")
