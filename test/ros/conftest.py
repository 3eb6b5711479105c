"""Tests of the real node graph over DDS."""

import ctypes
import os
import shutil
import subprocess
import sys
import sysconfig
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import pytest
from support import configure

rclpy = pytest.importorskip("rclpy")

# The field lists of lbr_fri_idl's messages (FRI 2), so that the test types are the real types.
LBR_MESSAGES = {
    "msg/LBRJointPositionCommand.msg": "float64[7] joint_position",
    "msg/LBRTorqueCommand.msg": "float64[7] joint_position; float64[7] torque",
    "msg/LBRState.msg": "float64 sample_time; int8 session_state; int8 connection_quality; "
    "int8 safety_state; int8 operation_mode; int8 drive_state; int8 client_command_mode; "
    "int8 overlay_type; int8 control_mode; uint32 time_stamp_sec; uint32 time_stamp_nano_sec; "
    "float64[7] measured_joint_position; float64[7] measured_torque; float64[7] commanded_torque; "
    "float64[7] external_torque; float64[7] ipo_joint_position; float64 tracking_performance",
}
# The fields of control_msgs that concern a single arm. Later releases have more.
CONTROL_MESSAGES = {
    "msg/JointTolerance.msg": "string name; float64 position; float64 velocity; "
    "float64 acceleration",
    "action/FollowJointTrajectory.action": "trajectory_msgs/JointTrajectory trajectory; "
    "JointTolerance[] path_tolerance; JointTolerance[] goal_tolerance; "
    "builtin_interfaces/Duration goal_time_tolerance; ---; "
    "int32 SUCCESSFUL=0; int32 INVALID_GOAL=-1; int32 INVALID_JOINTS=-2; "
    "int32 OLD_HEADER_TIMESTAMP=-3; int32 PATH_TOLERANCE_VIOLATED=-4; "
    "int32 GOAL_TOLERANCE_VIOLATED=-5; int32 error_code; string error_string; ---; "
    "std_msgs/Header header; string[] joint_names; trajectory_msgs/JointTrajectoryPoint desired; "
    "trajectory_msgs/JointTrajectoryPoint actual; trajectory_msgs/JointTrajectoryPoint error",
}
# The same for the controller manager.
MANAGER_MESSAGES = {
    "msg/ControllerState.msg": "string name; string state",
    "srv/ListControllers.srv": "---; ControllerState[] controller",
    "srv/SwitchController.srv": "string[] activate_controllers; string[] deactivate_controllers; "
    "int32 strictness; int32 BEST_EFFORT=1; int32 STRICT=2; ---; bool ok",
}
PACKAGE = """<package format="3"><name>{name}</name><version>0.0.0</version>
<description>For tests.</description><maintainer email="a@b.example">tests</maintainer>
<license>Apache-2.0</license><member_of_group>rosidl_interface_packages</member_of_group></package>"""
CMAKE = """cmake_minimum_required(VERSION 3.21)
project({name})
foreach(package ament_cmake rosidl_default_generators {needs})
  find_package(${{package}} REQUIRED)
endforeach()
rosidl_generate_interfaces({name} {files} DEPENDENCIES {needs})
# The wheels name the Python headers of the machine that built them.
get_directory_property(targets IMPORTED_TARGETS)
list(FILTER targets INCLUDE REGEX "__rosidl_generator_py$")
set_property(TARGET ${{targets}} PROPERTY INTERFACE_INCLUDE_DIRECTORIES "")
ament_package()
"""


@pytest.fixture
def make_node(tmp_path, request):
    """Return a function that configures a node in this process, for the test to poll by hand."""

    def make(kind, namespace, values, **parameters):
        path, context = tmp_path / "all.yaml", rclpy.Context()
        alone = {"driver.description_topic": "", "qp_controller.priority": 0}
        path.write_text(configure(values=alone | values).to_yaml())
        rclpy.init(args=[], context=context)
        request.addfinalizer(context.try_shutdown)
        given = {"config": str(path), **parameters}
        overrides = [rclpy.Parameter(name, value=value) for name, value in given.items()]
        node = kind(context=context, namespace=namespace, parameter_overrides=overrides)
        request.addfinalizer(node.destroy_node)
        node.trigger_configure()
        return node

    return make


def prepend(variable, *folders):
    return os.pathsep.join(filter(None, [*map(str, folders), os.environ.get(variable)]))


def generate(tmp_path_factory, name, files, needs=""):
    """Generate a package's types, and return the variables with which a process finds them."""
    if find_spec(name):
        return {}
    if not (shutil.which("cmake") and shutil.which("c++") and find_spec("ament_package")):
        pytest.skip("generating a vendor's messages needs cmake, a compiler and the extra test-ros")
    folder = tmp_path_factory.mktemp(name)
    for file, fields in files.items():
        (folder / file).parent.mkdir(exist_ok=True)
        (folder / file).write_text(fields.replace("; ", "\n") + "\n")
    (folder / "package.xml").write_text(PACKAGE.format(name=name))
    (folder / "CMakeLists.txt").write_text(
        CMAKE.format(name=name, files=" ".join(files), needs=needs)
    )
    prefixes = {key: prepend(key, sys.prefix) for key in ("AMENT_PREFIX_PATH", "CMAKE_PREFIX_PATH")}
    libraries = folder / "install/lib", sysconfig.get_config_var("LIBDIR")
    options = [
        f"-DCMAKE_INSTALL_PREFIX={folder}/install",
        f"-DCMAKE_INSTALL_RPATH={';'.join(map(str, libraries))}",
        f"-DPython3_EXECUTABLE={sys.executable}",
    ]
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
    (module,) = (folder / "install").rglob(f"{name}/__init__.py")
    return {
        "PYTHONPATH": prepend("PYTHONPATH", module.parents[1]),
        "LD_LIBRARY_PATH": prepend("LD_LIBRARY_PATH", *libraries),
    }


@pytest.fixture(scope="session")
def lbr_messages(tmp_path_factory):
    return generate(tmp_path_factory, "lbr_fri_idl", LBR_MESSAGES)


@pytest.fixture(scope="session")
def manager_messages(tmp_path_factory):
    return generate(tmp_path_factory, "controller_manager_msgs", MANAGER_MESSAGES)


@pytest.fixture(scope="session")
def control_messages(tmp_path_factory):
    """Return the variables for control_msgs, which this process can then import as well."""
    variables = generate(tmp_path_factory, "control_msgs", CONTROL_MESSAGES, "trajectory_msgs")
    if variables:
        modules, libraries = (value.split(os.pathsep)[0] for value in variables.values())
        # A running process cannot change its library path, but finds by name what it has loaded.
        for library in Path(libraries).glob("*.so"):
            ctypes.CDLL(str(library))
        with pytest.MonkeyPatch.context() as patch:
            patch.syspath_prepend(modules)
            import_module("control_msgs")
    return variables
