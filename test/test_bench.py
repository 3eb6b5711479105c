"""The benchmark runs and reports. No test asserts a time."""

import gc
import json
import os
import re
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
import quadprog
from support import configure

import impact_control as ic
from impact_control.benchmark.modes import SCENES, ModeTimes
from impact_control.benchmark.rig import Rig
from impact_control.benchmark.timing import Timings, without_collection
from impact_control.benchmark.verdict import served_drivers, served_rate, verdict
from impact_control.control.controller import Controller
from impact_control.control.transitions import MODES
from impact_control.model.arm import Arm
from impact_control.qp.problem import Constraint, Objective, Problem
from impact_control.qp.solver import solve, without_shortcut


def test_a_ratio_is_of_medians_without_the_warm_up():
    timings = Timings()
    timings.samples["ours"] = [1000.0, 2.0, 2.0, 50.0]
    timings.samples["peer"] = [1000.0, 4.0, 4.0, 4.0]
    assert timings.ratio("ours", "peer") == 0.5
    assert timings.ratio("ours", "not installed") is None
    assert timings.statistics()["ours"]["max"] == 50e6


@pytest.mark.parametrize(
    ("task", "mode", "values"),
    [
        ("wall-strike", "press", {"scene.elastic": False}),
        pytest.param("mug-placement", "track", {}, marks=pytest.mark.study),
    ],
)
def test_steps_keep_no_memory_and_leave_the_collector_nothing(task, mode, values):
    rig = Rig(task, mode, values, extra_time=0.5)
    gc.collect()
    with without_collection():
        tracemalloc.start()
        blocks = []
        for _ in range(2):
            for _ in range(1000):
                rig.advance(rig.run.loop.step(rig.simulator.state))
            assert gc.collect() == 0  # It also empties the interpreter's free lists.
            blocks.append(len(tracemalloc.take_snapshot().traces))
        tracemalloc.stop()
    assert blocks[1] - blocks[0] < 500  # A leak would add one or more in each step.


@pytest.mark.parametrize(
    ("delays", "rate", "said"),
    [
        ([4e-4] * 1000, 1000, "can serve 1000 Hz: 100.0%"),
        ([4e-4] * 980 + [1.5e-3] * 20, 500, "too slow for: franka_direct, franka_ros2_effort"),
        ([4.5e-3] * 1000, 200, "Torque modes need 500 Hz"),
        ([4e-4] * 999 + [0.03], 1000, "watchdog would have stopped the arm. The latest took 30 ms"),
        ([6e-3] * 1000, 0, "can serve no arm"),
    ],
)
def test_the_verdict(delays, rate, said):
    assert served_rate(delays) == rate and said in " ".join(verdict(delays, delays))
    assert ("lbr_fri_torque" in served_drivers(delays, delays)) == (rate >= 500)


def test_a_scene_is_timed_by_mode_and_contact():
    played = ModeTimes(timings := Timings())
    played.play(SCENES["float"])
    ratios, cases = played.finish()
    assert {"track_free", "float_in_contact", "float_free"} <= set(cases) & set(timings.samples)
    assert ratios["slowest_step_over_floor"] == max(c.get("over_floor", 0) for c in cases.values())


def test_a_loaded_arm_is_timed_apart():
    played = ModeTimes(Timings())
    assert played.play(SCENES["loaded"]._replace(end=1.0)).run.loop.carrying.payload.mass > 0.5
    played.play(SCENES["hold"]._replace(end=0.6))
    ratios, cases = played.finish()
    assert ratios["loaded_step_over_floor"] >= cases["loaded_track_free"]["over_floor"]
    assert ratios["slowest_step_over_floor"] == cases["hold_free"]["over_floor"]


def test_without_the_shortcut_the_solver_is_called_for_the_same_answer(monkeypatch):
    calls, real = [], quadprog.solve_qp
    monkeypatch.setattr(quadprog, "solve_qp", lambda *form: calls.append(form) or real(*form))
    loose = Constraint("loose", np.eye(2), np.full(2, 9.0))
    problem = Problem(2, [Objective(np.eye(2), np.ones(2))], [loose])
    with without_shortcut():
        forced = solve(problem)
    assert solve(problem) == pytest.approx(forced) and len(calls) == 1


@pytest.mark.parametrize("task", ["wipe", "halt", "hand-force", "wall-strike", "dual-grab"])
def test_each_mode_is_rehearsed_before_the_start(task, monkeypatch):
    own, wanted = (
        configure("fr3", {"qp_controller.impact_reaction": "float"}, task),
        Controller._wanted,
    )
    stepped = []

    def note(controller, situations):
        commands = wanted(controller, situations)
        stepped.append((controller, controller.mode))
        return commands

    monkeypatch.setattr(Controller, "_wanted", note)
    for _ in range(2):  # A later loop may have other settings, which run other code.
        stepped.clear()
        controller = ic.ControlLoop(own.arm, own.settings, ic.TORQUE_INTERFACE).controller
        assert {mode for _, mode in stepped} == set(controller.table.modes)
        assert all(played is not controller for played, _ in stepped)


@pytest.mark.parametrize("driver", ["ros2_control_effort", "ros2_control_position"])
def test_a_load_builds_no_model_on_a_moving_arm(driver, monkeypatch):
    with ic.simulate("fr3", {"driver.name": driver, "scene.pickup": [0.6, 1.0]}) as robot:
        robot.start()
        monkeypatch.setattr(Arm, "with_model", lambda *_: pytest.fail("a model was built"))
        robot.set_payload(1.0)
        robot.sleep(0.5)
        assert robot.run.loop.carrying.payload.mass == pytest.approx(1.0)


COMMANDS_OF_A_SCENE = """
import sys
import numpy as np
from impact_control.benchmark.modes import CELL, SCENES, ModeTimes
from impact_control.benchmark.rig import Rig
from impact_control.benchmark.timing import Timings
torques, advance = [], Rig.advance
def note(rig, *commands):
    torques.append([own.torque(at.position, at.velocity) for own, at in zip(commands, rig.states)])
    advance(rig, *commands)
Rig.advance, scene = note, SCENES.get(sys.argv[1], CELL._replace(end=1.0))
ModeTimes(Timings()).play(scene._replace(values=scene.values | {"contact_estimator.particles": 50}))
np.save(sys.argv[2], torques)
"""


@pytest.mark.study
@pytest.mark.parametrize("scene", ["track", "strike", "force", "cell"])
def test_the_compiled_controller_commands_what_its_source_does(scene, tmp_path):
    for flag in "01":
        command = [sys.executable, "-c", COMMANDS_OF_A_SCENE, scene, tmp_path / flag]
        subprocess.run(command, env=os.environ | {"NUMBA_DISABLE_JIT": flag}, check=True)
    compiled, source = (np.load(tmp_path / f"{flag}.npy") for flag in "01")
    assert np.abs(source).max() > 3 and compiled == pytest.approx(source, abs=1e-4)


@pytest.mark.study
def test_the_command_prints_every_ratio_as_json():
    command = [sys.executable, "-m", "impact_control", "bench", "--json", "--duration", "2"]
    results = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    assert results["ratios"]["step_over_floor"] > 0
    assert results["ratios"]["filter_speedup"] > 0
    assert {"step_over_pink", "step_over_tsid", "loop_over_echo"} <= set(results["ratios"])
    timed = {re.sub("^(cell|loaded)_|_(free|in_contact)$", "", case) for case in results["modes"]}
    assert timed == set(MODES) and results["verdict"][0].startswith("This computer")
    assert results["times_us"]["dual_arm_step"]["p50"] > 0


def test_overwrite_never_replaces_a_folder(cli, tmp_path):
    (tmp_path / "kept").touch()
    status, _, error = cli("bench", "--out", tmp_path, "--overwrite")
    assert status and "is a folder" in error and (tmp_path / "kept").exists()
