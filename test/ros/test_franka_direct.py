"""The vendor's real client against franky-sim, on loopback."""

import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from graph_support import IN_REAL_TIME, client_of, running
from support import configure
from walk_support import Walk, until

from impact_control.configuration.loading import dump_parameters
from impact_control.messages import topics
from impact_control.messages.topics import JOINT_STATE, Topic
from impact_control.ros.graph import NodeSpec
from impact_control.ros.isolation import isolated_environment
from impact_control.ros.processes import Processes

pytest.importorskip("pylibfranka")
STATES = Topic("joint_states", JOINT_STATE)
ON_FRANKY_SIM = {
    **IN_REAL_TIME,
    "franka.enforce_realtime": False,
    "franka.state_rate": 100,
    "franka.command_timeout": 1.5,
    "contact_estimator.torque_threshold": 3,  # Its torques include motor friction.
    "contact_estimator.impact_threshold": 12,
}


def test_there_is_no_default_address(tmp_path, capfd):
    node = NodeSpec("franka", "", {"arm.robot": "fr3", "driver.name": "franka_direct"})
    with Processes(isolated_environment()) as processes:
        processes.start(node.name, [*node.program, *node.ros_arguments])
        assert processes.wait_for_first() == ("franka", 2)
    assert "no default address" in capfd.readouterr().err


@pytest.fixture
def franky_sim(tmp_path):
    pytest.importorskip("franky_sim")
    command = [sys.executable, Path(__file__).with_name("franky.py"), tmp_path / "forces.txt"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            server.address = server.stdout.readline().strip()
            assert server.address.startswith("127.")
            yield server
        finally:
            server.kill()


def test_from_init_to_a_bounded_push_and_past_the_stop_button(franky_sim, tmp_path):
    headings = "The first run on a real arm", "A Franka without ROS"
    walk = Walk(tmp_path, isolated_environment(), "fr3", *headings, address=franky_sim.address)
    (tmp_path / "here.yaml").write_text(dump_parameters(ON_FRANKY_SIM))
    walk.run("init")
    with walk.launched(files=["here.yaml"]) as launch:
        walk.run("start")
        franky_sim.send_signal(signal.SIGUSR1)
        until((tmp_path / "forces.txt").exists)
        ages, forces = np.loadtxt(tmp_path / "forces.txt").T
        assert 5 < forces[(ages > 3) & (ages < 4)].mean() < 18  # A stiff arm would bear 40 N.
        assert walk.run("move").startswith("done")

        franky_sim.send_signal(signal.SIGUSR2)
        until(lambda: "User Stop" in walk.log)
        assert "impact-control recover --namespace fr3" in walk.run("status", status=1)
        franky_sim.send_signal(signal.SIGUSR2)
        walk.run("recover")
        walk.run("start")
        assert walk.run("move").startswith("done")
        walk.run("stop")
    assert launch.returncode == 0 and "ended with status" not in walk.log


@pytest.mark.study
def test_the_suite_tracks_through_it_and_it_holds_when_left_alone(franky_sim, tmp_path):
    offset = np.array([0.2, -0.15, 0.1, -0.2, 0.1, 0.2, 0.2])
    (tmp_path / "move.yaml").write_text(
        f"relative: true\nwaypoints: [{{time: 2, joints: {offset.tolist()}}}]"
    )
    values = {
        **ON_FRANKY_SIM,
        "driver.name": "franka_direct",
        "franka.robot_ip": franky_sim.address,
        "reference_generator.trajectory": str(tmp_path / "move.yaml"),
    }
    with (
        running(configure("fr3", values), tmp_path, simulated=False) as graph,
        client_of(graph.domain) as client,
    ):

        def state(field="position"):
            return np.array(getattr(client.latest[STATES], field))

        client.watch(STATES)
        client.until(lambda: STATES in client.latest)
        start = state()
        client.start()
        client.until(lambda: client.text(topics.MODE) == "track")
        client.until(lambda: client.text(topics.MODE) == "hold")
        client.until(lambda: np.abs(state() - start - offset).max() < 0.01)
        assert client.text(topics.STATUS) == "running"

        for name in ("watchdog", "qp_controller"):
            graph.children[name].send_signal(signal.SIGKILL)
        client.until(lambda: "no command for" in client.reports["/franka"].message)
        client.until(lambda: np.abs(state("velocity")).max() < 0.01)
        assert state() == pytest.approx(start + offset, abs=0.01)
        assert client.call("franka/recover").success
        client.until(lambda: client.reports["/franka"].message == "ok")
