"""The client on a simulated arm."""

import re
import subprocess
import sys

import numpy as np
import pytest
from support import ROOT

import impact_control as ic

TABLE = {"scene.anchor": "tool", "scene.boxes": [0, 0, -0.15, 0.4, 0.4, 0.1, 0, 0, 0]}


def test_the_manuals_program_needs_no_ros():
    program = re.search(r"```python\n(.*?)```", (ROOT / "docs/client.md").read_text(), re.DOTALL)[1]
    program += "import sys; assert 'rclpy' not in sys.modules\n"
    program += "assert abs(robot.tool_position - [0.5, 0, 0.3]).max() < 0.003"
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.stdout.startswith("done") and done.returncode == 0, done.stderr


def test_time_passes_only_in_its_calls_and_at_the_asked_rate():
    with ic.simulate("iiwa7") as robot:
        began = robot.time
        assert (robot.status, robot.mode, robot.contacts, robot.time) == (
            "stopped",
            "idle",
            (),
            began,
        )
        for _ in range(30):
            robot.sleep(1 / 30)
        assert robot.time - began == pytest.approx(1.0, abs=0.005)


def test_a_move_is_done_or_blocked():
    with ic.simulate("iiwa14", TABLE) as robot:
        robot.start()
        goal = robot.position + 0.05
        assert robot.move_joints(goal).state == "done"
        assert robot.position == pytest.approx(goal, abs=0.003)
        assert robot.move_tool([0, 0, -0.12], relative=True).state == "blocked"
        assert 8 < np.linalg.norm(robot.contacts[0].force) < 18 and robot.status == "running"


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda robot: robot.move_tool([3, 0, 0]), "out of reach"),
        (lambda robot: robot.move_tool([0.5, 0]), "expected 3 numbers"),
        (lambda robot: robot.move_tool([0.5, 0, np.nan]), "NaN"),
        (lambda robot: robot.move_tool([0.5, 0, 0.5], [0, 0, 0, 0]), "unit quaternion"),
        (lambda robot: robot.move_joints("home"), "expected 7 numbers"),
        (lambda robot: robot.move_joints([0.5] * 7, 0.1, relative=True), "too fast"),
        (lambda robot: robot.move_joints([0.1] * 7, 0, relative=True), "must be positive"),
        (lambda robot: robot.follow("none.csv"), "none.csv"),
        (lambda robot: robot.follow([[0.0] * 7]), "expected JointWaypoints"),
        (lambda robot: robot.sleep(np.inf), "finite"),
        (lambda robot: robot.stop() and robot.move_joints([0.1] * 7), "not started"),
    ],
)
def test_a_refusal_names_its_cause_and_moves_nothing(call, cause):
    with ic.simulate("iiwa14") as robot:
        robot.start()
        before = robot.position
        with pytest.raises(ic.InputError, match=cause):
            call(robot)
        robot.sleep(0.2)
        assert robot.position == pytest.approx(before, abs=1e-3)


def test_a_fault_ends_a_move_with_its_cause_and_a_start_goes_on():
    with ic.simulate("iiwa14", {"qp_controller.deviation_limit": 0.01}) as robot:
        robot.start()
        with pytest.raises(ic.RunError, match="deviation_limit"):
            robot.run.robot.drivers[0].receive = lambda *_: None
            robot.move_joints([0.3] * 7, relative=True)
        robot.sleep(0.5)
        assert robot.status.startswith("fault") and "holding" in robot.start()


def test_a_behaviour_on_torques_gets_a_driver_that_takes_them():
    with ic.simulate("fr3", {"qp_controller.behaviour": "impedance"}) as robot:
        assert "gives way" in robot.start()


def test_an_endless_run_keeps_a_bounded_trace():
    with ic.simulate("iiwa14") as robot:
        robot.kept_samples = 50
        robot.sleep(2)
        assert 50 <= len(robot.run.trace.truth) <= 100


def test_settings_beside_a_whole_configuration_are_refused():
    with pytest.raises(ic.InputError, match="complete"):
        ic.simulate(ic.configure("fr3"), {"qp_controller.force_limit": 5})
