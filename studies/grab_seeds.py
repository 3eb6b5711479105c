"""`dual-grab` over many seeds, beside its baselines.

    python studies/grab_seeds.py [SEEDS] [VARIANT]...

Each seed draws the box's place, turn and size, and the arms' errors. A run succeeds if the box is
held and within 1 cm of the goal that the estimate allows.
"""

import sys
from typing import Any

import numpy as np

from impact_control.analysis.signals import Signals
from impact_control.cli.output import print_table
from impact_control.configuration.layers import make_layer
from impact_control.scenarios.direct import DirectRun
from impact_control.scenarios.figures.box import EFFORT_TIME
from impact_control.scenarios.kinds import load_scenario
from impact_control.scenarios.results import RunLabel, summarise

VARIANTS = (
    "default",
    "no-intermediate",
    "no-impact-map",
    "flexible",
    "tracked",
    "no-sync",
    "slow-contact",
)
IMPACT_ONLY = ("no-intermediate", "no-impact-map", "no-sync")  # These are not run to the goal.
MEANS = ("torque_effort", "torque_peak_nm", "contact_force_peak_n", "cycle_time_s", "total_time_s")
MEANS_AND_WORST = ("box_error_m", "box_true_error_m", "landing_gap_s", "impact_speed_mps")


def run_cycle(variant: str, seed: int) -> dict[str, Any]:
    """Return the figures of one run, which ends as soon as they are all known."""
    configuration = load_scenario([make_layer("study", {"scene.seed": seed})], "dual-grab", variant)
    run = DirectRun(configuration)
    modes = run.trace.modes

    def is_over() -> bool:
        since, mode = modes[-1]
        if variant in IMPACT_ONLY and mode == "carry":
            return run.trace.truth[-1].time > since + EFFORT_TIME
        return len(modes) > 2 and mode == "hold"

    run.run(until=is_over)
    label = RunLabel("dual-grab", variant, "direct")
    figures = summarise(Signals(run.trace, configuration.arm), configuration, label)
    unreached = ("box_held", "box_error_m", "box_true_error_m") if variant in IMPACT_ONLY else ()
    return figures | dict.fromkeys(unreached) | {"fault": run.controller.fault}


def column(variant: str, seeds: int) -> dict[str, Any]:
    """Return one variant's statistics. Means are over the runs that have the figure."""
    runs = [run_cycle(variant, seed) for seed in range(seeds)]
    failed = [i for i, r in enumerate(runs) if not (r["box_held"] and r["box_error_m"] < 0.01)]
    judged = variant not in IMPACT_ONLY
    rows: dict[str, Any] = {
        "variant": variant,
        "succeeded": f"{seeds - len(failed)}/{seeds}" if judged else None,
        "failed seeds": " ".join(map(str, failed)) if judged else None,
        "faults": sum(bool(r["fault"]) for r in runs),
        "limit_violations": sum(r["limit_violations"] for r in runs),
        "qp_failures": sum(r["qp_failures"] for r in runs),
    }
    for name in (*MEANS, *MEANS_AND_WORST):
        values = [r[name] for r in runs if r[name] is not None]
        rows[f"{name} mean"] = float(np.mean(values)) if values else None
        if name in MEANS_AND_WORST or name == "torque_peak_nm":
            rows[f"{name} worst"] = max(values, default=None)
    return rows


def main() -> None:
    """Print a column for each variant."""
    seeds = int(sys.argv[1]) if len(sys.argv) > 1 else 40
    columns = [column(variant, seeds) for variant in sys.argv[2:] or VARIANTS]
    print_table([name, *(rows[name] for rows in columns)] for name in columns[0])


if __name__ == "__main__":
    main()
