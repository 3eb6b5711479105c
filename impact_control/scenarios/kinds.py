"""The kinds of scenario, behind one interface: a single arm, or a cell whose arms handle a box."""

import logging
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from impact_control.analysis import recording
from impact_control.analysis.signals import Signals
from impact_control.common.errors import RunError
from impact_control.common.resources import share_directory, shipped_config
from impact_control.configuration.layers import Layer, make_layer, read_layer
from impact_control.configuration.loading import DEFAULT_VARIANT, Configuration, load_configuration
from impact_control.configuration.schema import DEFINITIONS
from impact_control.model.cell import CellParameters
from impact_control.scenarios import results
from impact_control.scenarios.direct import DirectRun
from impact_control.scenarios.grab import recording as cell_recording
from impact_control.scenarios.grab import results as cell_results
from impact_control.scenarios.grab.direct import DirectCellRun
from impact_control.scenarios.results import RunLabel
from impact_control.scenarios.setup import SimulatedRobot

_CELL_ROBOT = "fr3"
_PLANAR_ELBOW_OUT = [-0.5, 2.0, 0.0]  # rad

_log = logging.getLogger(__name__)


class Kind(NamedTuple):
    """How to run one kind of scenario. Its traces have `truth`, `completed` and `note_fault`.

    Attributes:
        check: Raises an InputError for what cannot work, before anything starts.
        direct_run: Builds an object with `run(progress)` and `trace`.
    """

    check: Callable[[Configuration], object]
    direct_run: Callable[[Configuration], Any]
    write_recording: Callable[[Path, Any, Configuration], None]
    read_recording: Callable[[Path, Configuration], Any]
    summarise: Callable[[Any, Configuration, RunLabel], dict[str, Any]]
    write_results: Callable[[Path, Any, Configuration, RunLabel], dict[str, Any]]


_SINGLE_ARM = Kind(
    SimulatedRobot,
    DirectRun,
    lambda path, trace, given: recording.write_recording(path, trace, given.arm, given.to_yaml()),
    lambda path, given: recording.read_recording(path, given.arm),
    lambda trace, given, label: results.summarise(Signals(trace, given.arm), given, label),
    results.write_results,
)
_CELL = Kind(
    DirectCellRun,
    DirectCellRun,
    cell_recording.write_recording,
    cell_recording.read_recording,
    cell_results.summarise,
    cell_results.write_results,
)


def kind_of(configuration: Configuration) -> Kind:
    """Return the kind of a scenario. One that names its arms is a cell."""
    return _CELL if configuration.settings[CellParameters].arm_names else _SINGLE_ARM


def load_scenario(
    layers: Sequence[Layer], scenario: str, variant: str = DEFAULT_VARIANT
) -> Configuration:
    """Load a scenario with its own robot: FR3s for a cell by default, or the planar arms."""
    path = Path(scenario) if scenario.endswith((".yaml", ".yml")) else None
    stack = [read_layer(path or shipped_config("task", scenario)), *layers]
    values = {key: value for layer in stack for key, value in layer.values.items()}
    if values.get("scene.physics") == "planar":
        if robot := values.get("arm.robot"):
            _log.warning("the planar system has arms of its own; the %s is not used", robot)
        urdf = share_directory() / "config" / "tasks" / "dual-grab-planar" / "arm.urdf"
        own = {"arm.robot": "", "arm.urdf": str(urdf), "arm.joints": ["shoulder", "elbow", "wrist"]}
        layers = [_planar_defaults(), *layers, make_layer("the planar system", own)]
    elif values.get("qp_controller.arm_names") and not (
        values.get("arm.robot") or values.get("arm.urdf")
    ):
        layers = [make_layer("defaults", {"arm.robot": _CELL_ROBOT}), *layers]
    return load_configuration(layers, scenario, variant)


def _planar_defaults() -> Layer:
    """Replace the defaults that list seven joints."""
    values = {
        key: min(definition.default)
        for key, definition in DEFINITIONS.items()
        if definition.shape == "per_joint" and isinstance(definition.default, tuple)
    }
    return make_layer("the planar system", values | {"scene.start": _PLANAR_ELBOW_OUT})


def run_to_end(run: Any, progress: bool = False) -> None:
    """Do a direct run. A failure of the run itself becomes a fault in its trace."""
    try:
        run.run(progress)
    except RunError as error:
        if not run.trace.truth:
            raise
        run.trace.note_fault(run.trace.truth[-1].time, "run", str(error))


def run_scenario(
    scenario: str, layers: Sequence[Layer] = (), variant: str = DEFAULT_VARIANT
) -> dict[str, Any]:
    """Run any scenario without ROS and without writing a file, and return its summary."""
    configuration = load_scenario(layers, scenario, variant)
    kind = kind_of(configuration)
    run_to_end(run := kind.direct_run(configuration))
    return kind.summarise(run.trace, configuration, RunLabel(scenario, variant, "direct"))
