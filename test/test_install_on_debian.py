"""The lines that docs/install.md gives for a ROS from apt, on Debian's own Python and packages.

A prefix of wheels stands in for /opt/ros. Like it, it has neither numba nor a NumPy of its own.
"""

import json
import os
import re
import runpy
import shutil
import signal
import subprocess
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from unittest import mock

import pytest
from graph_support import PATIENCE, client_of
from support import ROOT

pytestmark = pytest.mark.study

SYSTEM = "/usr/bin/python3"
FROM_APT = ("venv", "setuptools", "numpy", "scipy", "yaml", "matplotlib", "tqdm", "coverage")
NOT_INHERITED = re.compile("PYTHON|VIRTUAL_ENV|LD_LIBRARY|AMENT_|COLCON_|CMAKE_|NUMBA_|COV|_ROS_")
NODES = {
    "contact_estimator",
    "impact_detector",
    "reference_generator",
    "qp_controller",
    "watchdog",
    "simulator",
}
SHOW_NUMPY = "-c 'import numpy; print(numpy.__version__)'"


def documented_lines():
    section = (ROOT / "docs/install.md").read_text().partition("## With ROS 2")[2]
    lines = re.search(r"```sh\n(.*?)```", section, re.DOTALL)[1].splitlines()
    return [line for line in lines if not line.startswith("rosdep ")]


def terminal(folder, *lines):
    """Return the arguments of a process that types lines into a new shell, which knows no ROS."""
    kept = {name: value for name, value in os.environ.items() if not NOT_INHERITED.match(name)}
    own = {"PATH": "/usr/bin:/bin", "PYTHONNOUSERSITE": "1", "ROS_HOME": str(folder / ".ros")}
    script = "\n".join(line + " || exit" for line in lines)  # `set -e` overlooks `a && b`.
    return {"args": ["bash", "-c", script], "cwd": folder, "env": kept | own, "text": True}


def typed(folder, *lines):
    done = subprocess.run(**terminal(folder, *lines), capture_output=True, timeout=1200)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout.strip()


def has_launch():
    return find_spec("launch_ros") and shutil.which("ros2")


@pytest.fixture(scope="module")
def debian(tmp_path_factory):
    """Skip unless the system is one on which ROS from apt would run."""
    if not (shutil.which("dpkg-query") and shutil.which(SYSTEM)):
        pytest.skip("needs Debian or Ubuntu, with its own Python")
    packages = [f"python3-{name}" for name in FROM_APT]
    query = ["dpkg-query", "--show", "--showformat=${Package} ${db:Status-Status}\n", *packages]
    listed = subprocess.run(query, capture_output=True, text=True).stdout.splitlines()
    if missing := [name for name in packages if f"{name} installed" not in listed]:
        pytest.skip(f"needs Debian's packages; run: apt install {' '.join(missing)}")
    numpy = typed(tmp_path_factory.getbasetemp(), f"{SYSTEM} {SHOW_NUMPY}")
    if not numpy.startswith("1."):
        pytest.skip(f"needs a system with NumPy 1, not {numpy}")


@pytest.fixture(scope="module")
def ros(debian, tmp_path_factory):
    """The stand-in for /opt/ros. Where `launch_ros` is found, it is borrowed."""
    prefix = tmp_path_factory.mktemp("ros")
    with mock.patch("setuptools.setup"):
        extras = runpy.run_path(str(ROOT / "setup.py"))["EXTRAS"]
    colcon = [name for name in extras["test-ros"] if name.startswith("colcon")]
    wheels = " ".join(f"'{name}'" for name in (*extras["ros"], *colcon, "pin>=3"))
    typed(
        prefix,
        f"{SYSTEM} -m venv --system-site-packages .",
        f"bin/python -m pip install --no-compile {wheels}",
        "bin/python -m pip uninstall --yes numpy coverage setuptools pip",  # The system's remain.
        "rm -r bin pyvenv.cfg && mkdir bin",
    )
    (site,) = prefix.glob("lib/python3*/site-packages")
    modules = [site, *site.glob("cmeel.prefix/lib/python3*/site-packages")]
    libraries = [prefix / "lib", *site.glob("ros_*.libs")]
    commands = {"colcon": "colcon_core.command"}
    if has_launch():
        modules.append(Path(find_spec("launch_ros").origin).parents[1])
        libraries.append(modules[-1].parents[1])  # For the messages that lie beside it.
        commands["ros2"] = "ros2cli.cli"
    for name, module in commands.items():
        script = prefix / "bin" / name
        script.write_text(f"#!{SYSTEM}\nfrom {module} import main\nraise SystemExit(main())\n")
        script.chmod(0o755)
    paths = {
        "PATH": [prefix / "bin"],
        "PYTHONPATH": modules,
        "AMENT_PREFIX_PATH": [prefix],
        "LD_LIBRARY_PATH": libraries,
    }
    (prefix / "local_setup.sh").write_text(
        "".join(
            f'export {name}="{":".join(map(str, folders))}${{{name}:+:${name}}}"\n'
            for name, folders in paths.items()
        )
    )
    return prefix


@pytest.fixture(scope="module")
def workspace(ros, tmp_path_factory):
    """A workspace in which every documented line before the launch has been typed."""
    folder = tmp_path_factory.mktemp("workspace")
    ignored = shutil.ignore_patterns(
        ".*", "build", "install", "log", "runs", "*.egg-info", "__pycache__"
    )
    shutil.copytree(ROOT, folder / "src/impact_control", ignore=ignored)
    typed(folder, f". {ros}/local_setup.sh", *documented_lines()[:-1])
    return folder


def test_numpy_stays_at_1(workspace):
    assert typed(workspace, ". install/setup.sh", f".venv/bin/python {SHOW_NUMPY}").startswith("1.")


def test_the_stand_in_neither_hides_the_systems_packages_nor_brings_numba(workspace):
    def origin(python, module):
        code = f'import importlib.util as u; print(getattr(u.find_spec("{module}"), "origin", ""))'
        return typed(workspace, ". install/setup.sh", f"{python} -c '{code}'")

    for module in ("numpy", "scipy", "yaml", "matplotlib", "coverage"):
        assert origin(SYSTEM, module).startswith("/usr/lib/python3/")
    assert origin(".venv/bin/python", "coverage") == origin(SYSTEM, "coverage")
    assert origin(".venv/bin/python", "numba").startswith(f"{workspace}/.venv/")
    assert not origin(SYSTEM, "numba")


def test_the_systems_python_says_how_to_build(workspace):
    """A plain `colcon build` gives the commands to that Python."""
    line = f"{SYSTEM} -m impact_control run mug-placement --out unused"
    done = subprocess.run(**terminal(workspace, ". install/setup.sh", line), capture_output=True)
    assert done.returncode == 2 and "'numpy<2' && python -m colcon build" in done.stderr


def test_a_later_terminal_runs_the_node_graph(workspace):
    command = "install/impact_control/lib/impact_control/impact-control"
    if has_launch():
        command = "ros2 run impact_control impact-control"
    arguments = "run mug-placement --out out --set scene.duration=2.6"
    typed(workspace, ". install/setup.sh", f"{command} {arguments}")
    assert 0 < json.loads((workspace / "out/summary.json").read_text())["contact_force_p95_n"] < 18


@pytest.mark.skipif(not has_launch(), reason="launch and launch_ros have no wheels; source ROS 2")
def test_a_later_terminal_launches_the_nodes_in_the_environment(workspace):
    line, log = documented_lines()[-1], workspace / "launch.log"
    assert line == "ros2 launch impact_control sim.launch.py"
    shell = terminal(workspace, ". install/setup.sh", f"exec {line}")
    with (
        log.open("w") as output,
        subprocess.Popen(**shell, stdout=output, stderr=output, start_new_session=True) as launch,
    ):

        def logged(pattern):
            assert launch.poll() is None, "the launch ended"
            return re.findall(pattern, log.read_text())

        try:
            with client_of(os.environ["ROS_DOMAIN_ID"]) as idle:
                (domain,) = idle.until(lambda: logged(r"export ROS_DOMAIN_ID=(\d+)"))
            with client_of(domain) as client:
                reporting = {f"/{name}" for name in NODES}
                client.until(lambda: logged("has died") or set(client.reports) >= reporting)
            assert not logged("has died")
            started = dict(logged(r"\[(\w+)-\d+\]: process started with pid \[(\d+)"))
            assert set(started) >= NODES
            assert interpreter_of(launch.pid) == Path(SYSTEM)
            for name in NODES:
                assert interpreter_of(started[name]).parent == workspace / ".venv/bin"
            launch.send_signal(signal.SIGINT)
            assert launch.wait(PATIENCE) == 0
        finally:
            with suppress(ProcessLookupError):
                os.killpg(launch.pid, signal.SIGKILL)
            print(log.read_text())
    assert "Traceback" not in log.read_text()


def interpreter_of(process):
    return Path(Path(f"/proc/{process}/cmdline").read_text().partition("\0")[0])
