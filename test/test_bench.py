"""The benchmark runs and reports. No test asserts a time."""

import json
import subprocess
import sys

import pytest

from impact_control.benchmark.timing import Timings


def test_a_ratio_is_of_medians_without_the_warm_up():
    timings = Timings()
    timings.samples["ours"] = [1000.0, 2.0, 2.0, 50.0]
    timings.samples["peer"] = [1000.0, 4.0, 4.0, 4.0]
    assert timings.ratio("ours", "peer") == 0.5
    assert timings.ratio("ours", "not installed") is None
    assert timings.statistics()["ours"]["max"] == 50e6


@pytest.mark.study
def test_the_command_prints_every_ratio_as_json():
    command = [sys.executable, "-m", "impact_control", "bench", "--json", "--duration", "2"]
    results = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    assert results["ratios"]["step_over_floor"] > 1
    assert results["ratios"]["filter_speedup"] > 0
    assert results["times_us"]["dual_arm_step"]["p50"] > 0
