"""The time from a joint state to its command over DDS, and the rate that separate nodes hold."""

import logging
import os
import sys
import tempfile
from array import array
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from rosbags.rosbag2 import Reader
from tqdm import tqdm

from impact_control.benchmark.timing import Timings
from impact_control.benchmark.verdict import served_drivers, served_rate, share_in_time, verdict
from impact_control.common.errors import RunError
from impact_control.common.parameters import Array
from impact_control.configuration.loading import Configuration, configure
from impact_control.messages import topics
from impact_control.reference.targets import STREAM_PAUSE
from impact_control.ros.graph import describe_graph
from impact_control.ros.isolation import (
    LEAKS,
    claim_domain,
    configure_middleware,
    isolated_environment,
    loopback_variables,
)
from impact_control.ros.probe import CYCLE, Probe
from impact_control.ros.processes import Processes
from impact_control.ros.realtime import claim_cpu, release_cpu
from impact_control.sim.parameters import SceneParameters

_BLOCK = 500  # Cycles for which one side has the machine, before the other has its turn.
_PRESSING_BLOCKS = 4  # After so many, the contact and the stream end and begin again.
_PATIENCE = 7000  # Cycles
_RESTS = _BLOCK // 5, *[round(2 * STREAM_PAUSE / CYCLE)] * 2  # Cycles before each try.
_ECHO_BLOCKS = 120  # A longer run than this is about memory.
_DRIVER_PRIORITY = 50  # The probes stand in for ros2_control, and this is its default.
_ECHO = (sys.executable, "-m", "impact_control.nodes.echo")
_COMPOSED = {
    "driver.name": "ros2_control_effort",
    "driver.description_topic": "",
    "qp_controller.composed": True,
    "qp_controller.peak_force_limit": 140,
    # The states pause while it is the other side's turn, and the probe is no real-time robot.
    "driver.state_timeout": 5.0,
    "watchdog.timeout": 2.0,
    "watchdog.silence_timeout": 5.0,
    "qp_controller.estimate_timeout": 5.0,
}

_log = logging.getLogger(__name__)


@contextmanager
def _graph(configuration: Configuration, simulated: bool, namespace: str) -> Iterator[Processes]:
    environment = isolated_environment() if simulated else dict(os.environ)
    with tempfile.TemporaryDirectory() as folder, Processes(environment) as processes:
        for node in describe_graph(configuration, Path(folder), simulated, namespace):
            processes.start(node.name, [*node.program, *node.ros_arguments, "--log-level", "error"])
        yield processes


def _cpu_ticks() -> Array:
    """Return the time that the host of a virtual machine has taken from it, and all its time."""
    ticks = [float(field) for field in Path("/proc/stat").read_text().split()[1:9]]
    return np.array([ticks[-1], sum(ticks)])


def measure(timings: Timings, duration: float) -> dict[str, Any]:
    """Return the figures of both measurements, and how much the host disturbed them."""
    before = _cpu_ticks()
    figures = time_loop(timings, duration) | {"separate_nodes_rate_hz": separate_rate()}
    stolen, total = (_cpu_ticks() - before).tolist()
    return figures | {"cpu_stolen_share": stolen / max(total, 1.0)}


def _resident_megabytes(process: int) -> float:
    pages = int(Path(f"/proc/{process}/statm").read_text().split()[1])
    return pages * os.sysconf("SC_PAGE_SIZE") / 1e6


def _reaches(mode: str, probe: Probe, least_cycles: int = _BLOCK // 5) -> bool:
    probe.presses = mode == "track"
    for cycle in range(_PATIENCE):
        probe.cycle()
        if probe.mode == mode and cycle > least_cycles:
            return True
    return False


def press_again(probe: Probe) -> None:
    """Let go and press anew. A stream that counts as blocked goes on only after a pause."""
    for rest in _RESTS:
        if _reaches("hold", probe, rest) and _reaches("track", probe):
            return
        problem = f"the benchmark's controller stays in {probe.mode}, with the goal '{probe.goal}'"
        _log.warning(problem)
    raise RunError(problem)


def time_loop(timings: Timings, duration: float) -> dict[str, Any]:
    """Time the composed graph in `track` in contact for `duration` s, and the echo in between."""
    configuration = configure("fr3", _COMPOSED)
    arm, domain = configuration.arm, claim_domain()
    for name in LEAKS:
        os.environ.pop(name, None)
    os.environ.update(loopback_variables(domain))  # The probes run in this process.
    configure_middleware()
    position = configuration.settings[SceneParameters].start_posture(arm)
    latencies = array("d")
    with ExitStack() as stack:
        processes = stack.enter_context(_graph(configuration, False, "ours"))
        processes.start("echo", [*_ECHO, "--ros-args", "-r", "__ns:=/echo"])
        ours = stack.enter_context(closing(Probe(arm, position, domain, "ours")))
        echo = stack.enter_context(closing(Probe(arm, position, domain, "echo")))
        echo.wait_for_answers(processes.check)
        ours.wait_for_answers(processes.check)
        scheduling = claim_cpu(_DRIVER_PRIORITY)
        stack.callback(release_cpu)
        nodes = [child.pid for name, child in processes.children.items() if name != "echo"]
        blocks, memory = max(round(duration / CYCLE / _BLOCK), 2), []
        for block in tqdm(range(blocks), "1 kHz loop", leave=False, mininterval=5):
            if block % _PRESSING_BLOCKS == 0 or ours.mode != "track":
                press_again(ours)
            latencies.extend(ours.cycle() for _ in range(_BLOCK))
            if block < _ECHO_BLOCKS:
                timings.samples["composed_loop"] += latencies[-_BLOCK:]
                timings.samples["echo_loop"] += [echo.cycle() for _ in range(_BLOCK)]
            processes.check()
            memory.append([_resident_megabytes(process) for process in nodes])
    delays, echoes = latencies[_BLOCK:].tolist(), timings.samples["echo_loop"][_BLOCK:]
    return {
        "loop_duration_s": duration,
        "scheduling": scheduling,
        "cycles_in_time_share": share_in_time(delays, 1 / CYCLE),
        "echo_in_time_share": share_in_time(echoes, 1 / CYCLE),
        "served_rate_hz": served_rate(delays),
        "served_drivers": served_drivers(delays, echoes),
        "verdict": verdict(delays, echoes),
        "memory_growth_mb": float(np.max(np.subtract(memory[-1], memory[len(memory) // 10]))),
    }


def separate_rate() -> float:
    """Return the samples a second that all separate nodes and the simulator manage, in contact."""
    with tempfile.TemporaryDirectory() as folder:
        values = {"scene.duration": 4.0, "recorder.output": f"{folder}/recording"}
        with _graph(configure("iiwa14", values, "mug-placement"), True, "") as processes:
            processes.wait_for_first()
        with Reader(f"{folder}/recording") as reader:
            truth = f"/{topics.TRUE_STATE.name}"
            sent = [time for source, time, _ in reader.messages() if source.topic == truth]
    return float(1e9 / np.diff(sent[-300:]).mean())
