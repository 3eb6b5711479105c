"""Simulate the impacts that make an impact map, section 4.1.1."""

import math
from concurrent.futures import ProcessPoolExecutor
from itertools import product, repeat
from multiprocessing import get_context
from typing import Any

import numpy as np
from tqdm import tqdm

from impact_control.analysis.signals import Signals
from impact_control.common.errors import RunError
from impact_control.common.parameters import Array
from impact_control.configuration.layers import make_layer
from impact_control.configuration.loading import Configuration, load_configuration
from impact_control.model.cell import INWARD
from impact_control.reference.spreading.impact_map import ImpactMap, map_conditions
from impact_control.reference.spreading.parameters import FieldParameters
from impact_control.scenarios.direct import DirectRun
from impact_control.scenarios.figures.box import BoxSignals

_RUN_UP = 0.3  # s at the impact speed.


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


def make_impact_map(
    configuration: Configuration, reach: float, points: int, jobs: int = 1, progress: bool = False
) -> ImpactMap:
    """Simulate every combination of `points` heights, within `reach` m of where each hand aims."""
    settings = configuration.settings
    aims = settings[FieldParameters].impact_heights[: len(configuration.arm_names)]
    grid = list(product(*((aim + np.linspace(-reach, reach, points)).tolist() for aim in aims)))
    pool = ProcessPoolExecutor(min(jobs, len(grid)), get_context("spawn"))
    try:
        apply = pool.map if jobs > 1 else map
        samples = apply(simulate_impact, repeat(configuration.values()), grid)
        bar = tqdm(samples, total=len(grid), unit="impact", disable=not progress, leave=False)
        heights, twists = map(np.array, zip(*bar, strict=True))
    finally:
        pool.shutdown(cancel_futures=True)
    return ImpactMap(map_conditions(configuration.arm, settings), heights, twists)
