"""Type the lines of the manual, as a user would."""

import re
import shlex
import signal
import subprocess
import time
from contextlib import contextmanager

from graph_support import COMMAND, PATIENCE
from support import ROOT

MANUAL = "".join((ROOT / "docs" / page).read_text() for page in ("tutorial.md", "robots.md"))


def until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


class Walk:
    """The commands under some headings of the manual, by name. Later headings win."""

    def __init__(self, folder, environment, namespace, *headings, address=""):
        self.folder, self.environment, self.lines = folder, environment, {}
        for heading in headings:
            block = re.search(rf"# {heading}\n.*?```sh\n(.*?)```", MANUAL, re.DOTALL)[1]
            for line in block.replace("NAME", namespace).replace("ADDRESS", address).splitlines():
                program, *arguments = shlex.split(line)
                assert program == "impact-control"
                self.lines[arguments[0]] = arguments
        for name in ("reset", "recover"):
            self.lines[name] = [name, "--namespace", namespace]

    def run(self, name, *more, status=0):
        done = subprocess.run(
            [*COMMAND, *self.lines[name], *more],
            cwd=self.folder,
            env=self.environment,
            capture_output=True,
            text=True,
            timeout=2 * PATIENCE,
        )
        text = done.stdout + done.stderr
        assert status in (None, done.returncode) and "Traceback" not in text, text
        return text

    @contextmanager
    def launched(self, *more, files=()):
        """Run the launch until the block is left. Its output is then in `launch.log`."""
        name, file, *rest = self.lines["launch"]
        with (
            (self.folder / "launch.log").open("w") as log,
            subprocess.Popen(
                [*COMMAND, name, file, *files, *rest, *more],
                cwd=self.folder,
                env=self.environment,
                stdout=log,
                stderr=log,
            ) as process,
        ):
            try:
                yield process
            finally:
                process.send_signal(signal.SIGINT)
                process.wait(PATIENCE)
                print(self.log)

    @property
    def log(self):
        return (self.folder / "launch.log").read_text()
