"""`impact-control run` as separate nodes."""

import json
import signal
import subprocess
import time
from pathlib import Path

import pytest
from graph_support import COMMAND, PATIENCE, near_table, run_scenario, short_dip
from rosbags.rosbag2 import Reader
from support import PROFILES, ROOT, VENDOR_URDFS, known_failure

from impact_control.messages.topics import CONTACTS, IMPACTS, RESIDUAL

QUICK_PROFILES = ("icube_position",)


def assert_bounded(summary, modes=("hold", "track", "hold")):
    assert (summary["transport"], summary["modes"]) == ("ros", list(modes))
    assert (summary["limit_violations"], summary["qp_failures"]) == (0, 0)
    assert 3 < summary["contact_force_p95_n"] <= 18


@pytest.mark.study
def test_the_main_job_on_a_vendors_description_with_a_users_waypoints(tmp_path, reference_data):
    files = (
        "--urdf",
        reference_data / VENDOR_URDFS["iiwa14"],
        "--trajectory",
        ROOT / "examples/joint_waypoints.yaml",
    )
    summary = run_scenario(tmp_path, "mug-placement", *files)
    assert_bounded(summary)
    assert summary["tracking_error_final_m"] < 0.005


@pytest.mark.parametrize(
    "whole", [False, pytest.param(True, marks=pytest.mark.study)], ids=["dip", "whole"]
)
@pytest.mark.parametrize(
    ("driver", "robot"),
    [
        pytest.param(driver, robot, marks=[] if driver in QUICK_PROFILES else pytest.mark.study)
        for driver, robot in list(PROFILES.items())[1:]
    ],
)
def test_each_profile_in_its_drivers_dialect(driver, robot, whole, tmp_path, request):
    if driver == "lbr_fri_torque":
        request.applymarker(known_failure("the first blow is taken for a wedge"))
    environment = request.getfixturevalue("lbr_messages") if driver.startswith("lbr") else {}
    arguments = ["--robot", robot, "--set", f"scene.driver={driver}"]
    if not whole:
        # Behind slow torque filters the force needs over a second to recover from the first touch.
        arguments += ["--trajectory", short_dip(tmp_path, wait=1.8), "--set", "scene.duration=2.6"]
        arguments += ["--set", f"scene.obstacle_offset={near_table(robot)}"]
    summary = run_scenario(tmp_path / "out", "mug-placement", *arguments, environment=environment)
    assert_bounded(summary, ["hold", "track", "hold"] if whole else ["hold", "track"])


@pytest.mark.parametrize(
    "transport", [pytest.param((), marks=pytest.mark.study), ("--direct",)], ids=["ros", "direct"]
)
def test_composed_the_controller_senses_for_itself(transport, tmp_path):
    arguments = ["--trajectory", short_dip(tmp_path), "--set", "scene.duration=1.6"]
    arguments += ["--set", f"scene.obstacle_offset={near_table('iiwa14')}"]
    arguments += ["--set", "scene.composed=true", *transport]
    summary = run_scenario(tmp_path / "out", "mug-placement", *arguments)
    assert (summary["limit_violations"], summary["qp_failures"]) == (0, 0)
    assert 3 < summary["contact_force_p95_n"] <= 18
    with Reader(tmp_path / "out" / "recording") as reader:
        heard = {connection.topic for connection, _, _ in reader.messages()}
    assert {f"/{topic.name}" for topic in (RESIDUAL, CONTACTS, IMPACTS)} <= heard


@pytest.mark.study
def test_ctrl_c_ends_every_process_and_leaves_a_readable_recording(tmp_path):
    command = [*COMMAND, "run", "mug-placement", "--out", tmp_path, "--set", "scene.duration=3000"]
    with subprocess.Popen(
        command, stderr=subprocess.PIPE, stdout=subprocess.DEVNULL, text=True
    ) as run:
        deadline = time.monotonic() + PATIENCE
        while sum(file.stat().st_size for file in tmp_path.glob("recording/*.mcap")) < 100_000:
            assert time.monotonic() < deadline and run.poll() is None
            time.sleep(0.1)
        children = Path(f"/proc/{run.pid}/task/{run.pid}/children").read_text().split()
        run.send_signal(signal.SIGINT)
        errors = run.communicate(timeout=PATIENCE)[1]
    assert run.returncode == 1 and "Traceback" not in errors
    assert len(children) == 7 and not any(Path(f"/proc/{pid}").exists() for pid in children)
    assert json.loads((tmp_path / "summary.json").read_text())["completed"] is False
    with Reader(tmp_path / "recording") as reader:
        assert sum(1 for _ in reader.messages()) == reader.message_count > 100


HANDS = [
    ("hand-impedance", "felt_stiffness_npm", 450, 550),
    ("hand-force", "settled_force_n", 13.5, 16.5),
]
UNSEEN = known_failure("without a camera, the figures of a hand err with the lever")


@pytest.mark.study
@pytest.mark.parametrize(
    ("scenario", "key", "low", "high", "options"),
    [
        ("wall-strike", "settled_force_n", 51.3, 62.7, ()),
        ("halt", "contact_force_peak_n", 5, 20, ()),
        ("hammer", "impulsive_torque_ratio", 0.8, 1, ()),
        ("wipe", "settled_force_n", 8, 12, ()),
        *(pytest.param(*hand, (), marks=UNSEEN) for hand in HANDS),
        *((*hand, ("--set", "scene.camera=true")) for hand in HANDS),
        ("halt-push", "object_goal_error_m", 0, 0.02, ()),
    ],
)
def test_torque_modes_through_the_nodes(scenario, key, low, high, options, tmp_path):
    summary = run_scenario(tmp_path, scenario, "--robot", "fr3", *options)
    assert low <= summary[key] <= high
    assert (summary["limit_violations"], summary["qp_failures"]) == (0, 0)
