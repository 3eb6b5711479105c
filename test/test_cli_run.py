"""`impact-control run` without ROS: its files, its refusals and its exit status."""

import json
import re
from importlib.util import find_spec

import pytest
from rosbags.rosbag2 import Reader
from support import ROOT, shipped

from impact_control.analysis.metrics import common_figures
from impact_control.analysis.recording import read_recording
from impact_control.analysis.signals import Signals

SHORT = ("run", "mug-placement", "--direct", "--set", "scene.duration=2.5")
LAGGING = ("--set", "qp_controller.feed_forward=false")


def test_a_run_leaves_a_summary_a_report_and_a_recording(cli, tmp_path):
    status, out, _ = cli(*SHORT, "--out", tmp_path, "--seed", 3)
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert status == 0 and str(tmp_path / "report.html") in out
    expected = {"schema": 1, "robot": "iiwa14", "seed": 3, "transport": "direct", "completed": True}
    assert summary.items() >= expected.items()
    assert not any(isinstance(value, dict) for value in summary.values())
    report = (tmp_path / "report.html").read_text()
    assert report.count("<svg") >= 3 and not re.search(r'(src|href)="(http|//)', report)
    with Reader(tmp_path / "recording") as reader:
        assert {"/joint_states", "/contact_estimator/contacts"} <= set(reader.topics)
    arm = shipped().arm
    replayed = common_figures(Signals(read_recording(tmp_path / "recording", arm), arm))
    assert replayed["contact_force_peak_n"] == pytest.approx(summary["contact_force_peak_n"])
    assert replayed["modes"] == summary["modes"]


def test_earlier_results_are_replaced_only_when_asked(cli, tmp_path):
    (tmp_path / "summary.json").write_text("mine")
    (tmp_path / "notes.txt").write_text("mine")
    status, _, error = cli(*SHORT, "--out", tmp_path)
    assert status == 2 and "--overwrite" in error
    assert cli(*SHORT, "--out", tmp_path, "--overwrite", "--set", "scene.friction=9")[0] == 2
    assert (tmp_path / "summary.json").read_text() == "mine"
    assert cli(*SHORT, "--out", tmp_path, "--overwrite", "--set", "scene.duration=0.1")[0] == 0
    assert (tmp_path / "notes.txt").read_text() == "mine"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["mug-placment"], "did you mean 'mug-placement'"),
        (["mug-placement", "--robot", "iiwa41"], "--robot: unknown robot"),
        (["mug-placement", "--variant", "basline"], "did you mean 'baseline'"),
        (["mug-placement", "--set", "force_limit"], "expected KEY=VALUE"),
        (["mug-placement", "--set", "scene.obstacle_offset=[1, 2]"], "expected 3 values"),
        (["mug-placement", "--config", "absent.yaml"], "absent.yaml: No such file"),
        (["mug-placement", "--urdf", "absent.urdf"], "absent.urdf: No such file"),
        (["mug-placement", "--set", "arm.velocity_limit=0.01"], "mug-placement.yaml: too fast"),
        (["free-motion", "--robot", "fr3", "--trajectory", ROOT / "README.md"], "README.md"),
    ],
)
def test_bad_input_gets_one_line_and_leaves_nothing(arguments, cause, cli, tmp_path):
    transport = [] if find_spec("rclpy") else ["--direct"]
    status, out, error = cli("run", *arguments, *transport, "--out", tmp_path / "out")
    assert (status, out, error.count("\n")) == (2, "", 1)
    assert cause in error
    assert not (tmp_path / "out").exists()


def test_a_fault_fails_the_run_and_is_named(cli, tmp_path):
    status, out, _ = cli(
        *SHORT, "--out", tmp_path, "--set", "qp_controller.deviation_limit=0.01", *LAGGING
    )
    assert status == 1 and "deviation_limit" in out
    assert "deviation_limit" in (tmp_path / "report.html").read_text()


def test_a_peak_that_is_off_the_scale_is_shown_enlarged(cli, tmp_path):
    assert cli("run", "wall-strike", "--direct", "--out", tmp_path)[0] == 0
    whole, enlarged = (tmp_path / "report.html").read_text().split("Contact force, around the peak")
    assert "is off the scale" in whole and 'class="plot"' not in enlarged
