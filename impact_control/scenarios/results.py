"""What a run leaves behind: `summary.json` and `report.html`."""

import json
from pathlib import Path
from typing import Any, NamedTuple

from impact_control.analysis import metrics
from impact_control.analysis.signals import Signals
from impact_control.analysis.trace import Trace
from impact_control.common.errors import RunError
from impact_control.common.parameters import Settings
from impact_control.configuration.loading import Configuration
from impact_control.control.guards import GuardParameters
from impact_control.control.parameters import ControllerParameters
from impact_control.drivers.parameters import DriverParameters
from impact_control.reference.generator import GeneratorParameters
from impact_control.scenarios.figures.box import box_figures
from impact_control.scenarios.figures.halting import halting_figures
from impact_control.scenarios.figures.hand import hand_figures
from impact_control.scenarios.figures.impact import impact_figures
from impact_control.scenarios.figures.pressing import pressing_figures
from impact_control.sim.hand import HandParameters
from impact_control.sim.parameters import PlantParameters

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


def summarise(signals: Signals, configuration: Configuration, label: RunLabel) -> dict[str, Any]:
    """Return the flat summary of a run, in SI units."""
    arm, settings, faults = configuration.arm, configuration.settings, signals.trace.faults
    if len(signals.time) < 2:
        raise RunError("the run ended before anything was simulated")
    return {
        "schema": SUMMARY_SCHEMA,
        "scenario": label.scenario,
        "robot": arm.parameters.robot or arm.model.name,
        "variant": label.variant,
        "seed": settings[PlantParameters].seed,
        "transport": label.transport,
        "driver": settings[DriverParameters].name,
        "completed": signals.trace.completed and not faults,
        "fault": faults[0].cause if faults else None,
        **metrics.common_figures(signals),
        "time_over_limit_s": metrics.time_over_limit(
            signals, settings[ControllerParameters].force_limit
        ),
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
