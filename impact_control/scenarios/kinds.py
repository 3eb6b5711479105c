"""Load and run a scenario of any kind: a lone arm, or a cell whose arms handle a box."""

import logging
from collections.abc import Sequence
from typing import Any

from impact_control.analysis.signals import Signals
from impact_control.common.errors import RunError
from impact_control.common.resources import share_directory
from impact_control.configuration.layers import Layer, make_layer, merged, read_layer
from impact_control.configuration.loading import (
    DEFAULT_VARIANT,
    Configuration,
    load_configuration,
    task_file,
)
from impact_control.configuration.schema import DEFINITIONS
from impact_control.scenarios.direct import DirectRun
from impact_control.scenarios.results import RunLabel, summarise

_CELL_ROBOT = "fr3"
_PLANAR_ELBOW_OUT = [-0.5, 2.0, 0.0]  # rad

_log = logging.getLogger(__name__)


def load_scenario(
    layers: Sequence[Layer], scenario: str, variant: str = DEFAULT_VARIANT
) -> Configuration:
    """Load a scenario with its own robot: FR3s for a cell by default, or the planar arms."""
    stack = [read_layer(task_file(scenario)), *layers]
    values = merged(stack)
    is_named = values.get("arm.robot") or values.get("arm.urdf")
    if values.get("scene.physics") == "planar":
        if robot := values.get("arm.robot"):
            _log.warning("the planar system has arms of its own; the %s is not used", robot)
        urdf = share_directory() / "config" / "tasks" / "dual-grab-planar" / "arm.urdf"
        own = {"arm.robot": "", "arm.urdf": str(urdf), "arm.joints": ["shoulder", "elbow", "wrist"]}
        layers = [_planar_defaults(), *layers, make_layer("the planar system", own)]
    elif values.get("qp_controller.arm_names") and not is_named:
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


def run_to_end(run: DirectRun, progress: bool = False) -> None:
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
    run_to_end(run := DirectRun(configuration))
    signals = Signals(run.trace, configuration.arm)
    return summarise(signals, configuration, RunLabel(scenario, variant, "direct"))
