"""The commands of docs/tutorial.md, as written, and its pages in headless Chromium.

`test_first_run.py` has the last step, on a real arm.
"""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from urllib.parse import urlparse

import numpy as np
import pytest
from browser_support import browsing, needs_browser, served
from graph_support import PATIENCE, client_of
from support import ROOT
from walk_support import until

from impact_control.configuration.layers import make_layer, read_layer
from impact_control.view.choices import Choices
from impact_control.view.obstacles import HARD
from impact_control.view.playground import Playground

SECTIONS = dict(
    re.findall(r"^## (.*?)\n(.*?)(?=^## |\Z)", (ROOT / "docs/tutorial.md").read_text(), re.M | re.S)
)
DEMO, PLAY, SETTINGS, PYTHON, MOCK, _ = SECTIONS


def blocks(heading, language="sh"):
    return re.findall(rf"```{language}\n(.*?)```", SECTIONS[heading], re.S)


class Terminals:
    """A user's terminals, in a checkout whose `.venv` is the environment of these tests."""

    def __init__(self, folder):
        self.folder, self.exports, programs = folder, "", Path(sys.executable).parent
        shutil.copy(ROOT / "Makefile", folder)
        (folder / ".venv").mkdir()
        (folder / ".venv/bin").symlink_to(programs)
        (folder / "setup.py").touch()
        (folder / ".venv/.installed").touch()
        path = os.pathsep.join([str(programs), os.environ["PATH"]])
        self._options = {"cwd": folder, "env": os.environ | {"PATH": path, "PORT": "0"}}

    def _typed(self, lines):
        return ["bash", "-ec", f"{self.exports}\n{lines}"]

    def run(self, lines):
        done = subprocess.run(
            self._typed(lines),
            capture_output=True,
            text=True,
            timeout=5 * PATIENCE,
            **self._options,
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    def serve(self, line):
        return served(self._typed(f"exec {line}"), **self._options)

    @contextmanager
    def launch(self, line):
        """Run a launch, and paste the line that it prints into the later terminals."""
        log = self.folder / "launch.log"
        log.touch()
        with subprocess.Popen(self._typed(f"exec {line} >{log} 2>&1"), **self._options) as process:
            try:
                until(lambda: "export " in log.read_text() or process.poll() is not None)
                self.exports = re.search("export .*", log.read_text())[0]
                yield process
            finally:
                process.send_signal(signal.SIGINT)
                process.wait(PATIENCE)
                print(log.read_text())


@pytest.fixture
def terminals(tmp_path):
    return Terminals(tmp_path)


def test_the_demo(terminals):
    assert "Every bound held." in terminals.run(*blocks(DEMO))
    (file,) = terminals.folder.glob("runs/*/summary.json")
    summary = json.loads(file.read_text())
    assert (summary["transport"], summary["modes"]) == ("ros", ["hold", "track", "hold"])
    assert (summary["limit_violations"], summary["qp_failures"]) == (0, 0)
    assert 3 < summary["contact_force_p95_n"] <= 15 and summary["instant_force_peak_n"] < 80
    assert summary["tracking_error_final_m"] < 0.005


@needs_browser
def test_a_dragged_link_yields_and_a_dragged_target_presses_with_a_bounded_force(terminals):
    twin = Playground([make_layer("test", {"arm.robot": "fr3"})])  # It says where things are.
    twin.add_obstacle(HARD)
    ((box, _),) = twin.state().movable.values()
    tool, wrist = twin.robot.tool_position, twin.state().snapshot.poses[0, 5, :3, 3]
    away, force = r"tool is (\d+) mm from", r"True contact: (\S+) N on link \d\n"
    with terminals.serve(*blocks(PLAY)) as address, browsing(address) as page:
        assert address.startswith("http://127.0.0.1:")
        page.await_drawn("/target")
        page.drag(wrist, wrist + np.array([0, 0, 0.1]))
        page.until(away, lambda millimetres: millimetres > 40)
        page.until(force, lambda newtons: newtons < 18)
        page.tab.mouse.up()
        page.until(away, lambda millimetres: millimetres < 5)

        page.press("Add hard")
        arrow = np.array([0, 0, 0.17])
        page.drag(tool + arrow, box.pose.translation + 1.1 * arrow)
        page.tab.mouse.up()
        page.until(force, lambda newtons: 8 < newtons < 15)
        assert page.until(r"Highest true force in the plot: (\d+) N")[0] < 140
        assert page.until(away)[0] > 20 and page.until(r"Estimated contact: (\S+) N")[0] < 18
        page.tab.screenshot(path=terminals.folder / "view.png")

        page.enter("Force limit, N", 25)
        page.until(r"Estimated contact: (\S+) N", lambda newtons: 17 < newtons < 25)
        handle = box.pose.translation - box.size / 2 + 0.6 * arrow
        page.drag(handle, handle - arrow)  # The obstacle is carried out of the way.
        page.tab.mouse.up()
        page.until(away, lambda millimetres: millimetres < 10)

        page.choose("Behaviour", "impedance")
        page.until(r"Highest true force in the plot: 0 N")
        page.drag(wrist, wrist + np.array([0, 0, 0.1]))
        page.until("Mode: impedance")
        page.tab.mouse.up()
        with page.tab.expect_download() as download:
            page.press("Save settings")
        saved = read_layer(Path(download.value.path()))
        assert Choices([saved]).configuration().values()["qp_controller.force_limit"] == 25

        hosts = {urlparse(url.removeprefix("blob:")).netloc for url in page.requests}
        assert hosts == {urlparse(address).netloc}
        assert not page.tab.locator(".tabler-icon-share").count()


def with_settings(terminals):
    """Write the tutorial's two files, without its stress test."""
    terminals.run(blocks(SETTINGS)[0].partition("impact-control stress")[0])
    (terminals.folder / "first_move.py").write_text(*blocks(PYTHON, "python"))
    return terminals


def test_own_settings_and_the_client(terminals):
    assert "The worst:" in terminals.run(*blocks(SETTINGS))
    (terminals.folder / "first_move.py").write_text(*blocks(PYTHON, "python"))
    assert terminals.run(blocks(PYTHON)[0]).startswith("blocked [(7, ")


@pytest.mark.study
@needs_browser
def test_the_client_on_nodes_that_a_page_watches(terminals):
    launch, view, script = blocks(PYTHON)[1].splitlines()
    with (
        with_settings(terminals).launch(launch) as launched,
        terminals.serve(f"{view} --port 0 --timeout {PATIENCE}") as address,
    ):
        assert terminals.run(script).startswith("done")
        with client_of(re.search(r"ID=(\d+)", terminals.exports)[1], "arm") as client:

            def visitors():
                return [own for own in client.node.get_node_names() if "impact_control_" in own]

            client.until(lambda: len(visitors()) == 1)
            node = visitors()[0], "/arm"
            client.until(lambda: client.node.get_subscriber_names_and_types_by_node(*node))
            published = dict(client.node.get_publisher_names_and_types_by_node(*node))
            assert set(published) <= {"/parameter_events"}
            assert not client.node.get_client_names_and_types_by_node(*node)
        with browsing(address) as page:
            page.until(r"Mode: hold \(running\)(?s:.*)the peak limit is 140 N(?s:.*)watchdog +ok")
            assert not page.tab.locator("input:visible, [role=slider]").count()
            page.tab.screenshot(path=terminals.folder / "view.png")
            launched.send_signal(signal.SIGINT)
            page.until("No samples arrive(?s:.*)qp_controller +MISSING")


@pytest.mark.skipif(not find_spec("controller_manager"), reason="needs ros2_control")
def test_the_mock(terminals):
    launch, start, status, stop = blocks(MOCK)[0].splitlines()
    with with_settings(terminals).launch(launch):
        assert "holding" in terminals.run(start)
        assert "fr3 on a mock" in terminals.run(status)
        assert "holding until" in terminals.run(stop)
