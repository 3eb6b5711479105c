"""The whole step of every mode, in and out of contact, beside one floor."""

from collections import defaultdict
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np

from impact_control.benchmark.rig import Floor, Rig, pressing_rig
from impact_control.benchmark.timing import Timings, without_collection
from impact_control.control.controller import Commands
from impact_control.reference.targets import POSE, Target

_STREAM_INTERVAL = 33  # Steps between two targets.
_STREAM_SPEED = 0.06  # m/s, downwards.
_OF_A_CELL, _LOADED = "cell_", "loaded_"
_LEAST_STEPS = 30  # A case with fewer has no median to speak of.
# Modes that need their speed get a bound that never binds. It costs as much as any other.
_BOUNDED = {"scene.rate": 1000, "qp_controller.peak_force_limit": 140}
_UNHINDERED = _BOUNDED | {"qp_controller.peak_force_limit": 10000}
_ABOVE_A_TABLE = _BOUNDED | {
    "driver.name": "ros2_control_effort",
    "qp_controller.behaviour": "track",
    "reference_generator.trajectory": "",
    "scene.obstacle_stiffness": 25000,
}
_HAND = _BOUNDED | {"scene.pushes": [5, 0.6, 1.3, 0, 0, -1, 0.05]}
_ON_THE_UPPER_ARM = {"scene.boxes": [], "scene.pushes": [3, 0.8, 1.0, -1, 0, 0, 0.05]}
_PICKUP = {"scene.pickup": [0.5, 1.0], "scene.pickup_announced": True}
_HALT = _UNHINDERED | {"scene.object_arrival": 1.8}


class Scene(NamedTuple):
    """A run that passes through some modes. It ends at a robot time, and may stream targets.

    Attributes:
        group: What the names of its cases begin with. Each group has its own ratio.
    """

    task: str
    values: dict[str, Any]
    end: float
    streams: bool = False
    group: str = ""


def _reacting(mode: str) -> dict[str, Any]:
    return _ABOVE_A_TABLE | {"qp_controller.transitions": [f"track contact {mode}"]}


SCENES = {
    "track": Scene("wipe", _ABOVE_A_TABLE, 1.8, True),
    "hold": Scene("wipe", _ABOVE_A_TABLE | _HAND, 1.2),
    "retract": Scene("wipe", _reacting("retract"), 1.3, True),
    "float": Scene("wipe", _reacting("float"), 1.3, True),
    "back_out": Scene("wipe", _ABOVE_A_TABLE | _ON_THE_UPPER_ARM, 1.6, True),
    "strike": Scene("wall-strike", _UNHINDERED | {"scene.elastic": False}, 1.6),
    "hybrid": Scene("wipe", _BOUNDED, 2.0),
    "impedance": Scene("hand-impedance", _HAND, 1.8),
    "admittance": Scene("hand-impedance", _HAND | {"qp_controller.behaviour": "admittance"}, 1.8),
    "force": Scene("hand-force", _HAND, 1.6),
    "catch": Scene("halt", _HALT, 2.4),
    "comply": Scene("halt", _HALT | {"qp_controller.behaviour": "comply"}, 2.0),
    "loaded": Scene("wipe", _ABOVE_A_TABLE | _PICKUP, 1.8, True, _LOADED),
}
CELL = Scene("dual-grab", {"qp_controller.peak_force_limit": 10000}, 4.0, group=_OF_A_CELL)


class ModeTimes:
    """Plays scenes, and times each step and then the floor of `step_over_floor`.

    A case is a mode, free or in contact, such as `track_in_contact` or `cell_hold_free`.
    """

    def __init__(self, timings: Timings) -> None:
        self._timings, rig = timings, pressing_rig()
        self._floor, state = Floor(rig), rig.simulator.state
        rig.run.loop.step(state)
        self._floor.prepare(state)
        self._cases: dict[str, list[tuple[float, float]]] = defaultdict(list)
        self._groups: dict[str, str] = {}
        self._first_steps: dict[str, tuple[float, str]] = {}

    def play(self, scene: Scene) -> Rig:
        """Run a scene to its end."""
        rig = Rig(scene.task, "hold", scene.values)
        loop, simulator, streams, count = rig.run.loop, rig.simulator, scene.streams, 0
        top, began = rig.arm.tool_pose(simulator.state.position).translation, simulator.state.time
        with without_collection():
            while (state := simulator.state).time < scene.end:
                commands = self._timed_step(rig, scene.group)
                loop.planner = rig.planner
                rig.run.look()
                streams &= rig.controller.mode in ("hold", "track")
                if streams and count % _STREAM_INTERVAL == 1:
                    loop.stream(Target(POSE, top - [0, 0, _STREAM_SPEED * (state.time - began)]))
                loop.plan(state)
                loop.planner, count = None, count + 1
                rig.advance(*commands)
        return rig

    def _timed_step(self, rig: Rig, group: str) -> Commands:
        controller, states = rig.controller, rig.states
        before, arrived, start = controller.mode, [[state] for state in states], perf_counter()
        commands = rig.run.loop.step_all(arrived, states)
        between = perf_counter()
        self._floor()
        own, floor = between - start, perf_counter() - between
        mode = group + controller.mode
        case = f"{mode}_{'in_contact' if controller.envelopes[0].is_touched else 'free'}"
        self._cases[case].append((own, floor))
        self._groups[case] = group
        if controller.mode != before:
            self._first_steps.setdefault(mode, (own, case))
        return commands

    def finish(self) -> tuple[dict[str, float], dict[str, dict[str, float]]]:
        """Pass the samples on. Return the ratios of the worst cases, and each case's own."""
        cases: dict[str, dict[str, float]] = {}
        for case, rows in sorted(self._cases.items()):
            if len(rows) >= _LEAST_STEPS:
                self._timings.samples[case] = [own for own, _ in rows]
                own, floor = np.median(rows, axis=0)
                cases[case] = {"over_floor": float(own / floor)}
        for first, case in self._first_steps.values():
            median = np.median([own for own, _ in self._cases[case]])
            cases.setdefault(case, {})["first_over_median"] = float(first / median)

        def highest(key: str, *groups: str) -> float:
            chosen = (row for case, row in cases.items() if self._groups[case] in groups)
            return max((row.get(key, 0.0) for row in chosen), default=0.0)

        slowest = highest("over_floor", "")
        ratios = {
            "slowest_step_over_floor": slowest,
            "loaded_step_over_floor": highest("over_floor", _LOADED),
            "dual_over_slowest_step": highest("over_floor", _OF_A_CELL) / slowest,
            "first_step_over_median": highest("first_over_median", "", _LOADED, _OF_A_CELL),
        }
        return ratios, cases
