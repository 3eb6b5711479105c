"""The profile that our nodes give Fast DDS."""

import os
import subprocess
import sys

import pytest
from graph_support import PATIENCE

VARIABLE = "FASTDDS_DEFAULT_PROFILES_FILE"
LIST_THREADS = """
import pathlib, rclpy
from impact_control.ros.isolation import avoid_type_lookup
avoid_type_lookup()
rclpy.init()
node = rclpy.create_node("threads")
print(*(path.read_text() for path in pathlib.Path("/proc/self/task").glob("*/comm")))
rclpy.shutdown()
"""


def looks_up_types(profile):
    command, environment = [sys.executable, "-c", LIST_THREADS], os.environ | {VARIABLE: profile}
    return "dds.tls" in subprocess.check_output(
        command, env=environment, text=True, timeout=PATIENCE
    )


def test_type_lookup_is_off_unless_the_user_has_a_profile(tmp_path):
    (tmp_path / "own.xml").write_text('<dds xmlns="http://www.eprosima.com"><profiles/></dds>')
    if not looks_up_types(str(tmp_path / "own.xml")):
        pytest.skip("this middleware has no threads for type lookup")
    assert not looks_up_types("")


def test_one_process_can_claim_more_domains_in_turn_than_there_are():
    script = (
        "from impact_control.ros.isolation import *\nfor _ in range(200): print(claim_domain())"
    )
    claimed = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stdout
    assert len(set(claimed.split()[-10:])) == 10
