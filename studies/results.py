"""Regenerate each paper's table in docs/results.md: python studies/results.py [SECTION ...].

Every run is on the realistic plant, with the settings that `init` writes for its task.
"""

import re
import sys
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from impact_control.analysis.signals import Signals
from impact_control.common.threads import use_one_thread
from impact_control.configuration.layers import make_layer
from impact_control.configuration.template import peak_settings
from impact_control.scenarios.direct import DirectRun
from impact_control.scenarios.impact_mapping import provide_impact_map
from impact_control.scenarios.kinds import load_scenario
from impact_control.scenarios.results import RunLabel, summarise
from impact_control.scenarios.sweep import Job, run_jobs

PAGE = Path(__file__).parents[1] / "docs" / "results.md"
ROBOTS = ("iiwa7", "iiwa14", "lwr4", "panda", "fr3")
FIRST_SEED = 2000  # Far from those on which the modes were tuned.
_AFTER_A_STRIKE = 0.8  # s
Runs = list[dict[str, Any]]
Column = Callable[[Runs], str]


def jobs(
    scenario: str,
    robots: Iterable[str],
    seeds: int,
    variant: str = "default",
    values: dict[str, Any] | Callable[[int], dict[str, Any]] | None = None,
    first_seed: int = FIRST_SEED,
) -> list[Job]:
    """Return so many jobs for each robot, each with its own plant. `values` may take the seed."""
    seeded = enumerate((robot for robot in robots for _ in range(seeds)), first_seed)
    return [
        Job(
            scenario,
            {"arm.robot": robot, "scene.plant": "realistic", "scene.seed": seed}
            | (values(seed) if callable(values) else values or {}),
            variant,
        )
        for seed, robot in seeded
    ]


def run_as_a_user(job: Job) -> dict[str, Any]:
    """Return a job's summary, with the peak bound that `init` adds to its task."""
    bound = make_layer("init", peak_settings(load_scenario(job.stack, job.scenario, job.variant)))
    configuration = load_scenario([bound, *job.stack], job.scenario, job.variant)
    run = DirectRun(configuration)
    trace = run.trace

    def has_pressed() -> bool:
        since, mode = trace.modes[-1]
        return mode == "press" and trace.truth[-1].time > since + _AFTER_A_STRIKE

    run.run(until=has_pressed)
    trace.completed |= has_pressed()
    label = RunLabel(job.scenario, job.variant, "direct")
    return dict(job.values) | summarise(Signals(trace, configuration.arm), configuration, label)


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


def count(is_good: Callable[[dict[str, Any]], bool]) -> Column:
    """Return a column that counts the runs that meet a goal."""
    return lambda runs: f"{sum(bool(is_good(run)) for run in runs)} of {len(runs)}"


def median(key: str, scale: float = 1.0, digits: int = 1) -> Column:
    """Return a column that shows a figure's median, and its highest value in brackets."""

    def cell(runs: Runs) -> str:
        values = [scale * run[key] for run in runs if run.get(key) is not None]
        return f"{np.median(values):.{digits}f} ({max(values):.{digits}f})" if values else "-"

    return cell


def is_within(value: float | None, goal: float, share: float) -> bool:
    """Say whether there is a value, and it is within a share of its goal."""
    return value is not None and abs(value - goal) <= share * goal


def table(cases: dict[str, list[Job]], columns: dict[str, Column], paper: dict[str, dict]) -> str:
    """Run all cases, and return a table: the rows of the `paper`, and then one for each case."""
    todo = [job for case in cases.values() for job in case]
    summaries = iter(list(run_jobs(todo, run=run_as_a_user)))
    columns = {"Clean runs": clean, **columns}
    lines = [["Case", *columns]]
    lines += [[name, *(row.get(key, "-") for key in columns)] for name, row in paper.items()]
    for name, case in cases.items():
        runs = [next(summaries) for _ in case]
        lines.append([name, *(cell(runs) for cell in columns.values())])
        for run in (run for run in runs if clean([run]) != "1 of 1"):
            why = run["fault"] or f"{run['limit_violations']} limit violations"
            print(f"{name}, {run['robot']}, seed {run['seed']}: {why}", file=sys.stderr)
    return markdown(lines)


def tracking() -> str:
    """Pang and Tedrake: the main job, and the release over random sliding scenes."""

    def sliding(more: dict[str, Any]) -> Callable[[int], dict[str, Any]]:
        return lambda seed: {
            "scene.friction": np.random.default_rng(seed).uniform(0.1, 0.6),
            **more,
        }

    unfiltered = {"qp_controller.recovery_time": 0.0, "qp_controller.recovery_speed": 1.0}
    cases = {
        "`mug-placement`": jobs("mug-placement", ROBOTS, 2),
        "Its `baseline`, which only tracks": jobs("mug-placement", ROBOTS, 1, "baseline"),
    }
    for name, more in (("on", {}), ("off", unfiltered)):
        for law, variant in (("`mug-moving`", "default"), ("Its `null-space`", "null-space")):
            row = f"{law}, return filter {name}"
            cases[row] = jobs("mug-moving", ROBOTS, 3, variant, sliding(more))
    columns = {
        "Force p95, N": median("contact_force_p95_n"),
        "Peak, N": median("contact_force_peak_n", digits=0),
        "Mean error in contact, mm": median("tracking_error_contact_mean_m", 1e3, 0),
        "Release speed, rad/s": median("release_joint_speed_peak_radps", digits=3),
    }
    plots = {"Force p95, N": "near its bound", "Release speed, rad/s": "below the baseline's"}
    return table(cases, columns, {"The paper's real iiwa, in plots": plots})


def strikes() -> str:
    """Wang and Kheddar: over 500 strikes at the plain bound, and the comparisons."""
    two, longer = ("fr3", "iiwa14"), {"scene.duration": 3.0}
    cases = {f"Wall, {robot}": jobs("wall-strike", [robot], 82, values=longer) for robot in ROBOTS}
    cases |= {
        "Wall, `baseline` without the limit": jobs("wall-strike", two, 2, "baseline"),
        **{f"Hammer, {robot}": jobs("hammer", [robot], 50, values=longer) for robot in two},
        **{f"Hammer, {r}, `doubled-bound`": jobs("hammer", [r], 3, "doubled-bound") for r in two},
    }
    goals = {"wall-strike": 57, "hammer": 20}
    columns = {
        "Struck": count(lambda run: run["contact_count"] > 0),
        "Speed, m/s": spread("impact_speed_mps", digits=3),
        "Torque over its bound": spread("impulsive_torque_ratio", digits=2),
        "Peak force, N": spread("impulsive_force_n", digits=0),
        "Static limit, N": spread("static_force_limit_n", digits=0),
        "Settled force, N": spread("settled_force_n"),
        "Within 10 %": count(lambda r: is_within(r["settled_force_n"], goals[r["scenario"]], 0.1)),
    }
    return table(
        cases, columns, {"The paper's KR5": {"Speed, m/s": "0.155", "Settled force, N": "57"}}
    )


def hands() -> str:
    """Magrini et al.: impedance and force under a hand, and wiping."""
    robots, camera = ("lwr4", "fr3", "iiwa14"), {"scene.camera": True}
    upper_arm = {"scene.pushes": [3, 1.5, 4.0, 0, 1, 0, 0.07], "scene.duration": 6.2}
    fresh = partial(jobs, first_seed=FIRST_SEED + 1000)
    cases = {
        "Impedance on links 4 to 6": fresh("hand-impedance", robots, 3),
        "The same with a `camera`": fresh("hand-impedance", robots, 1, values=camera),
        "Impedance on link 3": fresh("hand-impedance", robots, 2, values=upper_arm),
        "`admittance` on links 4 to 6": fresh("hand-impedance", robots, 1, "admittance"),
        "Force on links 3, 5 and 6": fresh("hand-force", robots, 3),
        "That with a `camera`": fresh("hand-force", robots, 1, values=camera),
        "Wiping": fresh("wipe", ROBOTS, 2),
    }
    goals = {
        "hand-impedance": ("felt_stiffness_npm", 500, 0.2),
        "hand-force": ("settled_force_n", 15, 0.2),
        "wipe": ("settled_force_n", 10, 0.3),
    }

    def is_on_target(run: dict[str, Any]) -> bool:
        key, goal, share = goals[run["scenario"]]
        return is_within(run[key], goal, share)

    columns = {
        "On target": count(is_on_target),
        "Stiffness felt, N/m": spread("felt_stiffness_npm", digits=0),
        "Return error, mm": spread("return_error_m", 1e3),
        "Worst force, N": spread("settled_force_n"),
        "Path error, mm": spread("path_error_m", 1e3),
    }
    return table(cases, columns, {"The paper's real LWR with a camera": {"On target": "in plots"}})


def shoves() -> str:
    """The modes for a hand, pushed by something up to a hundred times as stiff."""

    def case(variant: str, **settings: Any) -> list[Job]:
        def scene(seed: int) -> dict[str, Any]:
            random = np.random.default_rng(seed)
            way = random.choice([(-1, 0, 0), (0, 1, 0), (0, -1, 0), (0, 0, -1)]).tolist()
            link, depth = int(random.integers(4, 7)), random.uniform(0.03, 0.08)
            return {f"qp_controller.{name}": value for name, value in settings.items()} | {
                "scene.pushes": [link, 1.0, 5.0, *way, depth],
                "scene.hand_stiffness": 2000 * 50 ** random.random(),
                "scene.duration": 4.5,
            }

        return jobs("hand-impedance", ROBOTS, 8, variant, scene)

    cases = {
        "`impedance`": case("default"),
        "With a `contact_damping` of 600 Ns/m": case("default", contact_damping=600),
        "The variant `inertia`": case("inertia"),
        "`force`": case("default", behaviour="force"),
        "`admittance`": case("admittance"),
    }
    return table(cases, {"Peak force, N": median("contact_force_peak_n", digits=0)}, {})


def halting() -> str:
    """Stouraitis et al.: two speeds, with wrong masses and a biased camera, and the comparisons."""
    robots: Sequence[str] = ("lwr4", "iiwa14", "fr3")

    def case(speed: float, mass: float, bias: float) -> list[Job]:
        known = {"scene.object_speed": speed, "scene.object_mass": mass}
        return jobs(
            "halt",
            robots,
            4 if bias else 2,
            values=lambda seed: known | {"scene.pose_bias": bias * (-1) ** seed},
        )

    cases = {
        "0.66 m/s, 20 kg": case(0.66, 20, 0.0),
        "0.66 m/s, 15 kg, 3 mm of bias": case(0.66, 15, 0.003),
        "0.66 m/s, 25 kg, 3 mm of bias": case(0.66, 25, 0.003),
        "0.88 m/s, 25 kg": case(0.88, 25, 0.0),
        "0.88 m/s, 25 kg, 3 mm of bias": case(0.88, 25, 0.003),
        **{
            f"`{v}`, 0.66 m/s": jobs("halt", robots, 1, v)
            for v in ("compliance", "impact-agnostic")
        },
        "`halt-push`, 0.4 m/s": jobs("halt-push", robots, 1),
    }

    def is_soft(run: dict[str, Any]) -> bool:
        return run["contact_force_peak_n"] < (40 if run.get("scene.object_speed") == 0.88 else 20)

    columns = {
        "Peak on target": count(is_soft),
        "Halted": count(
            lambda r: r["object_final_speed_mps"] < 0.02 and r["workspace_excess_m"] < 1e-3
        ),
        "Peak force, N": median("contact_force_peak_n"),
        "Final speed, m/s": spread("object_final_speed_mps", digits=3),
        "Goal error, mm": spread("object_goal_error_m", 1e3, 0),
    }
    paper = {"The paper's real LWR, 0.66 m/s": "under 20", "The same, 0.88 m/s": "55"}
    return table(cases, columns, {name: {"Peak force, N": peak} for name, peak in paper.items()})


def grabs() -> str:
    """Reference spreading: boxes of unknown mass, beside the thesis's comparisons."""

    def mass(seed: int) -> dict[str, Any]:
        return {"scene.box_mass": 1.5 * np.random.default_rng(seed).uniform(0.6, 1.4)}

    others = "panda", "iiwa7", "iiwa14", "lwr4"
    cases = {"fr3": jobs("dual-grab", ["fr3"], 100, values=mass)}
    for variant in ("tracked", "no-intermediate", "no-impact-map", "slow-contact"):
        cases[f"fr3, `{variant}`"] = jobs("dual-grab", ["fr3"], 6, variant, mass)
    for robot in others:
        cases[robot] = jobs("dual-grab", [robot], 4, values=mass)
        provide_impact_map(load_scenario(cases[robot][0].stack, "dual-grab"))
    columns = {
        "Successes": count(lambda r: r["completed"] and r["box_held"] and r["box_error_m"] < 0.01),
        "Error, mm": median("box_error_m", 1e3),
        "True error, mm": median("box_true_error_m", 1e3, 0),
        "Cycle, s": median("cycle_time_s", digits=2),
        "Peak torque, Nm": median("torque_peak_nm", digits=0),
        "Peak force, N": median("contact_force_peak_n", digits=0),
    }
    plots = {"Peak torque, Nm": "lowest with both its parts"}
    return table(cases, columns, {"The thesis's planar simulation, in plots": plots})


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
    rewrite(tracking, strikes, hands, shoves, halting, grabs)
