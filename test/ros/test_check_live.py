"""`check --live` against a simulated driver with something wrong."""

import pytest
from graph_support import client_of, run_command, running
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import Float64MultiArray
from support import configure

COMMANDS = "forward_position_controller/commands"


def check(tmp_path, robot_has, intrude=lambda node: None, *arguments):
    values = {"scene.autostart": False, "scene.endless": True, "scene.lockstep": False}
    configuration = configure("iiwa14", values | robot_has)
    with (
        running(configuration, tmp_path, only=["simulator"]) as graph,
        client_of(graph.domain) as client,
    ):
        commands = []
        client.node.create_subscription(Float64MultiArray, COMMANDS, commands.append, 10)
        intrude(client.node)
        client.until(lambda: "/simulator" in client.reports)
        done = run_command(
            "check",
            "--live",
            "--robot",
            "iiwa14",
            "--duration",
            1.5,
            *arguments,
            environment={"ROS_DOMAIN_ID": graph.domain},
        )
        client.reports.clear()
        client.until(lambda: client.reports)
    assert not commands and "Traceback" not in done.stderr
    return done.returncode, done.stdout


def test_a_sound_robot_passes(tmp_path):
    status, text = check(tmp_path, {})
    assert status == 0 and "problem" not in text


@pytest.mark.study
def test_a_slow_inverted_robot_with_rivals_on_its_topic(tmp_path):
    def intrude(node):
        node.create_publisher(Float64MultiArray, COMMANDS, 1)
        latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        node.create_subscription(Float64MultiArray, COMMANDS, lambda _: None, latched)

    status, text = check(tmp_path, {"scene.rate": 30, "scene.torque_sign": -1}, intrude)
    assert status == 1
    for expected in (
        "come at 30 Hz",
        "set driver.torque_sign to -1.0",
        "second publisher: test_client",
        "QoS mismatch",
    ):
        assert expected in text


@pytest.mark.study
@pytest.mark.parametrize(
    ("robot_has", "expected"),
    [
        ({"driver.joint_names": list("abcdefg")}, ["set driver.joint_names"]),
        (
            {"arm.payload_mass": 1.55, "scene.torque_filter_time": 0.1},
            ["set arm.payload_mass to 1.5", "hides impacts"],
        ),
    ],
)
def test_each_problem_comes_with_its_remedy(robot_has, expected, tmp_path):
    status, text = check(tmp_path, robot_has)
    assert status == 1 and all(part in text for part in expected), text
