"""The benchmark runs and reports. No test asserts a time."""

import gc
import json
import subprocess
import sys
import tracemalloc

import pytest

from impact_control.benchmark.steps import Rig
from impact_control.benchmark.timing import Timings, without_collection


def test_a_ratio_is_of_medians_without_the_warm_up():
    timings = Timings()
    timings.samples["ours"] = [1000.0, 2.0, 2.0, 50.0]
    timings.samples["peer"] = [1000.0, 4.0, 4.0, 4.0]
    assert timings.ratio("ours", "peer") == 0.5
    assert timings.ratio("ours", "not installed") is None
    assert timings.statistics()["ours"]["max"] == 50e6


@pytest.mark.parametrize(
    ("task", "mode", "values"),
    [
        ("wall-strike", "press", {"scene.elastic": False}),
        pytest.param("mug-placement", "track", {}, marks=pytest.mark.study),
    ],
)
def test_steps_keep_no_memory_and_leave_the_collector_nothing(task, mode, values):
    rig = Rig(task, mode, values, extra_time=0.5)
    gc.collect()
    with without_collection():
        tracemalloc.start()
        blocks = []
        for _ in range(2):
            for _ in range(1000):
                rig.advance(rig.run.loop.step(rig.simulator.state))
            assert gc.collect() == 0  # It also empties the interpreter's free lists.
            blocks.append(len(tracemalloc.take_snapshot().traces))
        tracemalloc.stop()
    assert blocks[1] - blocks[0] < 500  # A leak would add one or more in each step.


@pytest.mark.study
def test_the_command_prints_every_ratio_as_json():
    command = [sys.executable, "-m", "impact_control", "bench", "--json", "--duration", "2"]
    results = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    assert results["ratios"]["step_over_floor"] > 0
    assert results["ratios"]["filter_speedup"] > 0
    assert {"step_over_pink", "step_over_tsid", "loop_over_echo"} <= set(results["ratios"])
    assert results["times_us"]["dual_arm_step"]["p50"] > 0
