"""The vendor's real client against franky-sim, which `.ci/run` starts on loopback."""

import os
import signal

import numpy as np
import pytest
from graph_support import IN_REAL_TIME, client_of, running
from support import configure

from impact_control.messages import topics
from impact_control.messages.topics import JOINT_STATE, Topic
from impact_control.ros.graph import NodeSpec
from impact_control.ros.isolation import isolated_environment
from impact_control.ros.processes import Processes

pytest.importorskip("pylibfranka")
STATES = Topic("joint_states", JOINT_STATE)


def test_there_is_no_default_address(tmp_path, capfd):
    node = NodeSpec("franka", "", {"arm.robot": "fr3", "driver.name": "franka_direct"})
    with Processes(isolated_environment()) as processes:
        processes.start(node.name, [*node.program, *node.ros_arguments])
        assert processes.wait_for_first() == ("franka", 2)
    assert "no default address" in capfd.readouterr().err


@pytest.fixture
def franky_sim():
    """Wake the server, which would otherwise take a core from all other tests."""
    if not (server := int(os.environ.get("IMPACT_CONTROL_FRANKY_SIM", 0))):
        pytest.skip(
            "set IMPACT_CONTROL_FRANKY_SIM to the process id of franky-sim, as .ci/run does"
        )
    os.kill(server, signal.SIGCONT)
    yield
    os.kill(server, signal.SIGSTOP)


def test_the_suite_tracks_through_it_and_it_holds_when_left_alone(franky_sim, tmp_path):
    offset = np.array([0.2, -0.15, 0.1, -0.2, 0.1, 0.2, 0.2])
    (tmp_path / "move.yaml").write_text(
        f"relative: true\nwaypoints: [{{time: 2, joints: {offset.tolist()}}}]"
    )
    values = {
        **IN_REAL_TIME,
        "driver.name": "franka_direct",
        "franka.robot_ip": "127.0.0.1",
        "franka.enforce_realtime": False,
        "franka.state_rate": 100,
        "franka.command_timeout": 1.5,
        "contact_estimator.torque_threshold": 6,  # Its torques include motor friction.
        "contact_estimator.impact_threshold": 12,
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
