"""Collisions of any link: soft ones, hard ones, wedges, and `stress`, which draws them."""

import csv
import json
import shlex

import numpy as np
import pinocchio as pin
import pytest
from mishaps import Rehearsal
from scipy.integrate import cumulative_trapezoid
from support import ROBOTS, shipped, simulate

from impact_control.analysis.metrics import limit_violations, time_over_limit
from impact_control.analysis.signals import Signals
from impact_control.analysis.stress_report import Stress
from impact_control.configuration.layers import make_layer
from impact_control.model.surface import in_base, sample_surface
from impact_control.scenarios.collisions import draw_collision
from impact_control.scenarios.kinds import load_scenario, run_scenario
from impact_control.scenarios.stress import SPEEDS, STIFFNESSES, Trial, run_trial

LEANING = np.array([0.0, 1.0, 0.0, -0.9, 0.0, 0.4, 0.0])


def swing(folder, link, turn, speed, normal=None, robot="iiwa14", **values):
    """Turn the joints at a speed in rad/s, until a link's foremost point meets a block.

    `normal` is that of the block's face, if it does not look straight at the motion.
    """
    arm, turn = shipped(robot).arm, np.array(turn, float)
    skin, poses = sample_surface(arm.shapes, 0.01), arm.link_poses(LEANING)
    places = in_base(poses, skin.links, skin.points)
    own = places[skin.links == link]
    if normal is None:
        normal = -arm.point_jacobian(LEANING, link, skin.points[skin.links == link].mean(0)) @ turn
    normal = np.array(normal) / np.linalg.norm(normal)
    facing = pin.Quaternion.FromTwoVectors(np.eye(3)[2], normal).matrix()
    centre = own[(own @ normal).argmin()] - 0.05 * normal
    lead, beyond = 0.3 * speed, 0.25
    times = np.arange(0.0, (lead + beyond) / speed + 0.6, 0.05)
    ways = cumulative_trapezoid(np.minimum(np.minimum(times, times[-1] - times) / 0.3, 1), times)
    rows = [
        {"time": time, "joints": (speed * way * turn).tolist()}
        for time, way in zip(times[1:], ways, strict=True)
    ]
    (folder / "swing.yaml").write_text(json.dumps({"relative": True, "waypoints": rows}))
    scene = {
        "scene.start": (LEANING - (lead + 0.15 * speed) * turn).tolist(),
        "scene.boxes": [*centre, 0.08, 0.08, 0.1, *pin.rpy.matrixToRpy(facing)],
        "reference_generator.trajectory": str(folder / "swing.yaml"),
    }
    return simulate("", robot, scene | {k.replace("__", "."): v for k, v in values.items()})


def assert_safe(summary, longest=0.5):
    assert summary["completed"] and summary["limit_violations"] == summary["qp_failures"] == 0
    assert summary["time_over_limit_s"] <= longest


SIDEWAYS = np.eye(7)[0]


@pytest.mark.parametrize(("link", "speed"), [(3, 0.35), (3, 0.8), (6, 0.4)])
def test_a_soft_post_is_unloaded_in_time(link, speed, tmp_path):
    summary, _ = swing(tmp_path, link, SIDEWAYS, speed, scene__obstacle_stiffness=5e3)
    assert_safe(summary)
    assert summary["first_link"] == link and summary["contact_force_peak_n"] > 30


def test_a_collision_that_begins_softly_still_causes_the_reaction(tmp_path):
    values = {"scene__obstacle_stiffness": 2e3, "contact_estimator__impact_threshold": 100}
    summary, signals = swing(
        tmp_path, 6, SIDEWAYS, 0.4, qp_controller__impact_reaction="retract", **values
    )
    assert not any(event.kind == "impact" for event in signals.trace.events)
    assert summary["modes"] == ["hold", "track", "retract", "hold"]


@pytest.mark.parametrize("link", [3, 4])
def test_a_hard_blow_flings_no_joint_beyond_it(link, tmp_path):
    summary, signals = swing(tmp_path, link, SIDEWAYS, 0.8)
    assert_safe(summary)
    assert summary["contact_force_peak_n"] > 500
    assert np.abs(signals.velocity[signals.first_touch + 20 :, 4:]).max() < 0.4


def wedge(folder, **values):
    """The block's face is nearly square to the upper arm, whose end slides onto it."""
    along = np.array([np.sin(LEANING[1]), 0, np.cos(LEANING[1])])
    return swing(folder, 3, SIDEWAYS, 0.2, -along - [0, 0.25, 0], scene__friction=0.7, **values)


def test_a_wedged_arm_backs_out_the_way_it_came(tmp_path):
    summary, signals = wedge(tmp_path, scene__obstacle_stiffness=75e3)
    assert_safe(summary)
    assert summary["modes"] == ["hold", "track", "back_out", "hold"] and signals.force[-1] == 0
    moved = signals.position[-1] - signals.position[signals.first_touch]
    assert -0.15 < moved[0] < 0 and np.abs(moved[1:]).max() < 0.01


def test_a_hand_on_the_upper_arm_of_a_resting_arm_moves_nothing_but_by_its_push():
    pushes = {"scene.pushes": [3, 0.8, 1.6, 0.0, -1.0, 0.0, 0.04], "scene.duration": 2}
    summary, _ = simulate("", values=pushes)
    assert summary["modes"] == ["hold"] and summary["contact_force_peak_n"] > 10


def test_a_plan_that_strays_because_it_is_blocked_is_no_fault(tmp_path):
    values = {"scene__obstacle_stiffness": 5e3, "qp_controller__deviation_limit": 0.08}
    summary, signals = swing(tmp_path, 6, SIDEWAYS, 0.2, **values)
    assert_safe(summary)
    assert signals.spans("track")[0][1] < signals.contacts[0][0] + 0.6


@pytest.mark.parametrize("case", ["elbow_into_post", "upper_arm_wedged"])
@pytest.mark.parametrize("limit", [0, 140])
def test_the_reported_cases(case, limit, reference_data):
    values = {
        "qp_controller.peak_force_limit": limit,
        "scene.obstacle_stiffness": 75e3 * bool(limit),
    }
    summary = run_scenario(str(reference_data / "cases" / f"{case}.yaml"), [make_layer("", values)])
    assert summary["completed"] and summary["limit_violations"] == 0
    assert summary["instant_force_peak_n"] <= (limit or np.inf)
    assert summary["time_over_limit_s"] <= (0.5 if limit else 0.6)


def trial(folder, seed, robot, driver, limit, rigid=False):
    """Return a collision as `stress` draws it, with thresholds that no reflex reaches."""
    values = {"arm.robot": robot, "qp_controller.peak_force_limit": limit}
    values |= {"scene.driver": f"ros2_control_{driver}", "scene.rigid_joints": rigid}
    values |= {"franka.collision_torque": 200, "franka.collision_wrench": [500] * 6}
    return Trial([make_layer("test", values)], seed, folder)


def test_an_arm_that_keeps_knocking_gives_up(tmp_path):
    """This wall is felt late, so each retreat leaves it, and the plan leads back."""
    row = run_trial(trial(tmp_path, 30089, "iiwa14", "effort", 80))
    assert_safe(row)
    assert 1 < row["contact_count"] < 5


AWKWARD = {
    "chatter on late torques": (40015, "iiwa7", "effort", 80),
    "a second touch far from the first": (41068, "fr3", "position", 80, True),
    "an edge between links 6 and 7": (50064, "fr3", "position", 80),
    "a short lever about the elbow": (51709, "fr3", "position", 140),
    "bounces that pass for roughness": (50058, "panda", "effort", 140),
    "a force along a stretched arm": (41038, "lwr4", "position", 80, True),
    "a force that the torques leave open": (52704, "fr3", "position", 80),
}


@pytest.mark.parametrize(
    "name",
    [
        name if i in (0, 2, 4) else pytest.param(name, marks=pytest.mark.study)
        for i, name in enumerate(AWKWARD)
    ],
)
def test_collisions_that_stay_over_the_bound_without_their_remedy(name, tmp_path):
    assert_safe(run_trial(trial(tmp_path, *AWKWARD[name])))


def rehearse(own, until):
    own.draw()
    run = Rehearsal(load_scenario([], str(own.scenario)))
    run.run(until=lambda: until(run))
    return run


def test_the_watchdog_ends_a_chatter_too(tmp_path):
    own = trial(tmp_path, *AWKWARD["chatter on late torques"])
    run = rehearse(own, lambda run: run.trace.truth[-1].contacts)
    run.watchdogs[0]._hold.enter = lambda _: None  # It keeps the set-point, and so the chatter.
    run.wait(0.3).kill("qp_controller")
    signals = Signals(run.wait(2.5).trace, run.arm)
    assert time_over_limit(signals, 15) <= 0.5 and signals.force[-100:].max() < 15


@pytest.mark.parametrize("node", ["qp_controller", "watchdog", "contact_estimator"])
@pytest.mark.parametrize("moment", ["touch", pytest.param("back_out", marks=pytest.mark.study)])
def test_a_node_that_dies_in_a_collision_breaks_neither_bound(node, moment, tmp_path):
    run = rehearse(
        trial(tmp_path, 50002, "lwr4", "position", 80),
        lambda run: (
            run.controller.mode == moment or (moment == "touch" and run.trace.truth[-1].contacts)
        ),
    )
    run.kill(node)
    run.wait(1.0).restart(node)
    assert run.wait(0.5).recover().startswith("holding")
    signals = Signals(run.wait(0.5).trace, run.arm)
    assert signals.instant_force.max() <= 80 and limit_violations(signals) == 0
    assert signals.force[-1] < 18 and np.ptp(signals.position[-60:], axis=0).max() < 0.003
    assert node == "contact_estimator" or time_over_limit(signals, 15) <= 0.5


def test_a_franka_on_slow_late_torques_does_not_ring():
    values = {"scene.plant": "realistic", "scene.driver": "ros2_control_effort", "scene.seed": 8}
    values |= {"scene.duration": 1.5, "scene.start": [0, 0.2, 0, -1.8, 0, 2, 0.8]}
    speeds = [
        np.abs(simulate("", "panda", values | own)[1].velocity[-100:]).max()
        for own in ({}, {"qp_controller.full_gain_period": 0})
    ]
    assert speeds[0] < 0.03 and speeds[1] > 0.1


# stress


def test_the_draws_cover_links_shapes_and_speeds_and_depend_on_the_seed_alone():
    own = shipped("fr3")
    drawn = [draw_collision(own.arm, own.settings, s, SPEEDS, STIFFNESSES) for s in (*range(20), 0)]
    assert {c.link for c in drawn} == {3, 4, 5, 6, 7} and len({c.shape for c in drawn}) == 3
    assert {c.stiffness for c in drawn} == set(STIFFNESSES)
    assert min(c.speed for c in drawn) < 0.15 and max(c.speed for c in drawn) > 0.45
    assert drawn[0].scene() == drawn[-1].scene()


@pytest.mark.parametrize("seed", range(4))
def test_random_collisions_on_the_realistic_plant(seed, tmp_path):
    own = trial(tmp_path, seed, ROBOTS[seed], ("position", "effort")[seed % 2], 140)
    row = run_trial(own._replace(speeds=(0.1, 0.2)))
    assert_safe(row, longest=1.0)  # The study holds 98 % of such runs to half of that.
    assert 10 < row["instant_force_peak_n"] <= 140 and row["first_link"] == row["link"]


@pytest.mark.study
def test_stress_reports_and_its_command_repeats_the_worst(cli, tmp_path):
    assert cli("init", "--robot", "fr3", "--task", "wipe", "--out", tmp_path / "arm.yaml")[0] == 0
    out = tmp_path / "a b"
    arguments = "stress", tmp_path / "arm.yaml", "--out", out, "--collisions", 2, "--jobs", 1
    arguments += "--speed", 0.1, 0.12, "--driver", "ros2_control_position"
    status, text, _ = cli(*arguments)
    assert status == 0 and "realistic plant" in text and "<svg" in (out / "report.html").read_text()
    rows = list(csv.DictReader((out / "stress.csv").open()))
    command = shlex.split(next(line for line in text.splitlines() if "--direct" in line))
    assert cli(*command[1:])[0] == 0
    (again,) = out.glob("cases/*/summary.json")
    worst = max(float(row["instant_force_peak_n"]) for row in rows)
    assert json.loads(again.read_text())["instant_force_peak_n"] == worst
    assert "--overwrite" in cli(*arguments)[2]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--collisions", 0], "--collisions"),
        (["--speed", 0.5, 0.1], "--speed"),
        (["--stiffness", 75], "not N/mm"),
        (["--seed", -1], "--seed"),
        (["--driver", "franka_direct"], "serves fr3"),
    ],
)
def test_stress_refuses_bad_input_before_it_writes(arguments, cause, cli, tmp_path):
    status, _, error = cli("stress", "--out", tmp_path / "out", *arguments)
    assert status == 2 and cause in error and not (tmp_path / "out").exists()


def test_each_missed_target_fails_a_stress_test(tmp_path):
    good = {"completed": True, "instant_force_peak_n": 70.0, "time_over_limit_s": 0.1}

    def failures(**bad):
        return Stress([good] * 99 + [good | bad], 15, 80, 7, tmp_path).failures()

    assert failures() == failures(time_over_limit_s=0.9) == []
    for bad in ({"completed": False}, {"limit_violations": 3}, {"instant_force_peak_n": 81}):
        assert len(failures(**bad)) == 1
    assert failures(time_over_limit_s=1.1) == [
        "1 of 100 stayed over 1.2 times force_limit for more than 1 s"
    ]
    assert Stress([good | {"time_over_limit_s": 0.6}], 15, 80, 7, tmp_path).failures()
