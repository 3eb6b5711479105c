"""Random collisions for a configuration, each kept as a scenario that can be run again."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from impact_control.common.errors import InputError
from impact_control.configuration.layers import Layer, make_layer, merged
from impact_control.configuration.loading import Configuration, dump_parameters, load_configuration
from impact_control.control.peak_bound import PeakParameters
from impact_control.scenarios.collisions import Collision, draw_collision
from impact_control.scenarios.preflight import plan_duration, plan_from_start
from impact_control.scenarios.sweep import Job, run_job

SPEEDS = 0.1, 0.5  # m/s
STIFFNESSES = 5e3, 25e3, 75e3  # N/m: softer than a person's belly, a chest, and a hand.

# What a configuration says about its own task and scene, which a collision replaces.
_REPLACED = (
    *(f"scene.{name}" for name in ("start", "anchor", "obstacle_", "object_", "pushes", "camera")),
    *(f"scene.{name}" for name in ("duration", "endless", "autostart")),
    *("qp_controller.behaviour", "qp_controller.transitions", "reference_generator.trajectory"),
    "recorder.output",
)


class Trial(NamedTuple):
    """One collision to draw and run. Without `stiffnesses`, those that the bound is set for."""

    layers: Sequence[Layer]
    seed: int
    folder: Path
    speeds: Sequence[float] = SPEEDS
    stiffnesses: Sequence[float] = ()

    @property
    def stack(self) -> list[Layer]:
        """The user's settings that stay, on the realistic plant unless they name another."""
        kept = [
            Layer(source, {key: x for key, x in values.items() if not key.startswith(_REPLACED)})
            for source, values in self.layers
        ]
        plant, seed = {"scene.plant": "realistic"}, {"scene.seed": self.seed}
        return [make_layer("stress", plant), *kept, make_layer("--seed", seed)]

    @property
    def scenario(self) -> Path:
        """The file that repeats it."""
        return self.folder / f"{self.seed}.yaml"

    def configuration(self) -> Configuration:
        """Load those settings, or raise an InputError that names the source of a wrong one."""
        if (configuration := load_configuration(self.stack)).is_cell:
            raise InputError("qp_controller.arm_names: stress takes one arm of a cell at a time")
        return configuration

    def draw(self) -> Collision:
        """Draw the collision, and write its scenario."""
        configuration = self.configuration()
        arm, settings = configuration.arm, configuration.settings
        stiffest = settings[PeakParameters].obstacle_stiffness
        usual = [*(k for k in STIFFNESSES if k < stiffest), min(stiffest, 1e6)]
        collision = draw_collision(arm, settings, self.seed, self.speeds, self.stiffnesses or usual)
        _write_scenario(self, collision)
        return collision


def run_trial(trial: Trial) -> dict[str, Any]:
    """Return what was drawn, how many times as long its motion takes, and the run's summary."""
    collision = trial.draw()
    configuration = load_configuration(task=str(trial.scenario))
    plan = plan_from_start(configuration)
    assert plan is not None
    return {
        "seed": trial.seed,
        "link": collision.link,
        "shape": collision.shape,
        "speed_mps": collision.speed,
        "obstacle_stiffness_npm": collision.stiffness,
        "slowdown": plan_duration(configuration, plan) / plan.end_time,
        **run_job(Job(str(trial.scenario), {})),
    }


def _write_scenario(trial: Trial, collision: Collision) -> None:
    motion, waypoints = trial.folder / f"{trial.seed}-motion.yaml", collision.waypoints
    knots = zip(waypoints.times.tolist(), waypoints.positions.tolist(), strict=True)
    rows = [{"time": time, "joints": joints} for time, joints in knots]
    document = {"format_version": 1, "relative": waypoints.relative, "waypoints": rows}
    trial.folder.mkdir(parents=True, exist_ok=True)
    motion.write_text(yaml.safe_dump(document, default_flow_style=None), encoding="utf-8")
    values = merged(trial.stack)
    values |= collision.scene() | {"reference_generator.trajectory": motion.name}
    title = f"# Link {collision.link} meets a {collision.shape} at {collision.speed:.2f} m/s.\n"
    trial.scenario.write_text(title + dump_parameters(values), encoding="utf-8")
