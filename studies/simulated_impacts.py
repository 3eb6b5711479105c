"""Time the impact detector in simulation at 1 kHz, and count its false alarms in fast motion.

Run: python studies/simulated_impacts.py [SECONDS_OF_FREE_MOTION [SEEDS]]
"""

import sys
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from impact_control.cli.output import print_table
from impact_control.common.parameters import Array, per_joint
from impact_control.configuration.layers import make_layer
from impact_control.configuration.loading import Configuration, load_configuration
from impact_control.control.parameters import ControllerParameters
from impact_control.model.records import Command, ContactEvent, Truth
from impact_control.model.surface import sample_surface
from impact_control.sensing.detector import ImpactDetector
from impact_control.sensing.residual import ResidualEstimator
from impact_control.sim.parameters import SceneParameters
from impact_control.sim.simulator import Simulator

ROBOTS = ("iiwa14", "panda", "lwr4", "fr3", "iiwa7")
SPEEDS = (0.1, 0.3, 1.0)  # m/s
REST, SPEEDING_UP = 0.35, 0.25  # s


def configure(robot: str, seed: int, values: dict[str, Any]) -> Configuration:
    """Return an arm's defaults at 1 kHz."""
    values = {"arm.robot": robot, "scene.rate": 1000, "scene.seed": seed, **values}
    return load_configuration([make_layer("study", values)])


def drive(
    configuration: Configuration, offset: Callable[[float], Array], duration: float
) -> Iterator[tuple[Truth, list[ContactEvent]]]:
    """Move the set-point by an offset from the start, and yield each sample with its events."""
    arm, settings = configuration.arm, configuration.settings
    simulator = Simulator(arm, settings)
    estimator, detector = ResidualEstimator(arm, settings), ImpactDetector(arm, settings)
    start = simulator.state.position
    stiffness = per_joint(settings[ControllerParameters].stiffness, arm.dof)
    damping, last = arm.damping(start, stiffness, 0.7), start
    while (time := simulator.state.time) < duration:
        set_point = start + offset(max(time - REST, 0.0))
        lead, last = damping * (set_point - last) / simulator.period, set_point
        state = simulator.step(Command(set_point, stiffness, damping, lead))
        yield simulator.truth, detector.step(estimator.step(state))


def strike(
    robot: str, speed: float, seed: int, values: dict[str, Any]
) -> Iterator[tuple[Truth, list[ContactEvent]]]:
    """Drive the tool down onto a table, and press on it."""
    bare = configure(robot, seed, values)
    arm, start = bare.arm, np.array(bare.settings[SceneParameters].start)
    skin = sample_surface([shape for shape in arm.shapes if shape.link == arm.dof], 0.02).points
    lowest = min((arm.link_pose(start, arm.dof).act(point) for point in skin), key=lambda p: p[2])
    gap = 0.01 + 0.15 * speed + np.random.default_rng(seed).uniform(0, 0.01)
    table = [lowest[0], lowest[1], lowest[2] - gap - 0.05, 0.3, 0.3, 0.1, 0, 0, 0]
    configuration = configure(robot, seed, values | {"scene.boxes": table})
    down = np.linalg.pinv(arm.tool_jacobian(start)) @ [0, 0, -1, 0, 0, 0]

    def offset(time: float) -> Array:
        rising = min(time / SPEEDING_UP, 1.0)
        travel = speed * (SPEEDING_UP * (rising**3 - rising**4 / 2) + max(time - SPEEDING_UP, 0))
        return down * min(travel, gap + 0.03)

    return drive(configuration, offset, REST + 0.8 + gap / speed)


def detection(robot: str, speed: float, seed: int, values: dict[str, Any]) -> tuple[int, str]:
    """Return the samples from the first with any true force to the first onset, and its kind."""
    touched = None
    for truth, events in strike(robot, speed, seed, values):
        touched = truth.time if touched is None and truth.contacts else touched
        if events:
            return (-1 if touched is None else round(1e3 * (truth.time - touched))), events[0].kind
    return -1, "missed"


def false_alarms(robot: str, seed: int, duration: float, values: dict[str, Any]) -> list[str]:
    """Swing all joints at up to 80 % of their speed limits, and return the kinds of any onsets."""
    configuration = configure(robot, seed, values)
    random, limits = np.random.default_rng(seed), configuration.arm.limits
    rates = (
        0.8 * np.minimum(limits.velocity, 2.5) / 0.5 * random.uniform(0.7, 1.0, len(limits.lower))
    )

    def offset(time: float) -> Array:
        return 0.5 * np.tanh(time) ** 2 * np.sin(rates * time)

    samples = drive(configuration, offset, duration)
    return [e.kind for _, events in samples for e in events if e.name in ("onset", "impact")]


def main(free_motion: int = 600, seeds: int = 4) -> None:
    """Print the delays, and then the false alarms."""
    setups: dict[str, dict[str, Any]] = {
        "default": {},
        "gain 300": {"contact_estimator.gain": 300},
        "uncalibrated": {"scene.plant": "uncalibrated"},
    }
    rows: list[Any] = [("setup", "m/s", "runs", "impact", "least samples", "most samples")]
    for name, values in setups.items():
        for speed in SPEEDS:
            runs = [detection(r, speed, seed, values) for r in ROBOTS for seed in range(seeds)]
            delays, kinds = zip(*runs, strict=True)
            rows.append((name, speed, len(runs), kinds.count("impact"), min(delays), max(delays)))
    print_table(rows)
    rows = [("setup", "free motion (s)", "false impacts", "false pushes")]
    for name, values in setups.items():
        total = free_motion if name == "default" else free_motion // 10
        each = REST + total / len(ROBOTS)
        found = [k for i, r in enumerate(ROBOTS) for k in false_alarms(r, i, each, values)]
        rows.append((name, total, found.count("impact"), found.count("push")))
    print_table(rows)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
