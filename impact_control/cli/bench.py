"""Measure speed beside the peers, each pair in turns in one run."""

import argparse
import json
import logging
import os
import platform
import sys
from importlib.util import find_spec
from typing import Any

from impact_control.cli.output import print_table
from impact_control.common.errors import InputError
from impact_control.common.extras import require

EXAMPLES = """\
  impact-control bench
  impact-control bench --json --duration 600
"""
_log = logging.getLogger(__name__)
_RATIOS = {
    "step_over_floor": ("torque_step_in_contact", "floor"),
    "limited_step_over_floor": ("torque_step_at_a_limit", "floor_at_a_limit"),
    "step_over_pink": ("position_step", "pink"),
    "step_over_tsid": ("free_torque_step", "tsid"),
    "filter_speedup": ("qp_for_each_particle", "filter_update"),
    "loop_over_echo": ("composed_loop", "echo_loop"),
    "replan_speedup": ("cold_ipopt", "replan"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Define the arguments."""
    parser.add_argument("--json", action="store_true", help="print JSON only")
    meaning = "of the 1 kHz loop (60); a shorter one shortens all"
    parser.add_argument("--duration", metavar="SECONDS", type=float, default=60.0, help=meaning)


def _measure(duration: float) -> dict[str, Any]:
    from impact_control.benchmark import off_path, steps
    from impact_control.benchmark.timing import Timings, without_collection

    timings, effort = Timings(), min(duration / 60.0, 1.0)
    parts = [
        (steps.time_contact_step, 3000),
        (steps.time_limited_step, 1000),
        (steps.time_position_step, 3000),
        (steps.time_free_step, 3000),
        (steps.time_dual_step, 1000),
        (off_path.time_filter, 60),
        (off_path.time_contacts, 500),
        *([(off_path.time_replanning, 3)] if find_spec("casadi") else []),
    ]
    for part, count in parts:
        print(f"{part.__name__.replace('_', ' ')} ...", file=sys.stderr)
        with without_collection():
            part(timings, max(round(effort * count), count // 20, 1))
    figures: dict[str, Any] = {}
    if find_spec("rclpy"):
        from impact_control.benchmark import over_dds

        figures = over_dds.measure(timings, duration)
    return {
        "schema": 1,
        "machine": f"{platform.machine()}, {os.cpu_count()} CPUs",
        "python": platform.python_version(),
        "ratios": {name: timings.ratio(*pair) for name, pair in _RATIOS.items()},
        "times_us": timings.statistics(),
        **figures,
    }


def execute(options: argparse.Namespace) -> int:
    """Measure and print. A ratio whose peer is not installed is null."""
    if not 1 <= options.duration <= 86400:
        raise InputError("--duration: must be between 1 and 86400 s")
    require("mujoco", "rosbags")
    if missing := [name for name in ("pink", "tsid", "casadi", "rclpy") if not find_spec(name)]:
        remedy = "in a checkout, run: pip install '.[all,bench]'"
        _log.warning("without %s some ratios are left out; %s", ", ".join(missing), remedy)
    results = _measure(options.duration)
    if options.json:
        print(json.dumps(results, indent=2))
        return 0
    times, ratios = results.pop("times_us"), results.pop("ratios")
    rows = [(name, *map(round, row.values())) for name, row in times.items()]
    print_table([("µs", "p50", "p99", "max"), *rows])
    print()
    print_table([*ratios.items(), *list(results.items())[1:]])
    return 0
