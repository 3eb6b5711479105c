"""Calibration recovers errors that were put in, and `analyze` uses its file."""

import json

import numpy as np
import pytest
from sensing_support import as_table, csv_text, flange_push, study, synthetic_states
from support import ROBOTS, configure, shipped, simulate

from impact_control.sensing.calibration.procedure import calibrate
from impact_control.sensing.corrections import corrected_arm

IIWA = shipped()
LOADED = configure(values={"arm.payload_mass": 1.5, "arm.payload_center": [0.02, 0, 0.08]}).arm
OFFSET, COULOMB = np.linspace(-0.5, 0.5, 7), np.linspace(0.6, 0.2, 7)


def losses(time, position, velocity):
    return -OFFSET - COULOMB * np.sign(velocity.round(6)) - 0.2 * velocity


def worn_arm(duration, external=losses):
    return synthetic_states(IIWA, duration, 100, 0.55, external, LOADED)


def test_known_errors_are_recovered():
    gravity = IIWA.arm.gravity(np.ones(7))
    result = calibrate(IIWA.arm, IIWA.settings, [worn_arm(20)])
    corrections = result.dynamics.corrections
    assert result.dynamics.payload == pytest.approx([1.5, 0.03, 0, 0.12], abs=0.15)
    assert corrections.coulomb_friction == pytest.approx(COULOMB, abs=0.04)
    assert corrections.torque_offset == pytest.approx(OFFSET, abs=0.1)
    unseen = np.full(7, -1.0)
    fitted = corrected_arm(IIWA.arm, corrections)
    assert fitted.gravity(unseen) == pytest.approx(LOADED.gravity(unseen), abs=0.3)
    assert (IIWA.arm.gravity(np.ones(7)) == gravity).all()
    assert len(result.dynamics.unidentified) == 1


def test_an_arm_at_rest_identifies_no_friction():
    result = calibrate(IIWA.arm, IIWA.settings, [synthetic_states(IIWA, 2)])
    assert "Coulomb friction of joint 1, 2, 3, 4, 5, 6, 7" in result.dynamics.unidentified


def test_calibrate_and_then_analyze(cli, tmp_path):
    push = flange_push(IIWA.arm, lambda time: 30 * max(1 - abs(time - 4) / 0.3, 0))
    free, touched = tmp_path / "free.csv", tmp_path / "<img src=x>.csv"
    free.write_text(csv_text(as_table(worn_arm(12))))
    touched.write_text(csv_text(as_table(worn_arm(6, lambda *at: losses(*at) + push(*at)))))
    file, out = tmp_path / "arm.yaml", tmp_path / "out"
    status, text, _ = cli("calibrate", free, "--robot", "iiwa14", "--out", file)
    assert status == 0 and "could not identify" in text
    assert cli("calibrate", free, "--robot", "iiwa14", "--out", file)[0] == 2
    assert cli("check", file)[0] == 0

    analyze = ("analyze", touched, "--calibration", file, "--robot")
    status, text, _ = cli(*analyze, "iiwa14", "--json", "--out", out)
    (contact,) = json.loads(text)["contacts"]
    assert status == 0 and json.loads(text)["schema"] == 1 and contact["kind"] == "push"
    assert (contact["start_s"], contact["end_s"]) == pytest.approx((3.7, 4.3), abs=0.1)
    assert contact["link"] == 7 or contact["ambiguous"]  # It points through the wrist's centre.
    assert np.linalg.norm(contact["force_n"]) == pytest.approx(29, abs=4)
    assert "<img" not in (out / "report.html").read_text()
    assert "--overwrite" in cli(*analyze, "iiwa14", "--out", out)[2]
    assert "wrong robot" in cli(*analyze, "iiwa7")[2]
    assert "--robot" in cli("analyze", free)[2]


@pytest.mark.study
@pytest.mark.parametrize("robot", ROBOTS)
def test_the_calibration_motion_is_slow_and_within_limits(robot):
    summary, signals = simulate("calibration-motion", robot)
    assert summary["completed"] and summary["limit_violations"] == 0
    assert np.abs(signals.velocity).max() < 1.0 and signals.tool[:, 2].min() > 0.15


@pytest.mark.study
def test_calibrating_from_the_scenarios_bag(cli, tmp_path):
    arm, bag, file = ("--robot", "fr3"), tmp_path / "recording", tmp_path / "arm.yaml"
    plant = ("--set", "scene.plant=uncalibrated")
    assert cli("run", "calibration-motion", *arm, *plant, "--direct", "--out", tmp_path)[0] == 0
    assert cli("calibrate", bag, *arm, "--out", file)[0] == 0
    before = json.loads(cli("analyze", bag, *arm, "--json")[1])
    after = json.loads(cli("analyze", bag, *arm, "--json", "--calibration", file)[1])
    assert not after["contacts"] and after["residual_rms_nm"] < 0.5 * before["residual_rms_nm"]


@pytest.mark.study
def test_real_free_motion(reference_data, tmp_path):
    free_motion = study("recorded_free_motion")
    for case in free_motion.cases(reference_data, tmp_path):
        for row in free_motion.evaluate(case):
            assert row["false contacts"] == 0 and row["lower by %"] >= 30, row


def test_the_weakest_real_pushes(reference_data):
    path = reference_data / "recordings" / "zhaw_panda_contacts" / "f4.csv.gz"
    score = study("recorded_pushes").score(path)
    assert (len(score.delays), score.extra, score.impacts) == (score.pushes, 0, 0)
    assert max(score.link_errors) <= 1


@pytest.mark.study
def test_all_real_pushes(reference_data):
    paths = (reference_data / "recordings" / "zhaw_panda_contacts").glob("*.csv.gz")
    scores = list(map(study("recorded_pushes").score, paths))
    errors = np.concatenate([score.link_errors for score in scores])
    assert len(errors) >= 0.95 * 153 and sum(score.extra for score in scores) <= 2
    assert np.median(np.concatenate([score.delays for score in scores])) <= 0.04
    assert (errors == 0).sum() >= 0.8 * 153 and (errors <= 1).sum() >= 0.97 * 153
