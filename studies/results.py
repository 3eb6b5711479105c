"""Regenerate the tables of docs/results.md: python studies/results.py [SECTION ...]."""

import re
import sys
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from impact_control.common.threads import use_one_thread
from impact_control.scenarios.sweep import Job, run_jobs

PAGE = Path(__file__).parents[1] / "docs" / "results.md"
ROBOTS = ("iiwa7", "iiwa14", "lwr4", "panda", "fr3")
Runs = list[dict[str, Any]]


def jobs(
    scenario: str, robots: Iterable[str], seeds: int, variant: str = "default", **values: Any
) -> list[Job]:
    """Return a job for each robot and seed. `scene_x=1` stands for `scene.x`."""
    keyed = {key.replace("_", ".", 1): value for key, value in values.items()}
    return [
        Job(scenario, {"arm.robot": robot, "scene.seed": seed, **keyed}, variant)
        for robot in robots
        for seed in range(seeds)
    ]


def spread(key: str, scale: float = 1.0, digits: int = 1) -> Callable[[Runs], str]:
    """Return a column that shows the lowest and the highest value of a figure."""

    def cell(runs: Runs) -> str:
        values = [scale * run[key] for run in runs if run.get(key) is not None]
        ends = dict.fromkeys(f"{end(values):.{digits}f}" for end in (min, max) if values)
        return " to ".join(ends) or "-"

    return cell


def clean(runs: Runs) -> str:
    """Count the runs that completed with no limit violation and no failed solve."""
    good = [run["completed"] and run["limit_violations"] == run["qp_failures"] == 0 for run in runs]
    return f"{sum(good)} of {len(runs)}"


def markdown(lines: Sequence[Sequence[str]]) -> str:
    """Return a table whose first line is its headings."""
    lines = [lines[0], ["---"] * len(lines[0]), *lines[1:]]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def table(cases: dict[str, list[Job]], columns: dict[str, Callable[[Runs], str]]) -> str:
    """Run all cases, and return a Markdown table with a row for each."""
    summaries = iter(list(run_jobs([job for case in cases.values() for job in case])))
    columns = {"Clean runs": clean, **columns}
    lines = [["Case", *columns]]
    for name, case in cases.items():
        runs = [{**job.values, **next(summaries)} for job in case]
        lines.append([name, *(cell(runs) for cell in columns.values())])
    return markdown(lines)


def mug_placement() -> str:
    """The main job, on every robot and in other scenes."""
    task = "mug-placement"
    moved = [
        job
        for d in (-0.02, 0.02)
        for axis in np.eye(3)[[0, 2]]
        for job in jobs(task, ROBOTS, 1, scene_obstacle_offset=d * axis)
    ]
    cases = {robot: jobs(task, [robot], 10) for robot in ROBOTS} | {
        "Table moved 2 cm": moved,
        **{f"Friction {mu}": jobs(task, ROBOTS, 1, scene_friction=mu) for mu in (0.1, 0.8)},
        **{
            f"Bound {limit} N": [
                j._replace(values={**j.values, "qp_controller.force_limit": limit})
                for j in jobs(task, ROBOTS, 1)
            ]
            for limit in (10, 40)
        },
        "Uncalibrated plant": jobs(task, ROBOTS, 2, scene_plant="uncalibrated"),
        "`frictionless`: (22)": jobs(task, ROBOTS, 1, "frictionless"),
        "`baseline`": jobs(task, ROBOTS, 1, "baseline"),
    }
    columns = {
        "Force p95, N": spread("contact_force_p95_n"),
        "Impact peak, N": spread("contact_force_peak_n", digits=0),
        "In contact, s": spread("contact_time_s"),
        "Mean error in contact, mm": spread("tracking_error_contact_mean_m", 1e3, 0),
        "Final error, mm": spread("tracking_error_final_m", 1e3),
    }
    return table(cases, columns)


def mug_moving() -> str:
    """The release, beside null-space projection."""
    cases = {
        f"{robot}, `{v}`": jobs("mug-moving", [robot], 1, v)
        for robot in ROBOTS
        for v in ("default", "null-space")
    }
    speed = spread("release_joint_speed_peak_radps", digits=3)
    return table(
        cases, {"Force p95, N": spread("contact_force_p95_n"), "Release speed, rad/s": speed}
    )


def strikes() -> str:
    """The wall and the hammer."""
    cases = {}
    for robot in ("fr3", "iiwa14"):
        cases[f"{robot}, wall"] = jobs("wall-strike", [robot], 100, scene_duration=1.6)
        cases[f"{robot}, wall, `baseline`"] = jobs("wall-strike", [robot], 3, "baseline")
        cases[f"{robot}, wall, uncalibrated"] = jobs(
            "wall-strike", [robot], 5, scene_plant="uncalibrated"
        )
        cases[f"{robot}, hammer"] = jobs("hammer", [robot], 3)
    columns = {
        "Speed, m/s": spread("impact_speed_mps", digits=3),
        "Predicted ratio": spread("predicted_torque_ratio", digits=2),
        "True ratio": spread("impulsive_torque_ratio", digits=2),
        "Peak force, N": spread("impulsive_force_n", digits=0),
        "Static limit, N": spread("static_force_limit_n", digits=0),
        "Settled force, N": spread("settled_force_n"),
    }
    return table(cases, columns)


def hands() -> str:
    """Impedance, admittance and force under a hand, and wiping."""
    robots = ("lwr4", "fr3", "iiwa14")
    springs = {
        f"`{v}`": jobs("hand-impedance", robots, 1, v)
        for v in ("default", "inertia", "admittance", "no-camera")
    }
    felt = {
        "Stiffness felt, N/m": spread("felt_stiffness_npm", digits=0),
        "Return error, mm": spread("return_error_m", 1e3),
    }
    felt |= {f"Frequency {axis}, rad/s": spread(f"frequency_{axis}_radps") for axis in "xyz"}
    forces = {
        f"hand-force, `{v}`": jobs("hand-force", robots, 1, v)
        for v in ("default", "fixed-direction", "no-camera")
    }
    forces["wipe"] = jobs("wipe", robots[1:], 2)
    pressed = {
        "Worst force, N": spread("settled_force_n"),
        "Unopposed travel, mm": spread("unopposed_travel_m", 1e3, 0),
        "Path error, mm": spread("path_error_m", 1e3),
    }
    return f"{table(springs, felt)}\n\n{table(forces, pressed)}"


def halting() -> str:
    """Catches at two speeds, with wrong masses, and beside the comparisons."""
    robots: Sequence[str] = ("lwr4", "iiwa14", "fr3")
    cases = {
        f"{r}, {v} m/s": jobs("halt", [r], 20, scene_object_speed=v, scene_duration=3.9)
        for v in (0.66, 0.88)
        for r in robots
    }
    cases |= {
        f"{m} kg, {v} m/s": jobs("halt", robots, 1, scene_object_speed=v, scene_object_mass=m)
        for v in (0.66, 0.88)
        for m in (15, 25)
    }
    cases |= {
        f"`{v}`, 0.66 m/s": jobs("halt", robots, 1, v)
        for v in ("compliance", "impact-agnostic", "open-loop")
    }
    cases["Uncalibrated, 0.66 m/s"] = jobs("halt", robots, 1, scene_plant="uncalibrated")
    cases["halt-push, 0.4 m/s"] = jobs("halt-push", robots, 1)

    def soft(runs: Runs) -> str:
        bounds = [40 if run.get("scene.object_speed") == 0.88 else 20 for run in runs]
        good = [
            run["contact_force_peak_n"] < bound
            and run["object_final_speed_mps"] < 0.02
            and run["workspace_excess_m"] < 1e-3
            for run, bound in zip(runs, bounds, strict=True)
        ]
        return f"{sum(good)} of {len(runs)}"

    columns = {
        "On target": soft,
        "Peak force, N": spread("contact_force_peak_n"),
        "Over the floor": spread("peak_over_floor"),
        "Final speed, m/s": spread("object_final_speed_mps", digits=3),
        "Goal error, mm": spread("object_goal_error_m", 1e3, 0),
    }
    return table(cases, columns)


def rewrite(*sections: Callable[[], str]) -> None:
    """Replace the text between the markers of each section, or of those that are named."""
    use_one_thread()
    for section in sections:
        if sys.argv[1:] and section.__name__ not in sys.argv:
            continue
        text, marker = section(), f"<!-- {section.__name__} -->"
        page = re.sub(
            f"{marker}.*?<!-- end -->",
            f"{marker}\n{text}\n<!-- end -->",
            PAGE.read_text(),
            flags=re.S,
        )
        PAGE.write_text(page)


if __name__ == "__main__":
    rewrite(mug_placement, mug_moving, strikes, hands, halting)
