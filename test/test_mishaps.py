"""Single mishaps beside the matrix, each of which once crushed, whipped or moved an arm unasked."""

import json
from dataclasses import replace

import matrix
import numpy as np
import pytest
from mishaps import Rehearsal, guide_away, put_in_the_way
from support import PROFILES, configure, shipped, simulate, start_of

import impact_control as ic
from impact_control.analysis.metrics import limit_violations, time_over_limit
from impact_control.analysis.signals import Signals
from impact_control.drivers.franka_loop import FrankaLoop, FrankaParameters

KINDS = ["ros2_control_position", "ros2_control_effort"]
EFFORT = {"driver.name": "ros2_control_effort"}
ZERO = np.zeros(7)


def rehearse(row, folder, values=None, column=""):
    return Rehearsal(matrix.configure(row, column, folder, values))


def signals_of(run):
    return Signals(run.trace, run.arm)


def force_since(run, time):
    signals = signals_of(run)
    return signals.force[signals.during(time, np.inf)]


def following(folder, waypoints, values, robot="iiwa14", task=""):
    (folder / "path.yaml").write_text(json.dumps({"relative": True, "waypoints": waypoints}))
    file = {"reference_generator.trajectory": str(folder / "path.yaml")}
    return Rehearsal(configure(robot, values | file, task))


def pressing(folder, values):
    """The plan is 45 mm inside a table from 1.5 s on, and stays there. The arm rests by 3 s."""
    rows = [{"time": time, "position": [0, 0, -0.06]} for time in (1.0, 9.0)]
    values = {"scene.obstacle_offset": [0, 0, 0.062], **values}
    return following(folder, rows, values, task="mug-placement").until(3.5)


@pytest.mark.parametrize("robot", ["iiwa14", pytest.param("fr3", marks=pytest.mark.study)])
def test_a_block_ends_a_wipe_without_a_whip(robot):
    block = [0.0, 0.1, 0.0, 0.2, 0.04, 0.08, 0.0, 0.0, 0.0]
    boxes = [*configure(task="wipe").values()["scene.boxes"], *block]
    summary, signals = simulate("wipe", robot, {"scene.boxes": boxes, "scene.duration": 3.0})
    assert summary["modes"] == ["hold", "hybrid", "hold"] and summary["completed"]
    assert 0 < summary["time_over_limit_s"] < 0.5 and summary["limit_violations"] == 0
    assert 1e3 * np.abs(np.diff(signals.tool, axis=0)).max() < 0.2 and signals.force[-1] < 18


@pytest.mark.parametrize(
    "profile", [*KINDS, "lbr_fri_position", "lbr_fri_torque", "franka_direct", "lwr_impedance"]
)
def test_an_arm_that_was_guided_away_is_held_where_it_is(profile):
    run = Rehearsal(configure(PROFILES[profile], {"driver.name": profile})).until(0.8)
    run.is_cut_off = True
    guide_away(run.wait(0.8).robot)
    back = run.wait(0.2).time
    run.is_cut_off = False
    assert run.wait(0.5).recover().startswith("holding")
    signals = signals_of(run.wait(0.5))
    assert np.ptp(signals.position[signals.during(back, np.inf)], axis=0).max() < 0.005
    assert max(np.abs(sent.torque).max() for sent in run.trace.applied if sent.time > back) < 3


@pytest.mark.parametrize("kind", KINDS)
def test_the_watchdog_gives_way_to_a_push(kind):
    values = {"driver.name": kind, "scene.pushes": [6, 1.2, 9.0, 0.0, -1.0, 0.0, 0.08]}
    run = Rehearsal(configure(values=values)).until(0.8)
    run.kill("qp_controller")
    assert 8 < force_since(run.until(3.0), 2.3).max() < 18


def test_the_watchdog_holds_to_a_limit_that_was_tuned_live():
    run = Rehearsal(configure(values={"scene.pushes": [6, 2.0, 9, 0, -1, 0, 0.08]})).until(0.8)
    run.watchdogs[0].retune({"qp_controller.force_limit": 30.0})
    run.until(1.9).kill("qp_controller")
    assert 20 < force_since(run.until(3.6), 3.1).max() < 36


@pytest.mark.parametrize("is_blind", [False, True])
def test_a_takeover_does_not_stiffen_a_stretched_spring(is_blind, tmp_path):
    run = pressing(tmp_path, EFFORT)
    run.controller.tuner.request({"stiffness": 80.0}, commanding=True)
    before = force_since(run.wait(2.5), run.time - 0.2).max()
    for node in ["qp_controller"] + ["contact_estimator"] * is_blind:
        run.kill(node)
    assert before > 8 and force_since(run.wait(1.0), run.time - 1.0).max() < before + 1


@pytest.mark.parametrize(("kind", "farthest"), list(zip(KINDS, (0.055, 0.04), strict=True)))
def test_a_takeover_brakes(kind, farthest, tmp_path):
    rows = [{"time": 2.0, "joints": [0.93, 0, 0, 0, 0, 0, 0]}]
    run = following(tmp_path, rows, {"driver.name": kind}).until(1.6)
    run.kill("qp_controller")
    signals = signals_of(run.wait(1.0))
    after = signals.during(1.6, np.inf)
    assert signals.velocity[after][0, 0] > 0.68 and limit_violations(signals) == 0
    travel = np.linalg.norm(signals.tool[after] - signals.tool[after][0], axis=1)
    assert travel.max() < farthest and np.abs(signals.velocity[-1]).max() < 0.01


def test_the_franka_loop_keeps_a_soft_spring_and_recovers_without_a_jump():
    arm, start = shipped("fr3").arm, start_of(shipped("fr3"))
    loop = FrankaLoop(arm, FrankaParameters(), ic.Command(start, ZERO + 600, ZERO + 20, ZERO))
    soft, torques = ic.Command(start, ZERO + 50, ZERO, ZERO), []
    for tick in range(900):
        state = ic.JointState(tick / 1000, start, ZERO)
        if tick < 500 and tick % 4 == 0:
            loop.receive(replace(soft, set_point=start + min(tick / 3000, 0.1)), state)
        if tick == 700:
            loop.recover()
            loop.receive(replace(soft, set_point=start + 0.4), state)
        torques.append(loop.step(state))
    assert np.array(torques[450:]) == pytest.approx(5.0) and "not where the arm is" in loop.fault


def test_a_restarted_generator_does_not_replay_its_file(tmp_path):
    run = following(tmp_path, [{"time": 0.6, "joints": [0.1] * 7}], {}).until(1.6)
    run.kill("reference_generator")
    run.wait(0.1).restart("reference_generator")
    run.wait(0.3).controller.stop()
    assert run.wait(0.1).loop.start() == "holding, and ready for a goal"
    assert [mode for _, mode in run.wait(0.5).trace.modes] == ["idle", "hold", "track", "hold"]


def test_a_restarted_generator_tells_how_its_forerunners_goal_ends(tmp_path):
    run = following(tmp_path, [{"time": 1.0, "joints": [0.1] * 7}], {}).until(0.8)
    run.kill("reference_generator")
    run.wait(0.1).restart("reference_generator")
    assert run.wait(0.1).loop.planner.goal.state == ""
    assert run.wait(1.0).loop.planner.goal.state == "done"


@pytest.mark.parametrize(
    ("row", "answer"),
    [
        ("strike", "started; the arm moves now, in the mode strike"),
        ("track", "started; the arm moves now, along path.yaml"),
        ("catch", "started; the arm moves as soon as an object is tracked"),
        ("grab", "started; the arm moves now, in the mode approach"),
    ],
)
def test_the_first_start_says_what_will_move(row, answer, tmp_path):
    assert rehearse(row, tmp_path).until(0.45).loop.start() == answer


def test_a_contact_that_outlasts_a_restart_begins_no_mode(tmp_path):
    run = rehearse("force", tmp_path, {"scene.pushes": [6, 0.6, 9, 0, -1, 0, 0.05]}).until(1.3)
    run.kill("qp_controller")
    run.wait(0.5).restart("qp_controller")
    run.wait(0.2).recover()
    assert run.wait(0.5).controller.mode == "hold" and force_since(run, 2.0).min() > 5


@pytest.mark.parametrize("limit", [8, 15])
def test_zeroing_at_rest_in_contact_is_refused(limit, tmp_path):
    run = pressing(tmp_path, {"qp_controller.force_limit": limit})
    with pytest.raises(ic.InputError, match="in contact"):
        run.loop.sensing[0].estimator.zero()
    assert force_since(run.wait(1.0), 3.0).max() < 1.2 * limit


def test_zeroing_ends_as_soon_as_the_arm_is_touched():
    run = Rehearsal(configure(values={"scene.pushes": [6, 1.0, 9, 0, -1, 0, 0.06]})).until(1.0)
    estimator = run.loop.sensing[0].estimator
    estimator.zero()
    assert force_since(run.until(2.8), 2.3).max() < 18 and "not zeroed" in estimator.take_problem()


def test_a_restarted_estimator_still_feels_the_contact():
    run = Rehearsal(configure(values={"scene.pushes": [6, 0.6, 9, 0, -1, 0, 0.012]})).until(2.0)
    before = run.controller.residual.torque
    run.kill("contact_estimator")
    run.wait(0.3).restart("contact_estimator")
    assert np.abs(before).max() > 2
    assert run.wait(0.6).controller.residual.torque == pytest.approx(before, abs=0.6)


@pytest.mark.parametrize("fault", ["watchdog", "another"])
def test_a_fault_keeps_the_force_bound_while_the_estimator_lives(fault):
    run = Rehearsal(configure(values={"scene.pushes": [6, 1.2, 9, 0, -1, 0, 0.1]})).until(0.8)
    run.kill(fault) if fault == "watchdog" else run.controller.fail(fault)
    assert 8 < force_since(run.until(3.2), 2.5).max() < 18 and fault in run.controller.fault


def test_a_grab_without_its_detector_feels_its_own_landing(tmp_path):
    run = rehearse("grab", tmp_path).until(0.6)
    run.kill("impact_detector")
    signals = signals_of(run.wait(1.8))
    assert not run.controller.fault and run.controller.mode in ("carry", "set_down")
    assert time_over_limit(signals, 15) <= 0.5 and sum(map(limit_violations, signals.arms)) == 0


def test_a_restarted_detector_takes_a_lasting_contact_for_no_impact(tmp_path):
    run = rehearse("impedance", tmp_path, {"qp_controller.impact_reaction": "retract"}).until(1.3)
    run.restart("impact_detector")
    assert run.wait(0.3).controller.mode == "impedance"


def test_a_strike_that_begins_in_contact_presses(tmp_path):
    run = rehearse("strike", tmp_path).until(1.3)
    run.controller.stop()
    run.wait(0.05).loop.start()
    assert run.wait(0.01).controller.envelopes[0].is_touched
    run.controller.begin()
    assert force_since(run.wait(1.0), run.time - 0.1) == pytest.approx(57, rel=0.1)
    assert run.controller.mode == "press"


@pytest.mark.parametrize("row", ["strike", "hybrid", "impedance", "force", "catch", "own"])
def test_the_reaction_to_an_impact_applies_to_every_mode(row, tmp_path, monkeypatch):
    matrix.add_own_mode(monkeypatch)
    run = rehearse(row, tmp_path, {"qp_controller.impact_reaction": "retract"}, "elbow")
    put_in_the_way(run.until(matrix.when(row, "elbow")).robot, "elbow")
    assert "retract" in [mode for _, mode in run.wait(0.5).trace.modes]


def test_a_soft_collision_causes_the_reaction_in_a_mode_that_presses():
    block = [0.0, 0.1, 0.0, 0.2, 0.04, 0.08, 0.0, 0.0, 0.0]
    values = {"scene.boxes": [*configure(task="wipe").values()["scene.boxes"], *block]}
    values |= {"contact_estimator.impact_threshold": 1000, "scene.duration": 3.0}
    summary, signals = simulate(
        "wipe", values=values | {"qp_controller.impact_reaction": "retract"}
    )
    assert not any(event.kind == "impact" for event in signals.trace.events)
    assert summary["modes"][:3] == ["hold", "hybrid", "retract"]


def test_struck_arms_back_away_from_a_box_that_they_do_not_hold_yet(tmp_path):
    run = rehearse("grab", tmp_path, {"qp_controller.impact_reaction": "retract"})
    put_in_the_way(run.until(0.75).robot, "tool")
    assert run.wait(0.2).controller.mode == "retract"


class Shove(ic.Mode):
    """A user's mode without a QP, which drives the tool sideways with 200 N."""

    springy = False

    def enter(self, situation):
        pass

    def step(self, situation):
        position, row = situation.state.position, self.arm.tool_jacobian(situation.state.position)
        command = self.spring_to(position, situation)
        command.added_torque += 200 * row[1]
        return command if self.springy else replace(command, stiffness=ZERO)


class SpringyShove(Shove):
    springy = True


class Dash(ic.Mode):
    """A user's mode that only names a far set-point."""

    def enter(self, situation):
        self.goal = situation.state.position + np.eye(7)[0]

    def step(self, situation):
        return self.spring_to(self.goal, situation)


@pytest.mark.parametrize("kind", [Shove, SpringyShove, Dash])
def test_a_mode_without_a_qp_is_bounded_too(kind, tmp_path, monkeypatch):
    matrix.add_own_mode(monkeypatch, kind)
    run = rehearse("own", tmp_path).until(0.54)
    put_in_the_way(run.robot, "tool")
    signals = signals_of(run.wait(1.5))
    assert 0 < time_over_limit(signals, 15) <= 0.5 and limit_violations(signals) == 0
    assert signals.force[-1] < 18


def test_admittance_keeps_clear_of_a_listed_obstacle(tmp_path):
    def travel(values):
        signals = signals_of(rehearse("admittance", tmp_path, values).until(1.9))
        return np.ptp(signals.tool[:, 1])

    wall = [0.75, -0.21, 0.25, 0.3, 0.1, 0.3, 0.0, 0.0, 0.0]
    # The hand pushes on beyond the intent, and the force bound then outranks the distance.
    assert travel({"qp_controller.obstacles": wall}) < 0.75 * travel({})


@pytest.mark.parametrize("row", ["admittance", "grab"])
def test_the_impact_guard_slows_it(row, tmp_path):
    def top_speed(values):
        values = {"qp_controller.force_limit": 100, **values}  # That bound would come first.
        run = rehearse(row, tmp_path, values).until(0.8 if row == "grab" else 1.2)
        places = [run.arm.tool_pose(sent.set_point).translation for sent in run.trace.commands]
        return np.linalg.norm(np.diff(places, axis=0), axis=1).max()

    guard = {"qp_controller.impact_guard": "always", "qp_controller.impulsive_torque_scale": 0.1}
    assert top_speed(guard) < 0.6 * top_speed({})


def test_a_grab_does_not_start_against_a_force(tmp_path):
    run = rehearse("grab", tmp_path, {"scene.pushes": [6, 0.32, 9, 0, 1, 0, 0.25]}).until(0.48)
    with pytest.raises(ic.RunError, match=r"left: link \d feels \d+ N, above force_limit"):
        run.loop.start()


def test_a_grab_has_a_deviation_limit(tmp_path):
    run = rehearse("grab", tmp_path, {"qp_controller.deviation_limit": 0.01}).until(1.2)
    assert "deviation_limit" in run.controller.fault


def test_stopped_arms_of_a_cell_give_way(tmp_path):
    run = rehearse("grab", tmp_path, {"scene.pushes": [6, 1.0, 9, 0, 1, 0, 0.08]}).until(0.52)
    run.controller.stop()
    assert 5 < force_since(run.until(2.6), 2.2).max() < 18
