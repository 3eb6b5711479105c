"""A cell as separate nodes, composed, and under the real `launch`."""

import shutil
import signal
import subprocess
import sys
from importlib.util import find_spec

import pytest
from graph_support import IN_REAL_TIME, PATIENCE, client_of, run_scenario
from rcl_interfaces.srv import SetParametersAtomically
from rclpy.parameter import Parameter
from support import ROOT

from impact_control.configuration.layers import make_layer
from impact_control.configuration.loading import dump_parameters
from impact_control.messages import topics
from impact_control.ros.graph import describe_graph
from impact_control.ros.isolation import isolated_environment
from impact_control.ros.processes import Processes
from impact_control.scenarios.kinds import load_scenario

needs_launch = pytest.mark.skipif(
    not (find_spec("launch_ros") and shutil.which("ros2")), reason="needs a sourced ROS 2"
)
IN_SLOW_MOTION = """
import time
from impact_control.nodes.simulator import SimulatorNode
from impact_control.ros.main import main
publish = SimulatorNode._publish_scene
SimulatorNode._publish_scene = lambda node: (publish(node), time.sleep(0.015))
main("simulator")
"""
SLOW_DRIVERS = [sys.executable, "-c", IN_SLOW_MOTION]


def start_nodes(processes, folder, values, only_simulator=None):
    waiting = {"scene.autostart": False, "scene.endless": True}
    configuration = load_scenario([make_layer("test", waiting | values)], "dual-grab")
    for node in describe_graph(configuration, folder, simulated=True):
        if only_simulator is None or node.name == "simulator":
            program = only_simulator or node.program
            processes.start(f"{node.namespace}/{node.name}", [*program, *node.ros_arguments])


@pytest.mark.study
@pytest.mark.parametrize("composed", [False, True])
def test_a_tracked_grab_with_states_out_of_step(composed, tmp_path):
    late = ("--set", "scene.state_lag_samples=1", "--set", f"scene.composed={composed}")
    summary = run_scenario(tmp_path, "dual-grab", "--variant", "tracked", *late)
    assert summary["transport"] == "ros" and summary["box_held"]
    assert summary["modes"][1:-1] == ["approach", "intermediate", "carry", "set_down", "let_go"]
    assert summary["box_true_error_m"] < 0.01 and summary["landing_gap_s"] <= 0.02
    assert (summary["limit_violations"], summary["qp_failures"]) == (0, 0)


@pytest.mark.study
@pytest.mark.parametrize("scenario", ["dual-grab", "dual-grab-planar", "hit-and-push"])
def test_each_scenario(scenario, tmp_path):
    summary = run_scenario(tmp_path, scenario)
    assert summary["box_held"] and summary["box_error_m"] < 0.01
    assert (summary["limit_violations"], summary["qp_failures"]) == (0, 0)


@pytest.mark.study
def test_both_watchdogs_take_over_from_a_dead_controller(tmp_path):
    environment = isolated_environment()
    with Processes(environment) as processes, client_of(environment["ROS_DOMAIN_ID"]) as client:
        start_nodes(processes, tmp_path, {"scene.lockstep_timeout": 1.0})
        client.start()
        client.until(lambda: client.text(topics.MODE) == "approach")
        processes.children["/qp_controller"].kill()
        for name in ("/left/watchdog", "/right/watchdog"):
            client.until(
                lambda n=name: "no command" in getattr(client.reports.get(n), "message", "")
            )
        assert processes.children["/simulator"].poll() is None


@pytest.mark.study
def test_a_composed_cell_is_tuned_live_and_gives_way_after_a_freeze(tmp_path):
    def set_parameter(name, value):
        parameters = [Parameter(name, value=value).to_parameter_msg()]
        service = "qp_controller/set_parameters_atomically"
        return client.call(service, SetParametersAtomically, parameters=parameters).result

    def is_latched(arm):
        return "no command" in getattr(client.reports.get(f"/{arm}/watchdog"), "message", "")

    environment = isolated_environment()
    with Processes(environment) as processes, client_of(environment["ROS_DOMAIN_ID"]) as client:
        start_nodes(processes, tmp_path, {"scene.lockstep_timeout": 3.0, "scene.composed": True})
        assert not any("impact_detector" in name for name in processes.children)
        assert client.call("right/contact_estimator/zero").success
        client.watch(topics.TUNING)
        assert "no effect" in set_parameter("desired_force", 30).reason
        assert set_parameter("grip_force", 50).successful
        client.until(lambda: client.text(topics.TUNING) == '{"qp_controller.grip_force": 50.0}')
        client.start()
        client.until(lambda: client.text(topics.MODE) != "hold")
        processes.children["/qp_controller"].send_signal(signal.SIGSTOP)
        client.until(lambda: is_latched("left") and is_latched("right"))
        processes.children["/qp_controller"].send_signal(signal.SIGCONT)
        client.until(lambda: client.text(topics.MODE) == "idle")
        client.until(lambda: "watchdog" in client.text(topics.STATUS))


@needs_launch
@pytest.mark.parametrize("composed", ["false", "true"])
def test_the_launch_file_grabs_beside_two_drivers(composed, tmp_path):
    """The simulator stands in for the drivers. It waits for nobody, but runs in slow motion."""
    bases = [-0.35, -0.5, 0.0, 1.5708, 0.35, -0.5, 0.0, 1.5708]
    cell = {"qp_controller.arm_bases": bases, "driver.description_topic": ""}
    (tmp_path / "cell.yaml").write_text(dump_parameters(cell | IN_REAL_TIME))
    arguments = (
        "robot:=fr3",
        f"config:={tmp_path}/cell.yaml",
        "spawn:=false",
        f"composed:={composed}",
    )
    command = ["ros2", "launch", "-n", str(ROOT / "launch/dual_arm.launch.py"), *arguments]
    environment = isolated_environment()
    with Processes(environment) as processes, subprocess.Popen(command, env=environment) as launch:
        try:
            start_nodes(processes, tmp_path, {"scene.lockstep": False}, SLOW_DRIVERS)
            with client_of(environment["ROS_DOMAIN_ID"]) as client:
                client.start()
                client.until(lambda: client.text(topics.MODE) == "let_go")
                assert client.text(topics.STATUS) == "running"
        finally:
            launch.send_signal(signal.SIGINT)
            launch.wait(PATIENCE)
