"""The release's ROS client and names against today's graph, and how the example client ends."""

import os
import re
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from graph_support import PATIENCE, client_of, running
from release_support import listed, unpack, variables_for
from support import ROOT, configure, start_of

from impact_control.configuration.layers import read_layer
from impact_control.configuration.loading import load_configuration
from impact_control.messages import topics
from impact_control.messages.encode import Encoder
from impact_control.reference.trajectory import Trajectory
from impact_control.ros.isolation import isolated_environment
from impact_control.ros.processes import Processes
from impact_control.ros.transport import RosFactory

WAITING = {"scene.autostart": False, "scene.endless": True}
# Only a catch, a cell or a Franka has these.
ELSEWHERE = {"reference_generator/object_pose", "true_box", "franka/recover"}


@pytest.fixture(scope="module")
def release(tmp_path_factory):
    return unpack(tmp_path_factory.mktemp("release"))


@pytest.fixture(scope="module")
def graph(tmp_path_factory):
    with running(configure(values=WAITING), tmp_path_factory.mktemp("graph")) as processes:
        yield processes


def send_trajectory(tree, domain, timeout=PATIENCE):
    return subprocess.run(
        [
            sys.executable,
            tree / "examples/send_trajectory.py",
            "--ros-args",
            "-p",
            f"timeout:={timeout}",
        ],
        env=os.environ | {"ROS_DOMAIN_ID": domain},
        capture_output=True,
        text=True,
        timeout=2 * PATIENCE,
    )


def test_the_released_client_moves_the_arm_and_back(release, graph):
    with client_of(graph.domain) as client:
        for topic in (topics.TRUE_STATE, topics.PLAN, topics.GOAL):
            client.watch(topic)
        client.until(lambda: len(client.reports) == 6 and client.stamp(topics.TRUE_STATE) > 0.5)
        here = np.array(client.latest[topics.TRUE_STATE].position)
        done = send_trajectory(release, graph.domain)
        assert done.stdout == "the arm is back\n", done.stderr
        client.until(lambda: client.text(topics.GOAL) == "done" and topics.PLAN in client.latest)
        turns = [point.positions[0] for point in client.latest[topics.PLAN].points]
        assert max(turns) - here[0] == pytest.approx(0.2, abs=0.01)
        client.until(
            lambda: np.allclose(client.latest[topics.TRUE_STATE].position, here, atol=0.005)
        )


def test_the_graph_has_the_released_topics_and_services(release, graph):
    wanted = {name: row[1][0] for row in listed(release, "Topics") for name in row[0]}
    wanted |= {row[0][0]: "Trigger" for row in listed(release, "Services")}
    assert len(wanted) > 25

    def missing():
        node = client.node
        found = [*node.get_topic_names_and_types(), *node.get_service_names_and_types()]
        return [
            name
            for name, kind in wanted.items()
            if name not in ELSEWHERE
            and not any(n.endswith(name) and t[0].endswith(f"/{kind}") for n, t in found)
        ]

    with client_of(graph.domain) as client:
        with suppress(AssertionError):
            client.until(lambda: not missing())
        assert not missing()


@pytest.mark.study
def test_the_example_client_ends_with_a_refusal(graph):
    configuration = configure()
    arm, start = configuration.arm, start_of(configuration)
    at_the_limit = np.array([arm.limits.soft_upper[0] - 0.05, *start[1:]])
    plan = Trajectory(0.0, np.array([0, 4.0]), np.array([start, at_the_limit]), np.zeros((2, 7)))
    with client_of(graph.domain) as client:
        client.watch(topics.TRUE_STATE)
        client.start()
        client.await_generator()
        client.publish(topics.JOINT_GOAL, Encoder(arm, RosFactory()).plan(plan))
        client.until(
            lambda: (
                client.stamp(topics.TRUE_STATE)
                and client.latest[topics.TRUE_STATE].position[0] > at_the_limit[0] - 0.01
            )
        )
    done = send_trajectory(ROOT, graph.domain)
    assert done.returncode == 1 and re.search("^refused: .* out of reach", done.stderr, re.M)


def test_the_example_client_ends_without_an_arm():
    done = send_trajectory(ROOT, isolated_environment()["ROS_DOMAIN_ID"], timeout=0.5)
    assert done.returncode == 1 and "no arm within 0.5 s" in done.stderr


@pytest.mark.study
def test_the_example_client_ends_with_a_fault(tmp_path):
    lagging = {"qp_controller.stiffness": 20.0, "qp_controller.deviation_limit": 0.01}
    configuration = configure(values=WAITING | lagging)
    with running(configuration, tmp_path) as graph, client_of(graph.domain) as client:
        client.start()
        done = send_trajectory(ROOT, graph.domain)
    assert done.returncode == 1 and re.search("^failed: .*deviation_limit", done.stderr, re.M)


@pytest.mark.study
def test_a_file_that_the_released_controller_saved(release, tmp_path, monkeypatch, cli):
    monkeypatch.chdir(tmp_path)
    environment = isolated_environment() | variables_for(release)
    files = f"config:=[{release}/config/tasks/wipe.yaml]"
    node = [sys.executable, "-m", "impact_control.nodes", "qp_controller", "--ros-args"]
    with Processes(environment) as processes, client_of(environment["ROS_DOMAIN_ID"]) as client:
        processes.start("qp_controller", [*node, "-p", files, "-p", "force_limit:=33.0"])
        client.until(lambda: client.text(topics.STATUS))
        saved = Path(client.call("qp_controller/save").message)
        client.until(lambda: "watchdog" in saved.read_text())
    stated = read_layer(saved).values
    values = load_configuration([read_layer(saved)]).values()
    status, _, error = cli("check", saved)
    assert status == 0, error
    assert {key: values[key] for key in stated} == stated
    assert (values["qp_controller.force_limit"], values["qp_controller.behaviour"]) == (
        33,
        "hybrid",
    )
