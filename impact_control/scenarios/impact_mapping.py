"""Simulate the impacts that make an impact map, section 4.1.1."""

import math
import os
import sys
from concurrent.futures import ProcessPoolExecutor
from itertools import product, repeat
from multiprocessing import current_process, get_context
from typing import Any

import numpy as np
from tqdm import tqdm

from impact_control.analysis.signals import Signals
from impact_control.common.errors import InputError, RunError
from impact_control.common.parameters import Array
from impact_control.configuration.layers import make_layer
from impact_control.configuration.loading import Configuration, load_configuration
from impact_control.model.cell import INWARD
from impact_control.reference.spreading.impact_map import (
    AUTO,
    ImpactMap,
    fitting_map,
    map_conditions,
)
from impact_control.reference.spreading.parameters import FieldParameters
from impact_control.scenarios.direct import DirectRun
from impact_control.scenarios.figures.box import BoxSignals

_RUN_UP = 0.3  # s at the impact speed.
_REACH, _POINTS = 0.04, 4  # m and heights of each hand, in a map that is made on demand.
# Such a map holds for the model, whatever else the scene at hand has.
_PLAIN = {"scene.plant": "calibrated", "scene.seed": 0, "scene.boxes": [], "scene.pushes": []}


def simulate_impact(values: dict[str, Any], heights: tuple[float, ...]) -> tuple[Array, Array]:
    """Let the hands land together on the expected box, at heights above its centre.

    Return where they did land, and the box's twist when the controller found full contact.
    `values` are those of a `Configuration`.
    """
    center, size = (np.array(values[f"reference_generator.box_{k}"]) for k in ("position", "size"))
    speed, angle = (values[f"reference_generator.impact_{key}"] for key in ("speed", "angle"))
    starts: list[float] = []
    for height, inward in zip(heights, INWARD, strict=False):
        heading = math.cos(angle) * inward + [0.0, 0.0, math.sin(angle)]
        point = center - 0.5 * size * inward + [0.0, 0.0, height]
        starts += [*(point - _RUN_UP * speed * heading), *inward]
    ideal = {
        "scene.hand_starts": starts,
        "scene.box_offset": [0.0] * 3,
        "scene.box_size_error": [0.0] * 3,
        "scene.box_yaw": 0.0,
        "scene.box_mass": 0.0,
        "reference_generator.impact_heights": [heights[0], heights[-1]],
        "reference_generator.box_tracked": False,
        "reference_generator.impact_map": "",
    }
    configuration = load_configuration([make_layer("impact-map", values | ideal)])
    run = DirectRun(configuration)
    run.run(until=lambda: run.controller.mode == "carry" or bool(run.controller.fault))
    if run.controller.mode != "carry":
        where = ", ".join(f"{height:.3g}" for height in heights)
        raise RunError(f"at the heights {where} m: {run.controller.fault}; try a smaller --reach")
    signals = BoxSignals(Signals(run.trace, configuration.arm), configuration.settings)
    return signals.landing_heights(), signals.post_impact_twist()


def _try_impact(values: dict[str, Any], heights: tuple[float, ...]) -> tuple[Array, Array] | str:
    try:
        return simulate_impact(values, heights)
    except RunError as error:
        return str(error)


def make_impact_map(
    configuration: Configuration, reach: float, points: int, jobs: int = 1, progress: bool = False
) -> ImpactMap:
    """Simulate every combination of `points` heights, within `reach` m of where each hand aims.

    An arm may not reach every height. Up to a quarter of the impacts may fail, and are left out.
    """
    settings = configuration.settings
    aims = settings[FieldParameters].impact_heights[: len(configuration.arm_names)]
    grid = list(product(*((aim + np.linspace(-reach, reach, points)).tolist() for aim in aims)))
    pool = ProcessPoolExecutor(min(jobs, len(grid)), get_context("spawn"))
    try:
        apply = pool.map if jobs > 1 else map
        samples = apply(_try_impact, repeat(configuration.values()), grid)
        bar = tqdm(samples, total=len(grid), unit="impact", disable=not progress, leave=False)
        results = list(bar)
    finally:
        pool.shutdown(cancel_futures=True)
    failures = [own for own in results if isinstance(own, str)]
    if 4 * len(failures) > len(grid):
        raise RunError(failures[0])
    landed = (own for own in results if not isinstance(own, str))
    heights, twists = map(np.array, zip(*landed, strict=True))
    return ImpactMap(map_conditions(configuration.arm, settings), heights, twists)


def provide_impact_map(configuration: Configuration) -> None:
    """Make and keep the map that `impact_map: auto` asks for, unless there is one."""
    settings = configuration.settings
    if not configuration.is_cell or settings[FieldParameters].impact_map != AUTO:
        return
    if (path := fitting_map(map_conditions(configuration.arm, settings))).is_file():
        return
    print(f"making an impact map for this robot and box, once: {path}", file=sys.stderr)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{path.parent}: {error.strerror}; set XDG_DATA_HOME") from None
    plain = load_configuration([make_layer("impact-map", configuration.values() | _PLAIN)])
    jobs = 1 if current_process().daemon else os.cpu_count() or 1
    draft = path.with_suffix(f".{os.getpid()}")  # Another run may be making the same.
    make_impact_map(plain, _REACH, _POINTS, jobs, progress=True).write(draft)
    draft.replace(path)
