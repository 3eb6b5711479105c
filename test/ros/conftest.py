"""Tests of the real node graph over DDS."""

import os
import shutil
import subprocess
import sys
import sysconfig
from importlib.util import find_spec

import pytest

pytest.importorskip("rclpy")

# The field lists of lbr_fri_idl's messages (FRI 2), so that the test types are the real types.
LBR_MESSAGES = {
    "LBRJointPositionCommand": "float64[7] joint_position",
    "LBRTorqueCommand": "float64[7] joint_position; float64[7] torque",
    "LBRState": "float64 sample_time; int8 session_state; int8 connection_quality; "
    "int8 safety_state; int8 operation_mode; int8 drive_state; int8 client_command_mode; "
    "int8 overlay_type; int8 control_mode; uint32 time_stamp_sec; uint32 time_stamp_nano_sec; "
    "float64[7] measured_joint_position; float64[7] measured_torque; float64[7] commanded_torque; "
    "float64[7] external_torque; float64[7] ipo_joint_position; float64 tracking_performance",
}
PACKAGE = """<package format="3"><name>lbr_fri_idl</name><version>0.0.0</version>
<description>For tests.</description><maintainer email="a@b.example">tests</maintainer>
<license>Apache-2.0</license><member_of_group>rosidl_interface_packages</member_of_group></package>"""
CMAKE = """cmake_minimum_required(VERSION 3.16)
project(lbr_fri_idl)
find_package(ament_cmake REQUIRED)
find_package(rosidl_default_generators REQUIRED)
rosidl_generate_interfaces(lbr_fri_idl {})
ament_package()
"""


def prepend(variable, *folders):
    return os.pathsep.join(filter(None, [*map(str, folders), os.environ.get(variable)]))


@pytest.fixture(scope="session")
def lbr_messages(tmp_path_factory):
    """Generate lbr_fri_idl's types, and return the variables with which a process finds them."""
    if find_spec("lbr_fri_idl"):
        return {}
    if not (shutil.which("cmake") and shutil.which("c++") and find_spec("ament_package")):
        pytest.skip("generating a vendor's messages needs cmake, a compiler and the extra test-ros")
    folder = tmp_path_factory.mktemp("lbr_fri_idl")
    (folder / "msg").mkdir()
    for name, fields in LBR_MESSAGES.items():
        (folder / "msg" / f"{name}.msg").write_text(fields.replace("; ", "\n") + "\n")
    (folder / "package.xml").write_text(PACKAGE)
    (folder / "CMakeLists.txt").write_text(
        CMAKE.format(" ".join(f"msg/{n}.msg" for n in LBR_MESSAGES))
    )
    prefixes = {
        name: prepend(name, sys.prefix) for name in ("AMENT_PREFIX_PATH", "CMAKE_PREFIX_PATH")
    }
    options = [f"-DCMAKE_INSTALL_PREFIX={folder}/install", f"-DPython3_EXECUTABLE={sys.executable}"]
    for arguments in (
        ["-B", "build", "-DBUILD_TESTING=OFF", *options],
        ["--build", "build", "-t", "install"],
    ):
        done = subprocess.run(
            ["cmake", *arguments],
            cwd=folder,
            env=os.environ | prefixes,
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-2000:]
    (module,) = (folder / "install").rglob("lbr_fri_idl/__init__.py")
    libraries = prepend(
        "LD_LIBRARY_PATH", folder / "install/lib", sysconfig.get_config_var("LIBDIR")
    )
    return {"PYTHONPATH": prepend("PYTHONPATH", module.parents[1]), "LD_LIBRARY_PATH": libraries}
