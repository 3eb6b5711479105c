"""Measure speed beside the peers, each pair in turns in one run."""

import argparse
import json
import logging
import os
import platform
import sys
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from impact_control.cli.output import add_output_options, check_unused_file, clear, print_table
from impact_control.common.errors import InputError
from impact_control.common.extras import require

EXAMPLES = """\
  impact-control bench
  impact-control bench --json --duration 600
  impact-control bench --out delays.json
  impact-control run wipe --direct --set scene.command_delays=delays.json --out runs/late
"""
_log = logging.getLogger(__name__)
_NO_VERDICT = "Without ROS the loop cannot be timed, so there is no verdict on rates and drivers."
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
    add_output_options(parser, "FILE", "keep the loop's delays, for scene.command_delays")


def _measure(duration: float, out: Path | None) -> dict[str, Any]:
    from impact_control.benchmark import modes, off_path, steps
    from impact_control.benchmark.timing import Timings, without_collection
    from impact_control.common.delays import write_delays
    from impact_control.qp.solver import without_shortcut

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
    with without_shortcut():
        print("time every mode ...", file=sys.stderr)
        played = modes.ModeTimes(timings)  # First, so that each mode is entered for the first time.
        for scene in (*modes.SCENES.values(), modes.CELL):
            if scene is not modes.SCENES["catch"] or find_spec("casadi"):
                played.play(scene)
        worst, cases = played.finish()
        for part, count in parts:
            print(f"{part.__name__.replace('_', ' ')} ...", file=sys.stderr)
            with without_collection():
                part(timings, max(round(effort * count), count // 20, 1))
    figures: dict[str, Any] = {}
    if find_spec("rclpy"):
        from impact_control.benchmark import over_dds

        figures = over_dds.measure(timings, duration)
        if out is not None:
            clear([out])
            write_delays(out, timings.samples["composed_loop"])
    return {
        "schema": 1,
        "machine": f"{platform.machine()}, {os.cpu_count()} CPUs",
        "python": platform.python_version(),
        "ratios": worst | {name: timings.ratio(*pair) for name, pair in _RATIOS.items()},
        "modes": cases,
        "times_us": timings.statistics(),
        **figures,
    }


def execute(options: argparse.Namespace) -> int:
    """Measure and print. A ratio whose peer is not installed is null."""
    if not 1 <= options.duration <= 86400:
        raise InputError("--duration: must be between 1 and 86400 s")
    require("mujoco", "rosbags", *["rclpy"] * bool(options.out))
    if options.out:
        check_unused_file(options.out, options.overwrite)
    if missing := [name for name in ("pink", "tsid", "casadi", "rclpy") if not find_spec(name)]:
        remedy = "in a checkout, run: pip install '.[all,bench]'"
        _log.warning("without %s some ratios are left out; %s", ", ".join(missing), remedy)
    results = _measure(options.duration, options.out)
    if options.json:
        print(json.dumps(results, indent=2))
        return 0
    times, ratios, cases = results.pop("times_us"), results.pop("ratios"), results.pop("modes")
    sentences, _ = results.pop("verdict", [_NO_VERDICT]), results.pop("served_drivers", None)
    keys = "over_floor", "first_over_median"
    rows = [
        (name, *map(round, row.values()), *(cases.get(name, {}).get(key, "") for key in keys))
        for name, row in times.items()
    ]
    print_table([("µs", "p50", "p99", "max", "over the floor", "first over p50"), *rows])
    print()
    print_table([*ratios.items(), *list(results.items())[1:]])
    print("", *sentences, sep="\n")
    return 0
