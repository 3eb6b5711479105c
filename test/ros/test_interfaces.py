"""Topics, services, lifecycle and diagnostics, as another node uses them."""

import os
import shutil
import subprocess
import sys
import uuid
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pytest
from geometry_msgs.msg import PoseStamped
from graph_support import PATIENCE, client_of, near_table, running, short_dip
from lifecycle_msgs.msg import Transition
from lifecycle_msgs.srv import ChangeState
from rcl_interfaces.srv import DescribeParameters, SetParametersAtomically
from rclpy.parameter import Parameter
from rosbags.rosbag2 import Reader
from scipy.spatial.transform import Rotation
from support import ROOT, configure, start_of

from impact_control.analysis.metrics import tracking_figures
from impact_control.analysis.recording import read_recording
from impact_control.analysis.signals import Signals
from impact_control.configuration.layers import read_layer
from impact_control.configuration.loading import load_configuration
from impact_control.messages import decode, topics
from impact_control.messages.encode import Encoder
from impact_control.reference.trajectory import Trajectory
from impact_control.ros.graph import RECORDING, describe_graph
from impact_control.ros.isolation import isolated_environment
from impact_control.ros.processes import Processes
from impact_control.ros.transport import RosFactory


def test_a_session_at_the_topics(tmp_path):
    configuration = configure("fr3", {"scene.autostart": False, "scene.endless": True})
    arm, start = configuration.arm, start_of(configuration)

    def goal(offset, duration):
        plan = Trajectory(
            0.0, np.array([0, duration]), np.array([start, start + offset]), np.zeros((2, 7))
        )
        return Encoder(arm, RosFactory()).plan(plan)

    def position():
        return np.array(client.latest[topics.TRUE_STATE].position)

    def generator_says():
        return getattr(client.reports.get("/reference_generator"), "message", "")

    with running(configuration, tmp_path) as graph, client_of(graph.domain) as client:
        client.watch(topics.TRUE_STATE)
        client.watch(topics.MARKERS)
        heard = {topics.TRUE_STATE, topics.MARKERS, topics.MODE}
        client.until(lambda: len(client.reports) == 6 and heard <= client.latest.keys())
        client.publish(topics.JOINT_GOAL, goal(0.1, 1.0))
        client.until(lambda: "not started" in generator_says())
        client.until(lambda: generator_says() == "waiting")
        assert client.text(topics.MODE) == "idle" and position() == pytest.approx(start, abs=1e-3)

        client.start()
        client.await_generator()
        client.publish(topics.JOINT_GOAL, goal(1.0, 0.1))
        client.until(lambda: "too fast" in generator_says())
        client.publish(topics.JOINT_GOAL, goal(0.1, 0.5))
        client.until(lambda: np.abs(position() - start - 0.1).max() < 0.005)

        target = arm.tool_pose(position()).translation + np.array([0, 0, 0.03])
        pose = PoseStamped()
        pose.pose.position = RosFactory().vector(target, "Point")
        turn = pose.pose.orientation
        turn.x, turn.y, turn.z, turn.w = (
            Rotation.from_matrix(arm.tool_pose(position()).rotation).as_quat().tolist()
        )
        client.publish(topics.POSE_GOAL, pose)
        client.until(lambda: np.linalg.norm(arm.tool_pose(position()).translation - target) < 0.002)

        timing = decode.values(client.reports["/qp_controller"])
        assert {"rate_hz", "jitter_ms", "staleness_ms", "step_time_max_ms"} <= set(timing)
        answer = client.call(
            "qp_controller/describe_parameters", DescribeParameters, names=["force_limit"]
        )
        assert "1 to 1000 N" in answer.descriptors[0].additional_constraints
        assert client.call("qp_controller/stop").success
        client.until(lambda: client.text(topics.STATUS) == "stopped")

        graph.children["impact_detector"].terminate()
        client.until(lambda: client.reports["/watchdog"].message == "silent: impact_detector")

        def change(transition):
            return client.call(
                "qp_controller/change_state", ChangeState, transition=Transition(id=transition)
            ).success

        assert change(Transition.TRANSITION_DEACTIVATE)
        client.until(lambda: "no command" in client.reports["/watchdog"].message)
        assert "not active" in client.call("qp_controller/start").message
        steps = (
            Transition.TRANSITION_CLEANUP,
            Transition.TRANSITION_CONFIGURE,
            Transition.TRANSITION_ACTIVATE,
        )
        assert all(map(change, steps)) and client.call("watchdog/reset").success
        client.start()


def pressing(folder, robot, limit):
    folder.mkdir(exist_ok=True)
    values = {
        "qp_controller.force_limit": limit,
        "scene.obstacle_offset": near_table(robot),
        "scene.duration": 1.8,
        "reference_generator.trajectory": short_dip(folder),
        "recorder.output": str(folder / "recording"),
    }
    return configure(robot, values, "mug-placement")


def pressed_with(folder, configuration, namespace=""):
    trace = read_recording(folder / "recording", configuration.arm, namespace)
    assert not trace.faults
    return tracking_figures(Signals(trace, configuration.arm))["contact_force_p95_n"]


@pytest.mark.study
def test_two_arms_work_side_by_side(tmp_path):
    arms = {
        "left": pressing(tmp_path / "left", "iiwa14", 15),
        "right": pressing(tmp_path / "right", "fr3", 40),
    }
    with Processes(isolated_environment()) as graph:
        for side, configuration in arms.items():
            for node in describe_graph(configuration, tmp_path / side, True, side):
                graph.start(f"{side}/{node.name}", [*node.program, *node.ros_arguments])
        assert [graph.children[f"{side}/simulator"].wait(PATIENCE) for side in arms] == [0, 0]
    left, right = (pressed_with(tmp_path / side, arms[side], side) for side in arms)
    assert 3 < left <= 18 < right <= 48


@pytest.fixture
def two_hosts():
    """Two network namespaces that are joined to each other and to nothing else."""
    names = [f"impact-{uuid.uuid4().hex[:8]}" for _ in range(2)]

    def ip(command):
        subprocess.run(["ip", *command.split()], check=True, capture_output=True)

    with ExitStack() as stack:
        for name in names:
            if (
                not shutil.which("ip")
                or subprocess.run(["ip", "netns", "add", name], capture_output=True).returncode
            ):
                pytest.skip("network namespaces need iproute2 and root")
            stack.callback(ip, f"netns delete {name}")
        ip(f"-n {names[0]} link add wire type veth peer name wire netns {names[1]}")
        for number, name in enumerate(names, start=1):
            for command in (
                f"addr add 192.0.2.{number}/24 dev wire",
                "link set wire up",
                "link set lo up",
                "route add 224.0.0.0/4 dev wire",
            ):
                ip(f"-n {name} {command}")
        yield names


@pytest.mark.study
def test_the_graph_works_across_two_hosts(two_hosts, tmp_path):
    configuration = pressing(tmp_path, "iiwa14", 15)
    # The namespaces confine the traffic.
    over_the_wire = {"ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET", "ROS_LOCALHOST_ONLY": "0"}
    with Processes(isolated_environment() | over_the_wire) as graph:
        for node in describe_graph(configuration, tmp_path, simulated=True):
            host = two_hosts[node.name in ("simulator", "watchdog", "recorder")]
            graph.start(
                node.name, ["ip", "netns", "exec", host, *node.program, *node.ros_arguments]
            )
        assert graph.children["simulator"].wait(PATIENCE) == 0
    assert 3 < pressed_with(tmp_path, configuration) <= 18


@pytest.mark.study
def test_live_tuning_and_the_example_client(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("IMPACT_CONTROL_PUBLIC_EXECUTOR", "1")  # The fallback must work as well.
    values = {
        "scene.autostart": False,
        "scene.endless": True,
        "scene.driver": "ros2_control_effort",
    }
    configuration = configure(values=values | {"recorder.output": str(tmp_path / "recording")})

    def set_together(**values):
        parameters = [
            Parameter(name, value=value).to_parameter_msg() for name, value in values.items()
        ]
        return client.call(
            "qp_controller/set_parameters_atomically",
            SetParametersAtomically,
            parameters=parameters,
        ).result

    with running(configuration, tmp_path) as graph, client_of(graph.domain) as client:
        client.start()
        client.until(lambda: getattr(client.reports.get("/recorder"), "message", "") == RECORDING)
        example = [sys.executable, ROOT / "examples/send_trajectory.py"]
        done = subprocess.run(
            example,
            env=os.environ | {"ROS_DOMAIN_ID": graph.domain},
            capture_output=True,
            text=True,
            timeout=PATIENCE,
        )
        assert done.stdout == "the arm is back\n", done.stderr

        assert "outside 1 to 5000" in set_together(force_limit=40, stiffness=-5.0).reason
        assert "read-only" in set_together(solver="daqp").reason
        assert set_together(stiffness=[500.0] * 7, damping_ratio=1).successful
        saved = Path(client.call("qp_controller/save").message)
        client.until(lambda: "watchdog" in saved.read_text())
        assert client.text(topics.STATUS) == "running"
    values = load_configuration([read_layer(saved)]).values()
    assert (values["qp_controller.stiffness"], values["qp_controller.force_limit"]) == (
        (500,) * 7,
        15,
    )
    with Reader(tmp_path / "recording") as reader:
        changes = [data for source, _, data in reader.messages() if source.topic.endswith("tuning")]
    assert b'"qp_controller.damping_ratio": 1.0' in bytes(changes[-1])
    assert "force_limit: 15" in (tmp_path / "recording/metadata.yaml").read_text()
