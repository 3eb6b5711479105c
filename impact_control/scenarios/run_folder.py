"""Read back the folder that `impact-control run` wrote."""

import json
from pathlib import Path
from typing import Any, NamedTuple

from impact_control.analysis.recording import read_recording
from impact_control.analysis.signals import Signals
from impact_control.common.errors import InputError, blame
from impact_control.common.text import MEBIBYTE, read_text
from impact_control.common.yaml_files import check_format_version
from impact_control.configuration.layers import read_layer
from impact_control.configuration.loading import load_configuration
from impact_control.scenarios.results import SUMMARY_SCHEMA

_SET_BY_THE_RUN = ("recorder.output", "driver.description_topic")


class StoredRun(NamedTuple):
    """A run's summary, the user's settings by key, and each arm's signals. A lone arm is ''."""

    summary: dict[str, Any]
    values: dict[str, Any]
    arms: dict[str, Signals]


def read_run(folder: Path) -> StoredRun:
    """Read a run. Errors name the file and the cause."""
    if not (folder / "summary.json").is_file():
        raise InputError(f"{folder}: no summary.json here; name a folder that `run` wrote")
    summary = _read_summary(folder / "summary.json")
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


def _read_summary(path: Path) -> dict[str, Any]:
    with blame(path):
        try:
            summary = json.loads(read_text(path, MEBIBYTE))
        except (ValueError, RecursionError) as error:
            raise InputError(f"not valid JSON: {error}") from None
        if not isinstance(summary, dict) or "schema" not in summary:
            raise InputError("not the summary of a run")
        check_format_version(summary["schema"], SUMMARY_SCHEMA, "schema")
    return summary
