"""What the run of a cell leaves behind: `summary.json` and `report.html`."""

import json
from pathlib import Path
from typing import Any

from impact_control.common.errors import RunError
from impact_control.configuration.loading import Configuration
from impact_control.scenarios.grab.figures import CellSignals, cell_figures
from impact_control.scenarios.grab.trace import CellTrace
from impact_control.scenarios.results import RunLabel, summary_head


def summarise(trace: CellTrace, configuration: Configuration, label: RunLabel) -> dict[str, Any]:
    """Return the flat summary of a run, in SI units."""
    if len(trace.truth) < 2:
        raise RunError("the run ended before anything was simulated")
    head = summary_head(configuration, label, trace.completed, trace.faults)
    return head | cell_figures(CellSignals(trace, configuration))


def write_results(
    folder: Path, trace: CellTrace, configuration: Configuration, label: RunLabel
) -> dict[str, Any]:
    """Write the summary and the report into a folder, and return the summary."""
    from impact_control.scenarios.grab.report import write_report  # Matplotlib is slow to import.

    summary = summarise(trace, configuration, label)
    (folder / "summary.json").write_text(json.dumps(summary, indent=2) + "\n")
    signals = CellSignals(trace, configuration)
    write_report(folder / "report.html", signals, summary, configuration.to_yaml())
    return summary
