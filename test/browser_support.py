"""Run `impact-control view`, and use its page in headless Chromium as a person would."""

import os
import re
import shutil
import signal
import subprocess
import time
from contextlib import contextmanager
from importlib.util import find_spec

import numpy as np
import pytest

PATIENCE = 180.0  # s of wall time, which only a broken test uses up.
_FLAGS = """
    disable-quic no-first-run disable-background-networking disable-component-update disable-sync
    disable-gpu enable-unsafe-swiftshader
"""
# Software rendering at full speed would starve the simulation on a small machine.
_FEW_FRAMES = """
    const nextFrame = window.requestAnimationFrame;
    window.requestAnimationFrame = (draw) => setTimeout(() => nextFrame(draw), 200);
    window.cancelAnimationFrame = clearTimeout;
"""

needs_browser = pytest.mark.skipif(
    not (shutil.which("chromium") and find_spec("playwright") and find_spec("viser")),
    reason="needs chromium, playwright and viser",
)


@contextmanager
def served(command, **options):
    """Run a command that serves a view, and give its address. Ctrl-C must end it cleanly."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with subprocess.Popen(command, start_new_session=True, **pipes, **options) as process:
        said = ""
        try:
            while not (found := re.search(r"open (http://\S+)", said)):
                line = process.stdout.readline()
                assert line, said
                said += line
            yield found[1]
            os.killpg(process.pid, signal.SIGINT)
            said += process.communicate(timeout=PATIENCE)[0]
            assert "Traceback" not in said and "error" not in said, said
        finally:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)


@contextmanager
def browsing(address, size=(1000, 720), sharpness=0.3):
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        flags = [f"--{flag}" for flag in _FLAGS.split()]
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=flags)
        try:
            yield Page(browser, address, size, sharpness)
        finally:
            browser.close()


class Page:
    """One tab.

    Attributes:
        requests: Every address that it has asked for.
    """

    def __init__(self, browser, address, size, sharpness):
        self.tab = tab = browser.new_page(viewport={"width": size[0], "height": size[1]})
        self.requests = []
        tab.set_default_timeout(1e3 * PATIENCE)
        tab.add_init_script(_FEW_FRAMES)
        tab.context.on("request", lambda request: self.requests.append(request.url))
        tab.on("websocket", lambda socket: self.requests.append(socket.url))
        tab.goto(f"{address}/?fixedDpr={sharpness}")
        self.until("Mode: ")

    def await_drawn(self, name):
        """Wait until a part of the scene can be grabbed. viser offers its own tests this hook."""
        names = "Object.keys(window.__viserMutable?.nodeRefFromName ?? {})"
        self.tab.wait_for_function(f"{names}.some((own) => own.endsWith('{name}'))", polling=100)
        for _ in range(3):
            self.tab.evaluate("new Promise((done) => requestAnimationFrame(() => done()))")

    @property
    def text(self):
        return self.tab.inner_text("body")

    def until(self, pattern, holds=lambda *_: True):
        """Wait for text whose numbers meet a condition, and return those."""
        deadline = time.monotonic() + PATIENCE
        while True:
            found = re.search(pattern, text := self.text)
            if found and holds(*(numbers := [float(group) for group in found.groups()])):
                return numbers
            assert time.monotonic() < deadline, text
            self.tab.wait_for_timeout(100)

    def press(self, label):
        self.tab.get_by_role("button", name=label).dispatch_event("click")

    def choose(self, label, option):
        self.tab.get_by_role("combobox", name=label).click(force=True)
        self.tab.get_by_role("option", name=option).dispatch_event("click")

    def enter(self, label, value):
        """Type a number beside a slider."""
        row = self.tab.get_by_text(label, exact=True).locator("xpath=ancestor::div[.//input][1]")
        row.locator("input:not([type=hidden])").fill(str(value), force=True)

    def pixel(self, place):
        """Return where the first camera shows a place in the scene."""
        from impact_control.view.picture import CAMERA, FIELD_OF_VIEW, LOOK_AT

        ahead = np.subtract(LOOK_AT, CAMERA)
        right = np.cross(ahead, [0, 0, 1])
        axes = np.array([right, np.cross(ahead, right), ahead])
        x, y, depth = axes @ np.subtract(place, CAMERA) / np.linalg.norm(axes, axis=1)
        box = self.tab.locator("canvas[data-engine]").first.bounding_box()
        scale = box["height"] / 2 / np.tan(FIELD_OF_VIEW / 2) / depth
        return box["x"] + box["width"] / 2 + scale * x, box["y"] + box["height"] / 2 + scale * y

    def drag(self, start, end):
        """Press on one place in the scene and move to another, without letting go."""
        mouse = self.tab.mouse
        mouse.move(*self.pixel(start))
        mouse.down()
        for share in (0.3, 0.9, 1.0):
            mouse.move(*self.pixel(np.add(start, share * np.subtract(end, start))))
            self.tab.wait_for_timeout(60)
