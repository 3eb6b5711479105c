"""The file in which `bench` keeps the delays of commands, for a simulation to replay."""

import json
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from impact_control.common.errors import InputError, blame
from impact_control.common.parameters import Array
from impact_control.common.text import read_json
from impact_control.common.yaml_files import check_format_version

FORMAT_VERSION = 1
_MOST = 80_000  # They must fit into a MiB.
_LONGEST = 10.0  # s


def write_delays(path: Path, delays: Sequence[float]) -> None:
    """Store the latest times in s from a joint state to its command, in their order."""
    kept = [round(delay, 5) for delay in delays[-_MOST:]]
    path.write_text(json.dumps({"format_version": FORMAT_VERSION, "delays_s": kept}) + "\n")


def read_delays(path: Path) -> Array:
    """Return those times, or raise an InputError that names the file and the cause."""
    with blame(path):
        document = read_json(path)
        if not isinstance(document, dict) or not isinstance(document.get("delays_s"), list):
            raise InputError("expected a list `delays_s`, as `impact-control bench --out` writes")
        check_format_version(document.get("format_version", FORMAT_VERSION), FORMAT_VERSION)
        if not (delays := document["delays_s"]):
            raise InputError("delays_s: the list is empty")
        for index, delay in enumerate(delays):
            if type(delay) not in (int, float) or not 0 <= delay <= _LONGEST:
                raise InputError(f"delays_s[{index}]: expected 0 to {_LONGEST:g} s, got {delay!r}")
    return np.array(delays, float)
