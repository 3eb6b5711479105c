"""The impact map: from the heights at which the hands land to the box's twist just afterwards."""

import hashlib
import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from impact_control.common.errors import InputError, blame
from impact_control.common.parameters import Array, Settings, finite_number
from impact_control.common.resources import share_directory
from impact_control.common.text import read_json
from impact_control.common.yaml_files import check_format_version
from impact_control.model.arm import Arm
from impact_control.model.cell import BoxParameters, CellParameters
from impact_control.reference.spreading.parameters import FieldParameters

FORMAT = "impact_control impact map"
FORMAT_VERSION = 1
AUTO = "auto"
_MOST_SAMPLES = 2000
_LARGEST = 100.0  # Of any height or velocity in a file.
_SMOOTHING = 1e-3  # The samples come from a noisy plant, and two of them may coincide.


def map_conditions(arm: Arm, settings: Settings) -> dict[str, Any]:
    """Return all that a map holds for."""
    cell, box, shape = settings[CellParameters], settings[BoxParameters], settings[FieldParameters]
    return {
        "robot": arm.name,
        "arms": len(cell.arm_names),
        "tool_offset": list(arm.parameters.tool_offset),
        "arm_bases": list(cell.arm_bases),
        "box_mass": box.box_mass,
        "box_size": list(box.box_size),
        "impact_speed": shape.impact_speed,
        "impact_angle": shape.impact_angle,
    }


class ImpactMap:
    """Gaussian radial basis functions through simulated impacts, (2.7) to (2.11) and (3.23).

    `twist(y) = mean + sum_i w_i exp(-(|y - y_i| / width)^2)`, with the samples' span as the width.

    Attributes:
        heights: For each sample, where each hand landed above the box's centre, in m.
        twists: For each sample, the box's velocity (m/s) and spin (rad/s), in its axes at rest.
    """

    def __init__(self, conditions: Mapping[str, Any], heights: Array, twists: Array) -> None:
        self.conditions, self.heights, self.twists = dict(conditions), heights, twists
        self._width = max(float(np.ptp(heights)), 1e-3)
        self._mean = twists.mean(axis=0)
        basis = np.array([self._basis(row) for row in heights]) + _SMOOTHING * np.eye(len(heights))
        self._weights = np.linalg.solve(basis, twists - self._mean)

    def _basis(self, heights: Array) -> Array:
        return np.exp(-np.sum((self.heights - heights) ** 2, axis=1) / self._width**2)

    def predict(self, heights: Array) -> Array:
        """Return the twist. Beyond the sampled heights it is that of the nearest edge."""
        within = np.clip(heights, self.heights.min(axis=0), self.heights.max(axis=0))
        return self._mean + self._basis(within) @ self._weights

    def left_out_errors(self) -> Array:
        """Return for each sample by how much a map of all the others misses its twist."""
        others = ~np.eye(len(self.heights), dtype=bool)
        maps = (ImpactMap({}, self.heights[kept], self.twists[kept]) for kept in others)
        return self.twists - [own.predict(at) for own, at in zip(maps, self.heights, strict=True)]

    def write(self, path: Path) -> None:
        """Save the samples, a line each. The reader fits the weights again."""
        head = {"format": FORMAT, "format_version": FORMAT_VERSION, "conditions": self.conditions}
        entries = [f'"{key}": {json.dumps(value)}' for key, value in head.items()]
        for key, table in (("heights", self.heights), ("twists", self.twists)):
            rows = ",\n  ".join(json.dumps(row) for row in (table.round(5) + 0.0).tolist())
            entries.append(f'"{key}": [\n  {rows}\n ]')
        path.write_text("{\n " + ",\n ".join(entries) + "\n}\n", encoding="utf-8")


def read_impact_map(path: Path, conditions: Mapping[str, Any]) -> ImpactMap:
    """Read a map, and refuse one that was made for other conditions."""
    with blame(path):
        document = read_json(path, _whole_number)
        if not isinstance(document, dict) or document.get("format") != FORMAT:
            raise InputError("not an impact map; make one with: impact-control impact-map")
        check_format_version(document.get("format_version"), FORMAT_VERSION)
        _check_conditions(document.get("conditions"), conditions)
        heights = _table(document, "heights", conditions["arms"])
        twists = _table(document, "twists", 6)
        if len(heights) != len(twists):
            raise InputError(f"{len(heights)} rows of heights, but {len(twists)} of twists")
    return ImpactMap(conditions, heights, twists)


def configured_map(arm: Arm, settings: Settings) -> ImpactMap | None:
    """Return the map that `reference_generator.impact_map` names, if it names one."""
    name = settings[FieldParameters].impact_map
    if not name:
        return None
    conditions = map_conditions(arm, settings)
    path = fitting_map(conditions) if name == AUTO else _shipped().get(name)
    if name == AUTO and path and not path.is_file():
        raise InputError(
            "reference_generator.impact_map: no map fits this robot and box yet; simulate the task "
            "once with these settings, as in `impact-control run dual-grab --config FILE`"
        )
    return read_impact_map(path or Path(name).expanduser(), conditions)


def fitting_map(conditions: Mapping[str, Any]) -> Path:
    """Return the shipped map for these conditions, or else where one is kept once it is made."""
    for _, path in sorted(_shipped().items()):
        if read_json(path, _whole_number)["conditions"] == conditions:
            return path
    digest = hashlib.sha256(json.dumps(conditions, sort_keys=True).encode()).hexdigest()
    home = os.environ.get("XDG_DATA_HOME") or "~/.local/share"
    return Path(home, "impact_control", "impact_maps", f"{digest[:16]}.json").expanduser()


def _shipped() -> dict[str, Path]:
    return {path.stem: path for path in share_directory().glob("config/impact_maps/*.json")}


def _whole_number(text: str) -> int | float:
    return int(text) if len(text) < 16 else float(text)


def _check_conditions(found: Any, wanted: Mapping[str, Any]) -> None:
    for key, value in wanted.items():
        if not isinstance(found, dict) or key not in found:
            raise InputError(f"conditions: '{key}' is missing")
        if found[key] != value:
            raise InputError(
                f"made for {key} {repr(found[key])[:60]}, not {value!r}; make another with "
                "`impact-control impact-map`, and name it in reference_generator.impact_map"
            )


def _table(document: dict[str, Any], key: str, width: int) -> Array:
    rows = document.get(key)
    with blame(key):
        if not isinstance(rows, list) or not 2 <= len(rows) <= _MOST_SAMPLES:
            raise InputError(f"expected a list of 2 to {_MOST_SAMPLES} rows")
        if not all(isinstance(row, list) and len(row) == width for row in rows):
            raise InputError(f"expected {width} numbers in each row")
        table = np.array([[finite_number(value) for value in row] for row in rows])
        if np.abs(table).max() > _LARGEST:
            raise InputError(f"a value is beyond {_LARGEST:g}; the units are m, m/s and rad/s")
    return table
