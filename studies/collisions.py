"""The collision tables of docs/results.md: python studies/collisions.py [SECTION ...]."""

import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from results import ROBOTS, Runs, markdown, rewrite

import impact_control as ic
from impact_control.analysis.stress_report import LASTING, OVER, PEAK
from impact_control.common.delays import write_delays
from impact_control.common.errors import InputError
from impact_control.drivers.reflexes import FRANKAS, needed_thresholds
from impact_control.reference.waypoints import JointWaypoints
from impact_control.scenarios.direct import DirectRun
from impact_control.scenarios.stress import Trial, run_trial
from impact_control.scenarios.sweep import run_jobs
from impact_control.sensing.calibration.procedure import calibrate

FIRST_SEED = 60_000  # Far from those on which the controller was tuned.
LIMITS = 80, 140
DRIVERS = "ros2_control_position", "ros2_control_effort"
FREE_TIME = 600.0  # s
_HEADINGS = ["Case", "Clean runs", *(f"Worst peak at {limit} N" for limit in LIMITS)]
_HEADINGS += ["Over for 0.5 s", "Longest over, s", "Lasting force, N", "Times as long"]


def collide(count: int, first_seed: int, more: dict[str, Any]) -> Runs:
    """Run as many collisions for each robot, driver and limit, with the thresholds of `check`."""
    cases = []
    for robot in ROBOTS:
        for limit in LIMITS:
            values = {"arm.robot": robot, "qp_controller.peak_force_limit": limit, **more}
            if robot in FRANKAS:
                values |= needed_thresholds(ic.configure(robot).arm, limit)
            cases += [values | {"driver.name": driver} for driver in DRIVERS] * count
    with tempfile.TemporaryDirectory() as folder:
        layers = [[ic.make_layer("study", values)] for values in cases]
        trials = [Trial(own, first_seed + i, Path(folder)) for i, own in enumerate(layers)]
        rows = list(run_jobs(trials, run=run_trial))
    return [values | row for values, row in zip(cases, rows, strict=True)]


def _line(name: str, runs: Runs) -> list[str]:
    clean = sum(run["completed"] and not run["limit_violations"] for run in runs)
    overs, slowdowns = (np.array([run[key] for run in runs]) for key in (OVER, "slowdown"))
    peaks = [
        max(
            (run[PEAK] for run in runs if run["qp_controller.peak_force_limit"] == limit), default=0
        )
        for limit in LIMITS
    ]
    lasting = [run[LASTING] for run in runs if run["link"] >= 5 and run[LASTING] is not None]
    return [
        name,
        f"{clean} of {len(runs)}",
        *(f"{peak:.0f}" if peak else "-" for peak in peaks),
        str((overs > 0.5).sum()),
        f"{overs.max():.2f}",
        f"{np.median(lasting):.1f}",
        f"{np.median(slowdowns):.1f} ({slowdowns.min():.1f} to {slowdowns.max():.1f})",
    ]


def _groups(runs: Runs) -> Iterator[tuple[str, Runs]]:
    for key, label in (
        ("arm.robot", "{}"),
        ("driver.name", "`{}`"),
        ("qp_controller.peak_force_limit", "Limit {} N"),
    ):
        for value in dict.fromkeys(run[key] for run in runs):
            yield label.format(value), [run for run in runs if run[key] == value]
    yield "All", runs


def late_commands() -> str:
    """Collisions at 1 kHz in which 5 % of the commands are 2 to 10 ms late."""
    random = np.random.default_rng(0)
    delays = np.where(random.random(20_000) < 0.05, random.uniform(0.002, 0.01, 20_000), 0.0)
    with tempfile.TemporaryDirectory() as folder:
        write_delays(file := Path(folder, "delays.json"), delays.tolist())
        runs = collide(
            2, FIRST_SEED + 5000, {"scene.rate": 1000, "scene.command_delays": str(file)}
        )
    by_driver = [(f"`{d}`", [run for run in runs if run["driver.name"] == d]) for d in DRIVERS]
    return markdown([_HEADINGS, *(_line(*group) for group in by_driver)])


def collisions() -> str:
    """300 collisions on the realistic plant, and 80 more on rigid joints."""
    elastic = collide(15, FIRST_SEED, {})
    rigid = collide(4, FIRST_SEED + 1000, {"scene.rigid_joints": True})
    for run in elastic + rigid:
        if run[OVER] > 0.5 or not run["completed"] or run["limit_violations"]:
            print(run)
    groups = [*_groups(elastic), ("Rigid joints", rigid)]
    return markdown([_HEADINGS, *(_line(*group) for group in groups)])


def move_freely(robot: str, duration: float = FREE_TIME) -> dict[str, Any]:
    """Calibrate a realistic arm. Then move it to random postures, and count the contacts."""
    values = {"scene.plant": "realistic", "scene.seed": FIRST_SEED + ROBOTS.index(robot)}
    own = ic.configure(robot, values, "calibration-motion")
    fitted = calibrate(own.arm, own.settings, [DirectRun(own).run().states]).values()
    configuration = ic.configure(robot, values | fitted | {"scene.endless": True})
    run, random, limits = DirectRun(configuration), np.random.default_rng(0), own.arm.limits
    middle, reach = (limits.upper + limits.lower) / 2, (limits.upper - limits.lower) / 2
    run.run(until=lambda: run.controller.mode == "hold")
    time, moves, onsets = 0.0, 0, 0
    while time < duration and not run.trace.faults:
        goal = middle + 0.7 * reach * random.uniform(-1, 1, own.arm.dof)
        way = np.abs(goal - run.robot.simulator.state.position).max()
        waypoints = JointWaypoints(np.array([1.5 * way / random.uniform(0.2, 1.0)]), goal[None])
        try:
            asked = run.loop.follow(waypoints)
        except InputError:
            continue
        run.run(until=lambda asked=asked: not asked.is_open)  # type: ignore[misc]
        rested = run.step() + random.uniform(0, 2)
        while (time := run.step()) < rested:
            pass
        moves, onsets = moves + 1, onsets + sum(e.name == "onset" for e in run.trace.events)
        run.trace = replace(run.trace.of([""]), faults=run.trace.faults)  # Or it fills the memory.
    return {"time": time, "moves": moves, "onsets": onsets}


def free_motion() -> str:
    """False contacts after a calibration."""
    lines = [
        [robot, f"{run['time']:.0f}", str(run["moves"]), str(run["onsets"])]
        for robot, run in zip(ROBOTS, run_jobs(ROBOTS, run=move_freely), strict=True)
    ]
    return markdown([["Robot", "Time, s", "Moves", "False contacts"], *lines])


if __name__ == "__main__":
    rewrite(collisions, late_commands, free_motion)
