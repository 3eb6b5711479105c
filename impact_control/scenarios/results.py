"""What a run leaves behind in its folder, and how that is read back."""

import json
from pathlib import Path
from typing import Any, NamedTuple

from impact_control.analysis import metrics
from impact_control.analysis.signals import Signals
from impact_control.analysis.trace import Trace
from impact_control.common.errors import InputError, RunError, blame
from impact_control.common.parameters import Settings
from impact_control.common.text import read_json
from impact_control.common.yaml_files import check_format_version
from impact_control.configuration.layers import read_layer
from impact_control.configuration.loading import Configuration, load_configuration
from impact_control.control.guards import GuardParameters
from impact_control.control.parameters import ControllerParameters
from impact_control.drivers.parameters import DriverParameters
from impact_control.reference.parameters import GeneratorParameters
from impact_control.scenarios.figures.box import box_figures
from impact_control.scenarios.figures.halting import halting_figures
from impact_control.scenarios.figures.hand import hand_figures
from impact_control.scenarios.figures.surface import impact_figures, pressing_figures
from impact_control.sim.hand import HandParameters
from impact_control.sim.parameters import PlantParameters

SUMMARY_SCHEMA = 1
_SET_BY_THE_RUN = ("recorder.output", "driver.description_topic")


class RunLabel(NamedTuple):
    """What was run, and whether as `ros` nodes or `direct`."""

    scenario: str
    variant: str
    transport: str


def _behaviour_figures(signals: Signals, settings: Settings) -> dict[str, Any]:
    behaviour = settings[ControllerParameters].behaviour
    figures: dict[str, Any] = {}
    if settings[GeneratorParameters].trajectory and behaviour != "hybrid":
        figures |= metrics.tracking_figures(signals)
    if behaviour == "strike" or settings[GuardParameters].impact_guard != "none":
        figures |= impact_figures(signals, settings)
    if behaviour in ("strike", "hybrid"):
        figures |= pressing_figures(signals, settings)
    if settings[HandParameters].pushes:
        figures |= hand_figures(signals, settings)
    return figures | halting_figures(signals, settings)


def summarise(signals: Signals, configuration: Configuration, label: RunLabel) -> dict[str, Any]:
    """Return the flat summary of a run, in SI units."""
    arm, settings, faults = configuration.arm, configuration.settings, signals.trace.faults
    force_limit = settings[ControllerParameters].force_limit
    if len(signals.time) < 2:
        raise RunError("the run ended before anything was simulated")
    return {
        "schema": SUMMARY_SCHEMA,
        "scenario": label.scenario,
        "robot": arm.name,
        "variant": label.variant,
        "seed": settings[PlantParameters].seed,
        "transport": label.transport,
        "driver": settings[DriverParameters].name,
        "completed": signals.trace.completed and not faults,
        "fault": faults[0].cause if faults else None,
        **metrics.common_figures(signals),
        "time_over_limit_s": metrics.time_over_limit(signals, force_limit),
        **(box_figures if configuration.is_cell else _behaviour_figures)(signals, settings),
    }


def write_results(
    folder: Path, trace: Trace, configuration: Configuration, label: RunLabel
) -> dict[str, Any]:
    """Write the summary and the report into a folder, and return the summary."""
    from impact_control.scenarios.report import write_report  # Matplotlib is slow to import.

    signals = Signals(trace, configuration.arm)
    summary = summarise(signals, configuration, label)
    (folder / "summary.json").write_text(json.dumps(summary, indent=2) + "\n")
    write_report(folder / "report.html", signals, summary, configuration)
    return summary


class StoredRun(NamedTuple):
    """A run's summary, the user's settings by key, and each arm's signals. A lone arm is ''."""

    summary: dict[str, Any]
    values: dict[str, Any]
    arms: dict[str, Signals]


def read_run(folder: Path) -> StoredRun:
    """Read a run. Errors name the file and the cause."""
    from impact_control.analysis.recording import read_recording  # It needs rosbags.

    if not (folder / "summary.json").is_file():
        raise InputError(f"{folder}: no summary.json here; name a folder that `run` wrote")
    with blame(folder / "summary.json"):
        summary = read_json(folder / "summary.json")
        if not isinstance(summary, dict) or "schema" not in summary:
            raise InputError("not the summary of a run")
        check_format_version(summary["schema"], SUMMARY_SCHEMA, "schema")
    layer = read_layer(folder / "parameters.yaml")
    if not layer.values:
        raise InputError(f"{layer.source}: holds no parameters")
    with blame(layer.source):
        configuration = load_configuration([layer])
    arm, names = configuration.arm, configuration.arm_names
    trace = read_recording(folder / "recording", arm, arm_names=names)
    if len(trace.truth) < 2:
        raise InputError(f"{folder}: the recording holds no simulated run")
    if len(trace.truth[0].position) != arm.dof:
        raise InputError(f"{folder}: the recording is not of the arm in parameters.yaml")
    values = {k: v for k, v in configuration.values().items() if k not in _SET_BY_THE_RUN}
    return StoredRun(summary, values, dict(zip(names, Signals(trace, arm).arms, strict=True)))
