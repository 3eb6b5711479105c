"""The planar system beside Table 4.1 of the thesis: `python studies/grab_planar.py`.

The map was sampled at -0.1, -0.05, 0, 0.05 and 0.1 m, so it has seen none of the three cases.
"""

import numpy as np

from impact_control.cli.output import print_table
from impact_control.common.parameters import Array
from impact_control.reference.spreading.impact_map import configured_map
from impact_control.scenarios.impact_mapping import simulate_impact
from impact_control.scenarios.kinds import load_scenario, run_scenario

TABLE_4_1 = (  # The hands' heights, the box's velocity (x, y, turn), and the map's error.
    ((-0.025, 0.075), (0.07, 0.41, 0.85), 0.06),
    ((0.08, -0.04), (-0.08, 0.40, -0.97), 0.12),
    ((-0.06, -0.06), (0.00, 0.32, 0.00), 0.05),
)


def in_the_plane(twist: Array) -> Array:
    """Return the thesis's x, y and anticlockwise turn."""
    return twist[[0, 2, 4]] * [1.0, 1.0, -1.0]


def compare(heights: tuple[float, float]) -> tuple[Array, Array, Array]:
    """Return where the hands landed, and the box's true and predicted velocity."""
    configuration = load_scenario([], "dual-grab-planar", "tracked")
    impact_map = configured_map(configuration.arm, configuration.settings)
    assert impact_map is not None
    landed, twist = simulate_impact(configuration.values(), heights)
    return landed, in_the_plane(twist), in_the_plane(impact_map.predict(landed))


def main() -> None:
    """Print the three impacts, and then the whole cycle of Table 4.5 with its baselines."""
    rows = [["heights", "landed", "thesis", "here", "predicted", "thesis's error", "error here"]]
    for heights, velocity, error in TABLE_4_1:
        landed, true, predicted = compare(heights)
        cells = (
            heights,
            landed,
            velocity,
            true,
            predicted,
            [error],
            [np.linalg.norm(true - predicted)],
        )
        rows.append([" ".join(f"{value:.3f}" for value in cell) for cell in cells])
    print_table(rows)
    print()
    variants = ("default", "no-intermediate", "no-impact-map", "tracked")
    runs = [run_scenario("dual-grab-planar", variant=variant) for variant in variants]
    names = (
        "variant",
        "completed",
        "box_error_m",
        "box_true_error_m",
        "torque_effort",
        "torque_peak_nm",
        "limit_violations",
    )
    print_table([name, *(run[name] for run in runs)] for name in names)


if __name__ == "__main__":
    main()
