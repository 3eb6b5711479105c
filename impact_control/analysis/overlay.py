"""Several runs in the same plots."""

from collections.abc import Callable

import numpy as np

from impact_control.analysis.plots import Curve, Plot
from impact_control.analysis.signals import Signals


def overlay_plots(runs: dict[str, Signals]) -> list[Plot]:
    """Return the plots in which several runs are compared, with one curve for each."""
    quantities: dict[tuple[str, str], Callable[[Signals], np.ndarray]] = {
        ("Contact force", "N"): lambda run: run.force,
        ("Tracking error", "mm"): lambda run: 1e3 * run.tracking_error,
        ("Displacement of the tool", "mm"): lambda run: (
            1e3 * np.linalg.norm(run.tool - run.tool[0], axis=1)
        ),
        ("Norm of the joint speeds", "rad/s"): lambda run: np.linalg.norm(run.velocity, axis=1),
    }
    return [
        Plot(*label, [Curve(name, run.time, quantity(run)) for name, run in runs.items()])
        for label, quantity in quantities.items()
    ]
