"""The launch files under the real `launch`, and the mock on the real ros2_control."""

import os
import re
import shutil
import signal
import subprocess
import time
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest
import yaml
from graph_support import IN_REAL_TIME, PATIENCE, client_of, run_command, running
from support import ROOT, configure, start_of

from impact_control.configuration.layers import make_layer, read_layer
from impact_control.configuration.loading import dump_parameters, load_configuration
from impact_control.drivers.parameters import DriverParameters
from impact_control.drivers.ros2_control_files import mock_description
from impact_control.messages import topics
from impact_control.messages.encode import Encoder
from impact_control.messages.topics import JOINT_STATE, Topic
from impact_control.reference.trajectory import Trajectory
from impact_control.ros.isolation import isolated_environment
from impact_control.ros.launching import programs
from impact_control.ros.processes import Processes
from impact_control.ros.transport import RosFactory

if not (find_spec("launch_ros") and shutil.which("ros2")):
    pytest.skip("launch and launch_ros have no wheels; source ROS 2", allow_module_level=True)
needs_control = pytest.mark.skipif(not find_spec("controller_manager"), reason="needs ros2_control")
STATES = Topic("joint_states", JOINT_STATE)


@contextmanager
def launched(file, tmp_path, *arguments, environment=None, namespace="arm", values=None):
    """Launch a file. Its output goes to `launch.log`, and it must leave no folder behind."""
    (scratch := tmp_path / "tmp").mkdir(exist_ok=True)
    environment = environment or isolated_environment()
    environment |= {"TMPDIR": str(scratch), "ROS_HOME": str(tmp_path)}
    values = (values or {}) | ({} if file == "mock" else IN_REAL_TIME)
    (tmp_path / "own.yaml").write_text(dump_parameters(values))
    arguments = (f"namespace:={namespace}", f"config:={tmp_path}/own.yaml", *arguments)
    if file in ("sim", "mock"):
        arguments += (f"domain:={environment['ROS_DOMAIN_ID']}",)
    command = ["ros2", "launch", "-n", str(ROOT / "launch" / f"{file}.launch.py"), *arguments]
    with (
        (tmp_path / "launch.log").open("w") as log,
        subprocess.Popen(command, env=environment, stdout=log, cwd=tmp_path) as process,
    ):
        try:
            with client_of(environment["ROS_DOMAIN_ID"], namespace) as client:
                client.environment = environment
                yield client
        finally:
            process.send_signal(signal.SIGINT)
            process.wait(PATIENCE)
            print((tmp_path / "launch.log").read_text())
    assert not list(scratch.iterdir())


def active(client):
    from controller_manager_msgs.srv import ListControllers

    listed = client.call("controller_manager/list_controllers", ListControllers).controller
    return {entry.name for entry in listed if entry.state == "active"}


def ours(client, *arguments):
    done = run_command(*arguments, "--namespace", "arm", environment=client.environment)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_sim_runs_the_scenario(tmp_path):
    with launched("sim", tmp_path, "robot:=fr3", f"record:={tmp_path}/bag") as client:
        client.watch(topics.CONTACTS)
        client.until(lambda: getattr(client.latest.get(topics.CONTACTS), "joint_names", None))
        assert client.text(topics.MODE) == "track"
    metadata = yaml.safe_load((tmp_path / "bag/metadata.yaml").read_text())
    assert metadata["rosbag2_bagfile_information"]["message_count"] > 1000


@pytest.mark.parametrize(
    ("file", "robot", "driver"),
    [
        ("iiwa", "iiwa14", "kroshu_effort"),
        ("lwr", "lwr4", "lwr_impedance"),
        ("franka", "fr3", "franka_ros2_impedance"),
    ],
)
def test_a_robots_file_starts_beside_its_driver(file, robot, driver, tmp_path):
    values = {
        "scene.driver": driver,
        "scene.rate": 100,
        "scene.lockstep": False,
        "scene.autostart": False,
        "scene.endless": True,
    }
    with running(configure(robot, values), tmp_path, only=["simulator"]) as graph:
        environment = isolated_environment() | {"ROS_DOMAIN_ID": graph.domain}
        arguments = (f"robot:={robot}", f"driver:={driver}", "spawn:=false")
        with launched(file, tmp_path, *arguments, environment=environment, namespace="/") as client:
            client.until(lambda: client.text(topics.MODE) == "idle")
            client.start()
            assert client.text(topics.MODE) == "hold"


def test_a_bad_argument_starts_nothing():
    command = [
        "ros2",
        "launch",
        str(ROOT / "launch/franka.launch.py"),
        "robot:=fr3",
        "driver:=franka_direct",
    ]
    done = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE)
    assert done.returncode and "there is no default" in done.stdout + done.stderr
    assert "process started" not in done.stdout


@needs_control
def test_moveits_action_drives_the_mock(tmp_path):
    from action_msgs.msg import GoalStatus
    from control_msgs.action import FollowJointTrajectory
    from rclpy.action import ActionClient

    configuration = configure("fr3")
    start = start_of(configuration)

    def send(origin, offset, duration):
        plan = Trajectory(
            0.0, np.array([0, duration]), np.array([origin, origin + offset]), np.zeros((2, 7))
        )
        goal = FollowJointTrajectory.Goal(
            trajectory=Encoder(configuration.arm, RosFactory()).plan(plan)
        )
        return client.result(action.send_goal_async(goal))

    with launched("mock", tmp_path, "robot:=fr3") as client:
        for topic in (STATES, topics.CONTACTS):
            client.watch(topic)
        action = ActionClient(
            client.node, FollowJointTrajectory, "reference_generator/follow_joint_trajectory"
        )
        client.until(action.server_is_ready)
        client.until(
            lambda: client.node.count_subscribers("/arm/forward_position_controller/commands")
        )
        client.start()
        client.await_generator()
        assert (
            "too fast"
            in client.result(send(start, 0.8, 0.1).get_result_async()).result.error_string
        )
        assert client.result(send(start, 0.2, 1.0).get_result_async()).result.error_code == 0
        assert np.sort(client.latest[STATES].position) == pytest.approx(
            np.sort(start + 0.2), abs=0.02
        )
        assert not client.latest[topics.CONTACTS].joint_names

        handle = send(start + 0.2, -0.5, 60.0)
        client.until(lambda: client.text(topics.MODE) == "track")
        client.result(handle.cancel_goal_async())
        assert client.result(handle.get_result_async()).result.error_string == "cancelled"
        client.until(lambda: client.text(topics.MODE) == "hold")

        def stream():
            targets.publish(Encoder(configuration.arm, RosFactory()).joints(0.0, position=start))
            return client.text(topics.MODE) == "track"

        kind = type(client.latest[STATES])
        targets = client.node.create_publisher(kind, topics.JOINT_STREAM.name, 1)
        client.until(stream)
        handle = client.result(action.send_goal_async(FollowJointTrajectory.Goal()))
        assert client.result(handle.get_result_async()).status == GoalStatus.STATUS_SUCCEEDED


@needs_control
def test_effort_that_the_mock_echoes_is_no_contact(tmp_path):
    (tmp_path / "push.yaml").write_text(
        "relative: true\nwaypoints: [{time: 1, joints: [0.02, 0.02, 0, 0, 0, 0, 0]}]"
    )
    with launched(
        "mock", tmp_path, "driver:=ros2_control_effort", f"trajectory:={tmp_path}/push.yaml"
    ) as client:
        for topic in (STATES, topics.CONTACTS):
            client.watch(topic)
        ours(client, "start")
        client.until(lambda: STATES in client.latest and max(client.latest[STATES].effort) > 10)
        client.latest.pop(topics.CONTACTS, None)
        assert not client.until(lambda: client.latest.get(topics.CONTACTS)).joint_names


@needs_control
def test_without_states_the_watchdog_deactivates_an_effort_controller(tmp_path):
    from controller_manager_msgs.srv import SwitchController

    with launched("mock", tmp_path, "driver:=ros2_control_effort") as client:
        ours(client, "start")
        assert active(client) == {"joint_state_broadcaster", "forward_effort_controller"}
        client.watch(topics.WATCHDOG)
        started = client.until(lambda: client.stamp(topics.WATCHDOG))
        client.until(lambda: client.stamp(topics.WATCHDOG) > started + 0.5)
        silence = {"deactivate_controllers": ["joint_state_broadcaster"], "strictness": 2}
        assert client.call("controller_manager/switch_controller", SwitchController, **silence).ok
        client.until(lambda: not active(client))
        client.until(lambda: "no joint state" in client.reports["/arm/watchdog"].message)


@needs_control
def test_the_mock_takes_a_vendors_file_bears_a_stall_and_gives_its_tuning_back(tmp_path):
    values = {"arm.robot": "iiwa7", "driver.name": "lbr_fri_position", "watchdog.timeout": 0.02}
    with launched("mock", tmp_path, values=values) as client:
        client.until(
            lambda: "Ready. Contact sensing is off" in (tmp_path / "launch.log").read_text()
        )
        assert "problem" not in ours(client, "check", tmp_path / "own.yaml", "--live")
        ours(client, "start")
        log = (tmp_path / "launch.log").read_text()
        for node in ("qp_controller", "controller_manager", "contact_estimator", "watchdog"):
            process = int(re.search(rf"{node}-\d+\]: process started with pid \[(\d+)", log)[1])
            os.kill(process, signal.SIGSTOP)
            time.sleep(0.5)
            os.kill(process, signal.SIGCONT)
        assert ours(client, "move", "--tool", 0, 0, 0.02, "--relative").startswith("done")
        assert "contact sensing is OFF" in ours(client, "status")

        def param(*arguments):
            command = ["ros2", "param", *arguments, "--no-daemon", "--spin-time", "4"]
            return subprocess.check_output(command, env=client.environment, text=True)

        param("set", "/arm/qp_controller", "force_limit", "22.0")
        saved = Path(client.call("qp_controller/save").message)
        for node in ("qp_controller", "watchdog", "contact_estimator", "reference_generator"):
            (tmp_path / f"{node}.dump").write_text(param("dump", f"/arm/{node}"))
    meant = configure(values=values | {"qp_controller.force_limit": 22}).values()
    assert load_configuration([read_layer(saved)]).values() == meant
    dumps = [read_layer(path, "arm") for path in tmp_path.glob("*.dump")]
    assert load_configuration([make_layer("", values), *dumps]).values() == meant


@needs_control
@pytest.mark.parametrize("driver", ["franka_ros2_impedance", "franka_ros2_effort"])
def test_a_frankas_controller_is_active_only_from_the_start_to_the_end(driver, tmp_path):
    """The real manager stands in for franka_ros2 on its fake hardware."""
    own, environment = configure("fr3"), isolated_environment() | {"ROS_HOME": str(tmp_path)}
    started = [
        programs.mock_manager("arm"),
        *programs.description(mock_description(own.arm, start_of(own)), tmp_path, "arm"),
        programs.spawner("arm", "joint_state_broadcaster"),
    ]
    started[0].ros_arguments += ["-r", "joint_states:=franka/joint_states"]
    (name,) = configure("fr3", {"driver.name": driver}).settings[DriverParameters].controllers
    with Processes(environment) as processes, client_of(environment["ROS_DOMAIN_ID"], "arm") as ask:
        for program in started:
            processes.start(program.name, programs.command_of(program))
        arguments = "robot:=fr3", f"driver:={driver}", "mock:=true"
        with launched("franka", tmp_path, *arguments, environment=environment) as client:
            client.until(lambda: "Ready." in (tmp_path / "launch.log").read_text())
            assert name not in active(client)
            ours(client, "start")
            assert name in active(client) and "running" in ours(client, "status")
        assert (name in active(ask)) == (driver == "franka_ros2_impedance")  # Its spring holds.
