"""Each impact model's prediction error against the simulator: python studies/impact_models.py."""

from collections import defaultdict

import numpy as np

from impact_control.cli.output import print_table
from impact_control.common.parameters import Array, unit_vector
from impact_control.configuration.layers import make_layer
from impact_control.configuration.loading import load_configuration
from impact_control.model.dynamics import Dynamics
from impact_control.qp.impact_models import IMPACT_MODELS
from impact_control.scenarios.direct import DirectRun

NORMAL = np.array([-1.0, 0.0, 0.0])
STRIKES = 12
DURATION = 8  # Samples of 1 ms that hold the whole first impact.


def relative_error(predicted: Array, true: Array) -> float:
    """Return `|predicted - true| / |true|`."""
    return float(np.linalg.norm(predicted - true) / np.linalg.norm(true))


def strike(robot: str, seed: int) -> dict[str, tuple[float, float, float]]:
    """Strike in a random pose, and compare each model at the true restitution."""
    random = np.random.default_rng(seed)
    restitution = random.uniform(0.1, 0.8)
    values = {
        "arm.robot": robot,
        "scene.seed": seed,
        "scene.restitution": restitution,
        "scene.friction": random.uniform(0.1, 0.8),
        "scene.start_position": [0.7, random.uniform(-0.2, 0.2), random.uniform(0.4, 0.55)],
        "scene.start_axis": unit_vector(
            [1.0, random.uniform(-0.4, 0.4), random.uniform(-0.9, -0.5)]
        ),
        "scene.obstacle_offset": [-0.03, 0.0, 0.0],
    }
    configuration = load_configuration([make_layer("study", values)], "wall-strike")
    run = DirectRun(configuration)
    truth = run.trace.truth
    while len(truth) <= DURATION or not truth[-DURATION].contacts:
        run.step()
    before, after = truth[-DURATION - 1], truth[-1]
    dynamics = Dynamics(configuration.arm).update(before.position, before.velocity)
    jacobian, limit = dynamics.tool.jacobian[:3], configuration.arm.limits.torque
    contacts = [contact for sample in truth[-DURATION:] for contact in sample.contacts]
    torque = 1e-3 * np.sum(
        [
            c.force @ configuration.arm.point_jacobian(before.position, c.link, c.point)
            for c in contacts
        ],
        axis=0,
    )
    change = -(1 + restitution) * NORMAL @ dynamics.tool.twist[:3]
    errors = {}
    for name, model in IMPACT_MODELS.items():
        impulse, jump = model(dynamics, dynamics.tool, NORMAL)
        predicted = change * impulse @ jacobian
        errors[name] = (
            relative_error(predicted, torque),
            relative_error(change * jump, after.velocity - before.velocity),
            float(np.abs(torque / limit).max() / np.abs(predicted / limit).max()),
        )
    return errors


def main() -> None:
    """Print the mean errors, and how far the true load exceeded the predicted one at worst."""
    rows: list[tuple[object, ...]] = [
        ("robot", "model", "torque error", "jump error", "worst true / predicted")
    ]
    for robot in ("fr3", "iiwa14"):
        found = defaultdict(list)
        for seed in range(STRIKES):
            for name, errors in strike(robot, seed).items():
                found[name].append(errors)
        for name, table in found.items():
            torque, jump, excess = np.array(table).T
            rows.append(
                (robot, name, f"{torque.mean():.0%}", f"{jump.mean():.0%}", f"{excess.max():.2f}")
            )
    print_table(rows)


if __name__ == "__main__":
    main()
