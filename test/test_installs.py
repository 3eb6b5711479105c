"""The main job from outside the checkout, after each way of installing."""

import json
import os
import shutil
import subprocess
import sys
from importlib.util import find_spec
from urllib.request import urlopen

import pytest
from browser_support import served
from support import ROOT

PIP = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]


@pytest.fixture
def source(tmp_path):
    """A copy of the sources, so that building leaves nothing in the checkout."""
    ignored = shutil.ignore_patterns(
        ".*", "build", "install", "log", "runs", "*.egg-info", "__pycache__"
    )
    return shutil.copytree(ROOT, tmp_path / "src" / "impact_control", ignore=ignored)


def check_installed(prefix, folder, briefly=False):
    """Run the installed command, and see that its prefix wins over the checkout.

    A brief run has no nodes, compiles no kernels, and ends before the contact.
    """
    (module,) = prefix.rglob("impact_control/__init__.py")
    (command,) = prefix.rglob("impact-control")
    environment = os.environ | {
        "PYTHONPATH": os.pathsep.join(
            filter(None, [str(module.parents[1]), os.environ.get("PYTHONPATH")])
        )
    }
    environment |= {"NUMBA_DISABLE_JIT": "1"} if briefly else {}
    arguments = ["run", "mug-placement", "--out", "out", *["--direct"] * briefly]
    arguments += ["--set", f"scene.duration={0.3 if briefly else 2.6}"]
    subprocess.run([command, *arguments], cwd=folder, env=environment, check=True, timeout=400)
    summary = json.loads((folder / "out/summary.json").read_text())
    assert summary["modes"] == ["hold", "track"] if briefly else summary["contact_force_p95_n"] < 18
    assert (
        f"trajectory: {prefix}/share/impact_control/"
        in (folder / "out/parameters.yaml").read_text()
    )
    if not briefly and find_spec("viser"):
        view = [command, "view", "--simulate", "fr3", "--port", "0"]
        with served(view, cwd=folder, env=environment) as address:
            assert urlopen(address).status == 200
    assert (prefix / "share/impact_control/launch/iiwa.launch.py").is_file()
    assert (prefix / "share/ament_index/resource_index/packages/impact_control").is_file()


def install(what, prefix):
    subprocess.run(
        [*PIP, "install", "--no-deps", "--ignore-installed", "--prefix", prefix, what], check=True
    )


def test_from_a_built_wheel(source, tmp_path):
    subprocess.run([*PIP, "wheel", "--no-deps", "--wheel-dir", tmp_path, source], check=True)
    install(next(tmp_path.glob("*.whl")), tmp_path / "prefix")
    check_installed(tmp_path / "prefix", tmp_path, briefly=True)


@pytest.mark.study
def test_from_a_git_url(tmp_path):
    install(f"git+{ROOT.as_uri()}", tmp_path / "prefix")
    check_installed(tmp_path / "prefix", tmp_path)


@pytest.mark.skipif(not find_spec("colcon_ros"), reason="needs colcon")
@pytest.mark.study
def test_by_colcon(source, tmp_path):
    subprocess.run([sys.executable, "-m", "colcon", "build"], cwd=tmp_path, check=True)
    prefix = tmp_path / "install" / "impact_control"
    assert (prefix / "lib/impact_control/qp_controller").is_file()
    check_installed(prefix, tmp_path)
