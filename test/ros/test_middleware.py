"""The profile that our nodes give Fast DDS."""

import os
import subprocess
import sys

import pytest
from graph_support import PATIENCE

from impact_control.ros.isolation import configure_middleware, isolated_environment
from impact_control.ros.processes import Processes

VARIABLES = ("FASTDDS_DEFAULT_PROFILES_FILE", "FASTRTPS_DEFAULT_PROFILES_FILE")
LIST_THREADS = """
import pathlib, rclpy
from impact_control.ros.isolation import configure_middleware
configure_middleware()
rclpy.init()
node = rclpy.create_node("threads")
print(*(path.read_text() for path in pathlib.Path("/proc/self/task").glob("*/comm")))
rclpy.shutdown()
"""
EXCHANGE = r"""
import pathlib, re, sys, rclpy
from std_msgs.msg import String
from impact_control.ros.isolation import configure_middleware
configure_middleware()
rclpy.init()
node, heard = rclpy.create_node("exchange"), []
if sys.argv[1:]:
    publisher = node.create_publisher(String, "words", 1)
    node.create_timer(0.02, lambda: publisher.publish(String()))
    rclpy.spin(node)
node.create_subscription(String, "words", heard.append, 1)
while not heard:
    rclpy.spin_once(node)
maps = pathlib.Path("/proc/self/maps").read_text()
print(max(len(set(re.findall(r"/dev/shm/fast(?:dds|rtps)_[0-9a-f]{16}\b", maps))) - 1, 0))
rclpy.shutdown()
"""


@pytest.fixture
def own_profile(tmp_path):
    (tmp_path / "own.xml").write_text('<dds xmlns="http://www.eprosima.com"><profiles/></dds>')
    return str(tmp_path / "own.xml")


def environment_with(profile):
    return isolated_environment() | dict.fromkeys(VARIABLES, profile)


def looks_up_types(profile):
    command, environment = [sys.executable, "-c", LIST_THREADS], environment_with(profile)
    return "dds.tls" in subprocess.check_output(
        command, env=environment, text=True, timeout=PATIENCE
    )


def test_type_lookup_is_off_unless_the_user_has_a_profile(own_profile):
    if not looks_up_types(own_profile):
        pytest.skip("this middleware has no threads for type lookup")
    assert not looks_up_types("")


def segments_read(profile):
    """Count the shared-memory segments of other processes that a subscriber has mapped."""
    command, environment = [sys.executable, "-c", EXCHANGE], environment_with(profile)
    with Processes(environment) as processes:
        processes.start("publisher", [*command, "publish"])
        return int(subprocess.check_output(command, env=environment, timeout=PATIENCE))


def test_no_message_comes_through_shared_memory(own_profile):
    """Its locks outlive a dead node, and would keep the watchdog from braking."""
    if not segments_read(own_profile):
        pytest.skip("this middleware uses no shared memory")
    assert segments_read("") == 0


@pytest.mark.parametrize(("distro", "wanted"), [("humble", 1), ("jazzy", 1), ("kilted", 0)])
def test_the_profile_is_in_the_variable_that_the_distribution_reads(monkeypatch, distro, wanted):
    monkeypatch.setattr(os, "environ", {"ROS_DISTRO": distro})
    configure_middleware()
    assert [name for name in VARIABLES if name in os.environ] == [VARIABLES[wanted]]
    assert os.environ["FASTDDS_BUILTIN_TRANSPORTS"] == "UDPv4"


def test_one_process_can_claim_more_domains_in_turn_than_there_are():
    script = (
        "from impact_control.ros.isolation import *\nfor _ in range(200): print(claim_domain())"
    )
    claimed = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stdout
    assert len(set(claimed.split()[-10:])) == 10
