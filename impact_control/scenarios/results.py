"""What a run leaves behind: `summary.json` and `report.html`."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from impact_control.analysis import metrics
from impact_control.analysis.playback import playback_scene
from impact_control.analysis.signals import Signals
from impact_control.analysis.trace import Fault, Trace
from impact_control.common.errors import RunError
from impact_control.common.parameters import Settings
from impact_control.configuration.loading import Configuration
from impact_control.control.guards import GuardParameters
from impact_control.control.parameters import ControllerParameters
from impact_control.control.pressing import ForceParameters
from impact_control.drivers.parameters import DriverParameters
from impact_control.reference.generator import GeneratorParameters
from impact_control.scenarios.figures.halting import halting_figures
from impact_control.scenarios.figures.hand import hand_figures
from impact_control.scenarios.figures.impact import impact_figures
from impact_control.scenarios.figures.pressing import pressing_figures
from impact_control.sim.hand import HandParameters
from impact_control.sim.moving_object import MovingObjectParameters
from impact_control.sim.parameters import PlantParameters, SceneParameters
from impact_control.sim.world import scene_boxes

SUMMARY_SCHEMA = 1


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


def summary_head(
    configuration: Configuration, label: RunLabel, completed: bool, faults: Sequence[Fault]
) -> dict[str, Any]:
    """Return what every summary begins with: what was run, and how it ended."""
    arm, settings = configuration.arm, configuration.settings
    return {
        "schema": SUMMARY_SCHEMA,
        "scenario": label.scenario,
        "robot": arm.parameters.robot or arm.model.name,
        "variant": label.variant,
        "seed": settings[PlantParameters].seed,
        "transport": label.transport,
        "driver": settings[DriverParameters].name,
        "completed": completed and not faults,
        "fault": faults[0].cause if faults else None,
    }


def summarise(signals: Signals, configuration: Configuration, label: RunLabel) -> dict[str, Any]:
    """Return the flat summary of a run, in SI units."""
    return {
        **summary_head(configuration, label, signals.trace.completed, signals.trace.faults),
        **metrics.common_figures(signals),
        **_behaviour_figures(signals, configuration.settings),
    }


def write_results(
    folder: Path, trace: Trace, configuration: Configuration, label: RunLabel
) -> dict[str, Any]:
    """Write the summary and the report into a folder, and return the summary."""
    from impact_control.analysis.report import write_report  # Matplotlib is slow to import.

    if len(trace.truth) < 2:
        raise RunError("the run ended before anything was simulated")
    signals = Signals(trace, configuration.arm)
    summary = summarise(signals, configuration, label)
    (folder / "summary.json").write_text(json.dumps(summary, indent=2) + "\n")
    settings = configuration.settings
    boxes = scene_boxes(
        configuration.arm, settings[SceneParameters], settings[PlantParameters].seed
    )
    scene = playback_scene(signals, boxes, settings[MovingObjectParameters].extents)
    bound = {
        "track": ("bound", settings[ControllerParameters].force_limit),
        **dict.fromkeys(
            ("strike", "hybrid", "force"), ("goal", settings[ForceParameters].desired_force)
        ),
    }.get(settings[ControllerParameters].behaviour)
    write_report(folder / "report.html", signals, summary, bound, configuration.to_yaml(), scene)
    return summary
